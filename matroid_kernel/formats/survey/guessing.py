"""Working out what the options have left open of a survey's layout. Nothing else in this package guesses."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import NamedTuple

from _mk_support.messages import preview
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader, Unrecognised
from matroid_kernel.formats.lines import is_count
from matroid_kernel.formats.matrix_names import require_names
from matroid_kernel.formats.survey.cell_lists import are_ticks, separator_in
from matroid_kernel.formats.survey.choice_columns import (
    KnownNames,
    are_tick_boxes,
    choice_columns,
    notice_strays,
    suggested_names,
    titled_as_choices,
)
from matroid_kernel.formats.survey.clutter import rows_left_out, with_clutter
from matroid_kernel.formats.survey.layout import Layout, flag
from matroid_kernel.formats.survey.pair_rows import pair_layout
from matroid_kernel.formats.survey.people_across import has_people_across, turned
from matroid_kernel.formats.survey.periods import columns_by_period, without_period
from matroid_kernel.formats.survey.rank_grid import (
    answers_in,
    are_rankings,
    grid_by_titles,
    grid_of,
    grid_values,
    require_ranks,
    require_whole_grid,
    scale_of_ranks,
    stated_grid,
    words_need_a_scale,
)
from matroid_kernel.formats.survey.respondents import (
    name_column,
    own_name_column,
    require_a_row_each,
    with_other_parts,
)
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.survey.resubmissions import with_identities
from matroid_kernel.formats.titles import (
    number_in,
    speaks_of_a_veto,
    speaks_of_ranking,
    speaks_of_the_past,
)
from matroid_kernel.tabular.cells import folded, header_key

_NOT_TICKED = ("0", "false", "no", "n", "off", "unchecked", "notselected")


class Setting(NamedTuple):
    """What the other files and options say about a survey."""

    firms: Collection[str] | None  # what may be chosen
    word: str = "firm"  # what an error calls that
    people: Collection[str] | None = None  # who may choose
    periods: Sequence[str] = ()
    columns_in_use: Collection[str] = ()  # those that other options name, such as --priority
    wants_full_names: bool = False  # as a class list has them

    def known_names(self) -> KnownNames:
        return KnownNames(self.firms or (), are_given=self.firms is not None)


class Arranged(NamedTuple):
    """A sheet as a layout has it."""

    whole: Responses  # with a row for each person
    left_out: dict[int, str]  # by row of `whole`: why it is no answer
    answers: Responses  # the other rows


def arrange(sheet: Responses, layout: Layout, setting: Setting) -> Arranged:
    if layout.people_across:  # the lines of the file are no people, so they are left out first
        skipped = rows_left_out(sheet, Layout(skip_lines=layout.skip_lines))
        sheet = turned(_without(sheet, skipped), setting.known_names())
        return Arranged(sheet, {}, sheet)
    left_out = rows_left_out(sheet, layout)
    return Arranged(sheet, left_out, _without(sheet, left_out))


def _without(sheet: Responses, rows: Collection[int]) -> Responses:
    return sheet.with_rows([row for row in range(len(sheet.lines)) if row not in rows]) if rows else sheet


def work_out(reader: Reader, sheet: Responses, stated: Layout, setting: Setting) -> Layout:
    """The whole layout. With it as what is `stated`, nothing is left to guess, and the same layout comes back."""
    layout = stated
    says_where_people_are = stated.name_column or stated.choices or stated.firm_column or setting.people
    if stated.people_across is None and not says_where_people_are and has_people_across(sheet, setting.known_names()):
        layout = replace(layout, people_across=True)
    if not layout.people_across:
        layout = with_clutter(sheet, layout)
    sheet = arrange(sheet, layout, setting).answers

    known = suggested_names(sheet) if setting.firms is None else setting.known_names()
    pairs = pair_layout(sheet, layout, known, setting.people)
    in_use = {column for name in setting.columns_in_use if (column := sheet.lookup(name)) is not None}
    if pairs is not None and (stated.worker_rank_column or sheet.find(pairs.worker_rank_column or "") not in in_use):
        return pairs

    layout = _with_wishes(reader, sheet, layout, known, setting, in_use)
    free = sorted(set(range(len(sheet.titles))).difference(sheet.find_all(layout.choices or ())))
    other_columns = [column for column in free if known.are_numbers or not known.are_most_of(sheet.answers(column))]
    if stated.name_column is None:
        names = _name_columns(reader, sheet, layout, free, other_columns, setting)
        layout = replace(layout, name_column=sheet.references(names))
    else:
        names = sheet.find_all(stated.name_column)
    other_columns = [column for column in other_columns if column not in names]
    return with_identities(sheet, layout, other_columns, are_names_stated=stated.name_column is not None)


def _name_columns(
    reader: Reader, sheet: Responses, layout: Layout, free: list[int], without_firms: list[int], setting: Setting
) -> list[int]:
    if layout.format != "wide" and free == [0]:  # it may be a matrix that was saved without any names
        require_names(
            reader,
            sheet.path,
            sheet.header_line,
            corner=sheet.titles[0],
            firms=sheet.titles[1:],
            workers=list(sheet.answers(0).elements()),
            cells=chain.from_iterable(sheet.columns[1:]),
            known_firms=setting.firms or (),
        )
    column = name_column(sheet, free, setting.people)
    if setting.people is None:
        column = own_name_column(sheet, column, without_firms)
    if len(layout.choices or ()) == 1:
        require_a_row_each(sheet, column, free)
    return with_other_parts(sheet, column, always=setting.wants_full_names)


def _with_wishes(
    reader: Reader, sheet: Responses, layout: Layout, known: KnownNames, setting: Setting, in_use: set[int]
) -> Layout:
    """Decide between a grid and lists of choices, and find the columns. Those `in_use` have another role."""
    wants_grid = layout.format in ("ranks", "scores") or layout.scale is not None
    if layout.choices is not None:
        columns = sheet.find_all(layout.choices)
        titled_by_firms = set(grid_by_titles(sheet, known.names) if known.are_given and not known.are_numbers else ())
        is_titled_as_grid = layout.format is None and titled_by_firms >= set(columns)
        has_firms_in_cells = any(known.are_most_of(sheet.answers(column)) for column in columns)
        if wants_grid or (is_titled_as_grid and not has_firms_in_cells):
            return _with_grid(reader, sheet, layout, stated_grid(sheet, columns, setting.firms), setting)
        return _with_lists(sheet, layout, columns, known)

    taken = in_use.union(sheet.find_all(layout.name_column or ()))
    in_cells = [
        column for column in range(len(sheet.titles)) if column not in taken and separator_in(sheet, column, known)
    ]
    with_firms = _columns_with_firms(sheet, known, {*taken, *in_cells}, has_names=bool(layout.name_column))
    grid = {column: firm for column, firm in _possible_grid(sheet, layout, setting).items() if column not in taken}
    fewest_columns = 1 if len(known.names) == 1 else 2
    is_grid = wants_grid or (len(grid) >= fewest_columns and _is_grid(reader, sheet, grid, with_firms, known))
    if not is_grid:  # of numbers; it may still be one of words, which goes on to be refused for lack of a scale
        grid = grid_by_titles(sheet, setting.firms or ())
        is_grid_of_words = len(grid) >= fewest_columns and not with_firms and not in_cells and layout.format is None
        if not is_grid_of_words or titled_as_choices(sheet).keys() - grid.keys():
            _require_header(sheet, with_firms, known, layout)
            return _with_lists(sheet, layout, _list_columns(reader, sheet, with_firms, in_cells, known, setting), known)

    if not grid:
        raise sheet.fault(None, "no column is named for a firm; name the grid's columns with --choices")
    how = flag("scale", layout.scale) if layout.scale else flag("format", layout.format or "ranks")
    require_whole_grid(sheet, grid, setting.firms, taken, how)
    if known.are_given and not known.are_numbers:
        notice_strays(reader, sheet, [column for column in with_firms if column not in grid])
    return _with_grid(reader, sheet, layout, grid, setting)


def _possible_grid(sheet: Responses, layout: Layout, setting: Setting) -> dict[int, str]:
    if layout.format == "wide":
        return {}
    if layout.scale is None:
        return grid_of(sheet, setting.firms, is_asked_for=layout.format is not None)
    if setting.firms is not None:
        return grid_by_titles(sheet, setting.firms)
    words = set(map(folded, layout.scale))
    columns = [column for column in range(len(sheet.titles)) if not words.isdisjoint(map(folded, sheet.counts(column)))]
    bracketed = [column for column in columns if sheet.titles[column].endswith("]")]
    return stated_grid(sheet, bracketed or columns, None)


def _with_grid(reader: Reader, sheet: Responses, layout: Layout, grid: dict[int, str], setting: Setting) -> Layout:
    """Decide what the cells of the grid mean."""
    layout = replace(layout, choices=sheet.references(grid))
    if layout.scale is None and layout.ticks and layout.format is None:
        marks = [cell for cell in answers_in(sheet, grid) if folded(cell) not in _NOT_TICKED]
        if len(marks) == 1:
            layout = replace(layout, scale=tuple(marks))
    if layout.scale is not None:
        return replace(layout, format="ranks")
    if layout.format == "scores":
        return layout
    cells = answers_in(sheet, grid)
    if 2 * sum(number_in(cell) is None and not is_number(cell) for cell in cells) > len(cells):
        raise words_need_a_scale(sheet, grid)
    if layout.format == "ranks":
        return replace(layout, scale=scale_of_ranks(reader, sheet, grid))
    for columns in columns_by_period(sheet, grid, setting.periods).values():
        require_ranks(sheet, {column: grid[column] for column in columns})
    return replace(layout, format="ranks")


def _with_lists(sheet: Responses, layout: Layout, columns: list[int], known: KnownNames) -> Layout:
    """Decide whether a cell has several firms, and whether their order means anything."""
    separators = {column: layout.separator or separator_in(sheet, column, known) for column in columns}
    in_cells = [column for column in columns if separators[column]]
    separator = separators[in_cells[0]] if in_cells else None
    ticks = layout.ticks
    if ticks is None and separator is not None:
        ticks = any([are_ticks(sheet, column, separator, known) for column in in_cells])  # noqa: C419, each may refuse
    elif ticks is None and layout.choices is None and are_tick_boxes(sheet, columns):
        raise sheet.fault(
            None,
            f"each of {sheet.shown(columns)} has only one firm, as tick boxes do. With --ticks all that someone names "
            "are equally good; with --no-ticks the first column is best",
        )
    return replace(layout, format="wide", choices=sheet.references(columns), separator=separator, ticks=ticks)


def _columns_with_firms(sheet: Responses, known: KnownNames, taken: Collection[int], has_names: bool) -> list[int]:
    """The columns in which most cells are the name of one firm."""
    columns = []
    for column, title in enumerate(sheet.titles):
        if column in taken or header_key(title) == "rank":
            continue
        has_numbers_of_people = column == 0 and known.are_numbers and not has_names
        if not has_numbers_of_people and known.are_most_of(sheet.answers(column, known.names)):
            columns.append(column)
    return columns


def _list_columns(
    reader: Reader, sheet: Responses, with_firms: list[int], in_cells: list[int], known: KnownNames, setting: Setting
) -> list[int]:
    """Columns that are titled as choices go before a column with a list in each cell, and that before any others."""
    by_period = columns_by_period(sheet, sorted([*with_firms, *in_cells]), setting.periods)
    strays = by_period.pop(None, [])
    if by_period and all(speaks_of_the_past(sheet.titles[column]) for column in strays):
        notice_strays(reader, sheet, strays)
        return _in_order_of_periods(sheet, by_period, setting.periods)

    titled = titled_as_choices(sheet).keys() - set(in_cells)
    if in_cells and not titled:
        _require_only_list(sheet, in_cells, [] if known.are_numbers else with_firms)
        if not known.are_numbers:
            notice_strays(reader, sheet, with_firms)
        return in_cells
    notice_strays(reader, sheet, in_cells)
    columns = choice_columns(reader, sheet, known, with_firms)
    if not columns:
        advice = "--choices" if known.are_given else "--capacities or --choices"
        raise Unrecognised(
            f"{sheet.path}, line {sheet.header_line}: the format is not recognised: no column has firms' names or "
            f"is named for a firm. For a survey give {advice}, and for answers in words --scale; for a table of "
            "contracts, --worker-column and --firm-column; for any other, --format"
        )
    return columns


def _require_only_list(sheet: Responses, in_cells: list[int], with_firms: list[int]) -> None:
    """Refuse a column of lists if another column may have the wishes instead, while this one has vetoes."""
    if len(in_cells) > 1:
        raise sheet.fault(None, f"{sheet.shown(in_cells)} each have whole rankings; say which counts with --choices")
    title = sheet.titles[in_cells[0]]
    if speaks_of_ranking(title):
        return
    rivals = [column for column in with_firms if not speaks_of_the_past(sheet.titles[column])]
    rivals = [column for column in rivals if not speaks_of_a_veto(sheet.titles[column])]
    if rivals or speaks_of_a_veto(title):
        options = " or ".join(flag("choices", sheet.references([column])) for column in [*rivals[:1], *in_cells])
        raise sheet.fault(None, f"{title!r} may have wishes or vetoes; say where the wishes are, with {options}")


def _in_order_of_periods(sheet: Responses, by_period: dict[int | None, list[int]], periods: Sequence[str]) -> list[int]:
    """The columns period by period, and within each period best first."""
    ordered = []
    for period, columns in by_period.items():
        assert period is not None
        numbers = {column: number_in(without_period(sheet.titles[column], periods[period])) or 0 for column in columns}
        has_veto = any(speaks_of_a_veto(sheet.titles[column]) for column in columns)
        if has_veto or (len(columns) > 1 and sorted(numbers.values()) != list(range(1, len(columns) + 1))):
            raise sheet.fault(
                None,
                f"it is unclear which of {sheet.shown(columns)} are choices, and in which order; name the choice "
                "columns of all periods, best first, with --choices",
            )
        ordered += sorted(columns, key=numbers.__getitem__)
    return ordered


def _is_grid(reader: Reader, sheet: Responses, grid: dict[int, str], with_firms: list[int], known: KnownNames) -> bool:
    """Whether the columns that may be a grid are one."""
    titles = [sheet.titles[column] for column in grid]
    if all(title.endswith("]") for title in titles):
        return known.are_given or are_rankings(grid_values(sheet, grid))
    if grid.keys().isdisjoint(with_firms):
        return titled_as_choices(sheet).keys().isdisjoint(with_firms)

    # The same cells pass for ranks and for firms' names, as they do where firms are numbers.
    if len(grid) == len(known.names) or are_rankings(grid_values(sheet, grid)):
        if not all(map(is_number, titles)):
            raise sheet.fault(
                None, f"{sheet.shown(grid)} may hold ranks or choices; say which with --format ranks or --format wide"
            )
        reader.notices.append(
            f"{sheet.path}: read as lists of choices; if each column is a firm's ranks, add --format ranks"
        )
    return False


def _require_header(sheet: Responses, with_firms: list[int], known: KnownNames, layout: Layout) -> None:
    """Refuse a header that may be someone's answer, or whose numbers leave the layout open."""
    titles = [sheet.titles[column] for column in with_firms if sheet.titles[column]]
    if titles and all(map(is_count, titles)):
        numbers = list(map(int, titles))
        ascend = all(earlier < later for earlier, later in pairwise(numbers))
        counts_up = numbers[0] <= 1 and ascend
        if counts_up and not known.are_given and known.are_numbers and layout.format is None:
            raise sheet.fault(
                None,
                "numbered columns may be choices, ranks or scores. For choices add --capacities, or --projects and "
                "--supervisors, or --format wide; else --format ranks or --format scores",
            )
        firms_may_be_numbers = known.are_numbers or not known.are_given
        is_data = firms_may_be_numbers and not counts_up
    else:
        is_data = any(title in known.names for title in titles)
        if is_data and are_tick_boxes(sheet, with_firms):  # each box is titled with its firm
            is_data = any(sheet.titles[column] not in sheet.answers(column) for column in with_firms)
    if is_data:
        raise sheet.fault(
            None, f"the header looks like data ({preview(sheet.titles)}); add one, or --no-header, or --format ranks"
        )
