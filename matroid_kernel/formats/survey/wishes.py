"""Applying a layout: each person's list, and an account of every row."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, ranges
from _mk_support.messages import counted, first_few, in_words, preview, suggestion
from matroid_kernel.disk import Reader
from matroid_kernel.formats.scores import SCORE_DECIMALS, acceptable_scores
from matroid_kernel.formats.survey.cell_lists import split_cell
from matroid_kernel.formats.survey.guessing import Arranged, Setting, arrange
from matroid_kernel.formats.survey.layout import Layout
from matroid_kernel.formats.survey.periods import columns_by_period
from matroid_kernel.formats.survey.rank_grid import answers_in, grid_values, stated_grid
from matroid_kernel.formats.survey.respondents import names_in_columns
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.survey.resubmissions import resubmitted_rows
from matroid_kernel.formats.titles import is_no_answer, noun_in
from matroid_kernel.formats.unknown_names import UnknownNames
from matroid_kernel.tabular.cells import clean, folded, header_key
from matroid_kernel.tabular.table import UNSUPPORTED_COLUMNS
from reductions.construction import Entries

_MOST_ROWS_NAMED = 20  # in a notice


@dataclass
class Wishes:
    """What a survey says, whatever its layout."""

    sheet: Responses  # with a row for each person
    names: list[str]  # by person
    name_columns: list[int]
    offers: list[str]  # what may be chosen, by number
    lists: dict[int | None, Entries]  # by period, or under None the lists that hold for every period
    books: str
    firm_word: str | None  # what the titles call a firm, if they do

    @property
    def worker_word(self) -> str | None:
        return noun_in(self.sheet.titles[self.name_columns[0]])


class _Marks(NamedTuple):
    """The wishes in some cells, by wish. Of one person's, the lower `value` is better, and equal ones are a tie."""

    person: Array
    offer: Array
    value: Array


class _Offers:
    """Numbers the names that people chose, and collects those that the other files lack."""

    def __init__(self, sheet: Responses, setting: Setting) -> None:
        self.given = setting.firms or ()
        self.unknown = UnknownNames(sheet.path, setting.word, self.given)
        self._are_given = setting.firms is not None
        self._number = {name: number for number, name in enumerate(self.given)}

    @property
    def names(self) -> list[str]:
        return list(self._number)

    def number_of(self, name: str) -> int:
        """-1 for an unknown name."""
        return self._number.get(name, -1) if self._are_given else self._number.setdefault(name, len(self._number))


def read_wishes(reader: Reader, sheet: Responses, layout: Layout, setting: Setting) -> Wishes:
    """Each person's list. The firms' own lists are read in the same way, with the two sides swapped."""
    arranged = arrange(sheet, layout, setting)
    sheet = arranged.answers
    _refuse_unsupported_columns(sheet)
    name_columns = sheet.find_all(layout.name_column or ())
    names = names_in_columns(sheet, name_columns)
    sheet.roles.update(dict.fromkeys(name_columns, "names"))
    _notice_rows_left_out(reader, arranged, name_columns)
    _notice_final_dots(reader, sheet, names)
    offers = _Offers(sheet, setting)

    if layout.firm_column is not None and layout.choices is None:
        row_count = len(sheet.lines)
        rows, marks = _marks_in_pairs(reader, sheet, layout, names, offers)
        marks_by_period: dict[int | None, _Marks] = {None: marks}
        sums = [f"{counted(row_count, 'pair')} of {counted(len(rows), 'person')}"]
        firm_word = noun_in(sheet.titles[sheet.find(layout.firm_column)])
        sheet = sheet.with_rows(rows)
    else:
        resubmitted = resubmitted_rows(sheet, layout, names)
        if resubmitted:
            shown = first_few([f"{names[row]!r} on line {sheet.lines[row]}" for row in resubmitted])
            reader.notices.append(f"{sheet.path}: kept each person's {layout.keep} row, and left out {shown}")
        rows = np.setdiff1d(np.arange(len(names)), resubmitted).tolist()
        sums = [counted(len(rows), "person"), counted(len(resubmitted), "resubmission")]
        sheet = sheet.with_rows(rows)
        marks_by_period, firm_word = _marks_in_rows(reader, sheet, layout, setting, offers)
    offers.unknown.refuse()

    lists = {period: _as_entries(marks, ties_all=bool(layout.ticks)) for period, marks in marks_by_period.items()}
    offer_names = offers.names
    if setting.firms is None:
        offer_names, lists = _in_order_of_mention(offer_names, lists[None])
    books = _books(arranged, sums)
    return Wishes(sheet, [names[row] for row in rows], name_columns, offer_names, lists, books, firm_word)


def _refuse_unsupported_columns(sheet: Responses) -> None:
    for title, cells in zip(sheet.titles, sheet.columns):
        cause = UNSUPPORTED_COLUMNS.get(header_key(title))
        if cause is None:
            continue
        for row, cell in enumerate(cells):
            if cell not in ("", "0"):
                raise sheet.fault(row, cause)


def _notice_final_dots(reader: Reader, sheet: Responses, names: Sequence[str]) -> None:
    """Such a slip makes a second person."""
    dotted = {name[:-1] for name in names if name[-1] == "."}
    if twin := next((name for name in names if name in dotted), None):
        reader.notices.append(f"{sheet.path}: {twin!r} and {twin + '.'!r} are taken to be two people")


def _books(arranged: Arranged, sums: list[str]) -> str:
    """Such as "12 rows = 9 people + 1 resubmission + 2 left out (1 spam, 1 unfinished)"."""
    whole, left_out, _ = arranged
    reasons = Counter(reason.removeprefix("a ") for reason in left_out.values())
    why = ", ".join(f"{count:,} {reason}" for reason, count in reasons.items())
    total = counted(len(whole.lines), "row" if whole.line_of_column is None else "column")
    return f"{total} = {' + '.join(sums)} + {len(left_out):,} left out" + (f" ({why})" if why else "")


def _notice_rows_left_out(reader: Reader, arranged: Arranged, name_columns: Sequence[int]) -> None:
    sheet, left_out, _ = arranged
    for reason in dict.fromkeys(left_out.values()):
        rows = [row for row, its_reason in left_out.items() if its_reason == reason]
        names = (" ".join(sheet.columns[column][row] for column in name_columns) for row in rows)
        shown = ", ".join(
            f"{name!r} on line {sheet.lines[row]}" for name, row in zip(islice(names, _MOST_ROWS_NAMED), rows)
        )
        more = f" and {len(rows) - _MOST_ROWS_NAMED:,} more" if len(rows) > _MOST_ROWS_NAMED else ""
        option = "--unfinished keep" if reason == "unfinished" else "--skip-lines"
        reader.notices.append(f"{sheet.path}: left out as {reason}: {shown}{more}; see {option}")


def _marks_in_rows(
    reader: Reader, sheet: Responses, layout: Layout, setting: Setting, offers: _Offers
) -> tuple[dict[int | None, _Marks], str | None]:
    """The wishes of each period in a sheet with a row for each person, and the titles' word for a firm."""
    columns = sheet.find_all(layout.choices or ())
    by_period = columns_by_period(sheet, columns, setting.periods)
    if None in by_period and len(by_period) > 1:
        raise sheet.fault(
            None,
            f"{sheet.shown(by_period[None])} names none of the periods {preview(setting.periods)}, though other "
            "columns do; spell the periods as the capacities do, or leave it out of --choices",
        )
    marks = {}
    for period, its_columns in by_period.items():
        if layout.format == "wide":
            marks[period] = _marks_in_lists(sheet, its_columns, layout, offers)
        else:
            marks[period] = _marks_in_grid(reader, sheet, its_columns, layout, offers)
        if period is not None:
            sheet.roles.update(
                {column: f"{sheet.roles[column]}, in {setting.periods[period]}" for column in its_columns}
            )

    if layout.format == "wide":
        reading = f"choices in {sheet.shown(columns)}"
        if layout.ticks:
            reading += ", all equally good"
        elif layout.separator:
            reading += ", best first in each cell"
    else:
        reading = f"a grid of {layout.format} in {counted(len(columns), 'column')}, where {_what_is_best(layout)}"
        _notice_answers_off_the_scale(reader, sheet, columns, layout.scale)
    names = in_words([repr(sheet.title(column)) for column in sheet.find_all(layout.name_column or ())])
    across = "a column for each person, " if layout.people_across else ""
    reader.readings.append(f"{sheet.path}: {across}names in {names}, {reading}")
    first_title = sheet.titles[columns[0]] if columns else ""
    title_is_a_firm = layout.format != "wide" and "[" not in first_title
    return marks, None if title_is_a_firm else noun_in(first_title)


def _what_is_best(layout: Layout) -> str:
    if layout.ticks:
        return "all that someone accepts are equally good"
    if layout.scale is not None:
        return f"{layout.scale[0]!r} is best"
    return "the highest is best" if layout.format == "scores" else "1 is best (else --format scores)"


def _notice_answers_off_the_scale(
    reader: Reader, sheet: Responses, columns: Collection[int], scale: Sequence[str] | None
) -> None:
    if scale is None:
        return
    answers = answers_in(sheet, columns)
    on_scale = {folded(clean(word)) for word in scale}
    others = [answer for answer in answers if folded(answer) not in on_scale]
    if others and len(others) == len(answers):
        raise sheet.fault(None, f"no answer is one of those in --scale; the answers are {preview(answers, 12)}")
    if others:
        reader.notices.append(f"{sheet.path}: not on the scale, and so unacceptable: {preview(others, 12)}")
    given = set(map(folded, answers))
    for word in scale:
        if folded(clean(word)) not in given and others:
            reader.notices.append(f"{sheet.path}: nobody answered {word!r}{suggestion(word, others)}")


def _marks_in_lists(sheet: Responses, columns: list[int], layout: Layout, offers: _Offers) -> _Marks:
    """Read columns of firms, best first. Each distinct cell is split and looked up once."""
    people = []
    numbers = []
    for position, column in enumerate(columns, 1):
        separator = layout.separator
        if layout.ticks:
            sheet.roles[column] = "ticks"
        else:
            sheet.roles[column] = (
                f"choice {position}" if separator is None else f"a whole ranking, split at {separator!r}"
            )
        cells = list(sheet.counts(column))
        names = [list(_names_in(cell, separator, offers.given)) for cell in cells]
        codes = sheet.encoded(column, {cell: code for code, cell in enumerate(cells)}, np.int32)
        # The names of all distinct cells stand one after the other, and each row takes the range of its cell.
        all_names = list(chain.from_iterable(names))
        lengths = np.array(list(map(len, names)), dtype=np.int64)
        mentions = ranges((np.cumsum(lengths) - lengths)[codes], lengths[codes])
        people.append(np.repeat(np.arange(len(codes)), lengths[codes]))
        numbers.append(np.array(list(map(offers.number_of, all_names)), dtype=np.int32)[mentions])
        is_unknown = numbers[-1] < 0
        for row, mention in zip(people[-1][is_unknown].tolist(), mentions[is_unknown].tolist()):
            offers.unknown.add(all_names[mention], sheet.line_of_cell(row, column), sheet.title(column))
    person = np.concatenate(people or [np.zeros(0, dtype=int)])
    return _Marks(person, np.concatenate(numbers or [person]), np.arange(len(person)))


def _names_in(cell: str, separator: str | None, given: Collection[str]) -> Iterator[str]:
    """A name that is `given` is never split, nor taken for "no answer"."""
    names = [cell] if separator is None or cell in given else split_cell(cell, separator, given)
    return (name for name in names if name in given or (name and not is_no_answer(name)))


def _marks_in_grid(reader: Reader, sheet: Responses, columns: list[int], layout: Layout, offers: _Offers) -> _Marks:
    grid = stated_grid(sheet, columns, offers.given)
    firm, count = Counter(grid.values()).most_common(1)[0]
    if count > 1:
        repeated = [column for column in grid if grid[column] == firm]
        raise sheet.fault(
            None,
            f"{firm!r} has two columns: {sheet.shown(repeated)}. Name the grid's columns with --choices; if they are "
            "periods, give the capacities a column slot",
        )
    sheet.roles.update({column: f"{layout.format} for {firm!r}" for column, firm in grid.items()})
    numbers = np.array(list(map(offers.number_of, grid.values())), dtype=np.int32)
    for column, number in zip(grid, numbers.tolist()):
        if number < 0:
            offers.unknown.add(grid[column], sheet.header_line, sheet.title(column))
    values = grid_values(sheet, grid, layout.scale)
    if layout.format == "scores":
        values = np.where(acceptable_scores(reader, sheet.path, values), -values.round(SCORE_DECIMALS), np.nan)
    person, index = np.nonzero(~np.isnan(values))
    return _Marks(person, numbers[index], values[person, index])


def _marks_in_pairs(
    reader: Reader, sheet: Responses, layout: Layout, names: list[str], offers: _Offers
) -> tuple[list[int], _Marks]:
    """Each person's first row, and the wishes in a sheet with a row for each pair."""
    firm_column, rank_column = sheet.find(layout.firm_column or ""), sheet.find(layout.worker_rank_column or "")
    firms = names_in_columns(sheet, [firm_column])
    if layout.scale is None:
        values = np.array(sheet.numbers(rank_column), dtype=float)
    else:
        values = grid_values(sheet, [rank_column], layout.scale)[:, 0]
        _notice_answers_off_the_scale(reader, sheet, [rank_column], layout.scale)

    row_of_pair: dict[tuple[str, str], int] = {}
    first_row: dict[str, int] = {}  # by name
    for row, pair in enumerate(zip(names, firms)):
        earlier = row_of_pair.setdefault(pair, row)
        if earlier != row:
            raise sheet.fault(row, f"{pair[0]!r} with {pair[1]!r} already has a row, on line {sheet.lines[earlier]}")
        first_row.setdefault(pair[0], row)
    spelling: dict[str, str] = {}
    for name, row in first_row.items():
        other = spelling.setdefault(folded(name), name)
        if other != name:
            line = sheet.lines[first_row[other]]
            raise sheet.fault(row, f"{name!r} is {other!r} on line {line}; spell the two alike, or apart")

    rows = np.flatnonzero(~np.isnan(values)).tolist()
    person_of = {name: person for person, name in enumerate(first_row)}
    person = np.array([person_of[names[row]] for row in rows], dtype=np.int64)
    offer = np.array([offers.number_of(firms[row]) for row in rows], dtype=np.int32)
    for index in np.flatnonzero(offer < 0).tolist():
        offers.unknown.add(firms[rows[index]], sheet.lines[rows[index]], sheet.title(firm_column))

    is_score = layout.format == "scores"
    sheet.roles.update({firm_column: "what is ranked", rank_column: layout.format or "ranks"})
    titles = sheet.shown([*sheet.find_all(layout.name_column or ()), firm_column])
    best = f"the {'highest' if is_score else 'lowest'} {sheet.title(rank_column)!r} is best"
    reader.readings.append(
        f"{sheet.path}: a row for each pair of {titles}, where {_what_is_best(layout) if layout.scale else best}"
    )
    return list(first_row.values()), _Marks(person, offer, -values[rows] if is_score else values[rows])


def _as_entries(marks: _Marks, ties_all: bool) -> Entries:
    """The wishes list after list, best first, with each list's ranks counted from 0."""
    order = np.lexsort((marks.value, marks.person))  # which is stable, so a tie keeps the order of the file
    person, offer, value = (array[order] for array in marks)
    starts_list = np.diff(person, prepend=-1) != 0
    starts_tie = starts_list if ties_all else starts_list | (np.diff(value, prepend=0) != 0)
    tie = np.cumsum(starts_tie)
    first_tie_of_list = np.maximum.accumulate(np.where(starts_list, tie, 0))
    return Entries(person.astype(np.int32), offer.astype(np.int32), (tie - first_tie_of_list).astype(np.int32))


def _in_order_of_mention(names: list[str], entries: Entries) -> tuple[list[str], dict[int | None, Entries]]:
    """Where no file names the firms, they are those that somebody chose, in the order in which the lists have them."""
    chosen, first_mention = np.unique(entries.target, return_index=True)
    chosen = chosen[np.argsort(first_mention)]
    new_number = np.zeros(len(names), dtype=np.int32)
    new_number[chosen] = np.arange(len(chosen))
    return [names[offer] for offer in chosen.tolist()], {None: entries._replace(target=new_number[entries.target])}
