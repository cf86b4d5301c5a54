"""Rows that are nobody's answer: a form's previews, spam and unfinished rows, and sums that somebody added below."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from _mk_support.numerals import is_number
from matroid_kernel.formats.survey.layout import Layout, flag
from matroid_kernel.formats.survey.rank_grid import are_rankings, rank_in
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.titles import is_total
from matroid_kernel.tabular.cells import folded, header_key

_PREVIEW = "a preview"
_SPAM = "spam"
_STATUS_WORDS = {
    "surveypreview": _PREVIEW,
    "preview": _PREVIEW,
    "surveytest": _PREVIEW,
    "test": _PREVIEW,
    "spam": _SPAM,
}
_STATUS_CODES = {"1": _PREVIEW, "2": _PREVIEW, "17": _PREVIEW, "8": _SPAM, "9": _SPAM, "12": _SPAM}  # of Qualtrics
_UNFINISHED_WORDS = ("partial", "incomplete", "inprogress", "unfinished")
_MOST_SUMMARY_ROWS = 3
_MOST_LABELS = 2  # in one such row
_COLUMNS_WITH_LABELS = 3  # the first ones
_FEWEST_SUMMED_ROWS = 3  # a person's numbers may well be the sum of two others'


def _own_columns(sheet: Responses) -> dict[str, int]:
    """The columns by their code. Qualtrics writes that in English, whatever the language of the form."""
    return {header_key(title.partition(": ")[0]).replace("_", ""): column for column, title in enumerate(sheet.titles)}


def _marked_rows(sheet: Responses) -> dict[int, str]:
    """By row: why the form itself says that it is no answer."""
    columns = _own_columns(sheet)
    is_from_qualtrics = len(columns.keys() & {"responseid", "finished", "progress", "distributionchannel"}) > 1
    marks = _STATUS_WORDS | _STATUS_CODES if is_from_qualtrics else _STATUS_WORDS
    reasons: dict[int, str] = {}
    for key in ("distributionchannel", "responsetype", "status"):
        if key in columns:
            reason_of = {cell: marks.get(folded(cell)) for cell in sheet.counts(columns[key])}
            if any(reason_of.values()):
                cells = enumerate(sheet.columns[columns[key]])
                reasons |= {row: reason for row, cell in cells if (reason := reason_of[cell])}
    return reasons


def unfinished_rows(sheet: Responses) -> list[int]:
    """The rows of which the form says that they were begun and never sent."""
    columns = _own_columns(sheet)
    signs: dict[int, set[str]] = {}  # by column: the cells that say so
    for key in ("status", "responsestatus"):
        if key in columns:
            signs[columns[key]] = {cell for cell in sheet.counts(columns[key]) if folded(cell) in _UNFINISHED_WORDS}
    if "finished" in columns and not columns.keys().isdisjoint(("progress", "responseid", "status", "startdate")):
        cells = sheet.answers(columns["finished"])
        signs[columns["finished"]] = {cell for cell in cells if folded(cell) in ("false", "0", "no")}
        is_translated = not set(map(folded, cells)) <= {"false", "0", "no", "true", "1", "yes"}
        if is_translated and "progress" in columns:
            signs[columns["progress"]] = set(sheet.answers(columns["progress"])) - {"100", "100%"}
    if {"submitdate", "lastpage"} <= columns.keys():  # LimeSurvey dates only what was sent
        signs[columns["submitdate"]] = {""} & sheet.counts(columns["submitdate"]).keys()
    rows = {
        row
        for column, cells in signs.items()
        if cells
        for row, cell in enumerate(sheet.columns[column])
        if cell in cells
    }
    return sorted(rows)


def with_clutter(sheet: Responses, stated: Layout) -> Layout:
    """The layout with the rows that are to be left out."""
    layout = stated
    if stated.unfinished is None and unfinished_rows(sheet):
        layout = replace(layout, unfinished="drop")
    if stated.skip_lines is not None:
        return layout
    marked = _marked_rows(sheet)
    rows = sorted({*marked, *_summary_rows(sheet, marked)})
    return replace(layout, skip_lines=tuple(sheet.lines[row] for row in rows) or None)


def rows_left_out(sheet: Responses, layout: Layout) -> dict[int, str]:
    """By row: the reason why the layout leaves it out."""
    reasons = dict.fromkeys(unfinished_rows(sheet) if layout.unfinished == "drop" else (), "unfinished")
    if layout.skip_lines:
        row_of = {line: row for row, line in enumerate(sheet.lines)}
        marked = _marked_rows(sheet)
        for line in layout.skip_lines:
            if line not in row_of:
                raise sheet.fault(None, f"--skip-lines names line {line}, where no answer begins")
            row = row_of[line]
            reasons[row] = marked.get(row) or ("a summary" if _has_only_a_label_and_numbers(sheet, row) else "skipped")
    return dict(sorted(reasons.items()))


def _cells_of(sheet: Responses, row: int) -> tuple[list[str], dict[int, str]]:
    """The row's texts, and its numbers by column."""
    cells = {column: cells[row] for column, cells in enumerate(sheet.columns) if cells[row]}
    numbers = {column: cell for column, cell in cells.items() if is_number(cell)}
    return [cell for column, cell in cells.items() if column not in numbers], numbers


def _has_only_a_label_and_numbers(sheet: Responses, row: int) -> bool:
    texts, numbers = _cells_of(sheet, row)
    if len(texts) > _MOST_LABELS or 0 in numbers:
        return False
    if len(texts) > 1:  # a class or a choice that others have too shows that this is a person
        if len(numbers) <= 1:
            return False
        text_by_column = {column: cells[row] for column, cells in enumerate(sheet.columns) if cells[row] in texts}
        return all(sheet.counts(column)[text] == 1 for column, text in text_by_column.items())
    if not numbers:  # Soma is a word for a sum, and a name too
        return folded(texts[0]).startswith("total") and is_total(texts[0])
    return len(numbers) > 1 or any(map(is_total, texts))


def _is_a_ranking(numbers: Mapping[int, str]) -> bool:
    return bool(numbers) and are_rankings(np.array([[rank_in(cell) for cell in numbers.values()]], dtype=float))


def _rows_called_total(sheet: Responses) -> list[int]:
    """Whether or not their numbers add up: they may be the sums of one class, or have gone stale."""
    rows = set()
    for column in range(min(len(sheet.titles), _COLUMNS_WITH_LABELS)):
        if labels := set(filter(is_total, sheet.counts(column))):
            rows |= {row for row, cell in enumerate(sheet.columns[column]) if cell in labels}
    shaped_so = (row for row in rows if _has_only_a_label_and_numbers(sheet, row))
    return sorted(row for row in shaped_so if not _is_a_ranking(_cells_of(sheet, row)[1]))


def _rows_that_sum_up(sheet: Responses) -> range:
    """The rows at the bottom, or the one at the top, that count, add or average the others."""
    count = len(sheet.lines)
    ends = [range(count - size, count) for size in range(min(_MOST_SUMMARY_ROWS, count - 1), 0, -1)]
    if count > 1:
        ends.append(range(1))
    for rows in ends:
        is_shaped_so = all(_has_only_a_label_and_numbers(sheet, row) for row in rows)
        if is_shaped_so and all(_sums_up(sheet, row, rows) for row in rows):
            return rows
    return range(0)


def summary_labels(sheet: Responses) -> list[str]:
    return [label for row in _rows_that_sum_up(sheet) for label in _cells_of(sheet, row)[0]]


def _summary_rows(sheet: Responses, marked: Collection[int]) -> range:
    """`marked` are left out in any case."""
    rows = _rows_that_sum_up(sheet)
    doubtful = [row for row in rows if not _is_surely_no_person(sheet, row, rows)]
    doubtful += [row for row in _rows_called_total(sheet) if row not in rows]
    if doubtful:
        lines = [sheet.lines[row] for row in sorted({*marked, *rows, *doubtful})]
        raise sheet.fault(
            doubtful[0],
            f"this row may be someone's answer, or sum up others. Leave it out with {flag('skip_lines', lines)}, or "
            f"keep it with {flag('skip_lines', [sheet.lines[row] for row in sorted(marked)])}",
        )
    return rows


def _answers_but(sheet: Responses, column: int, rows: range) -> Counter[str]:
    return sheet.answers(column) - Counter(sheet.columns[column][row] for row in rows)


def _sums_up(sheet: Responses, row: int, summary_rows: range) -> bool:
    """Whether one kind of figure about the other rows gives every number of this one."""
    texts, numbers = _cells_of(sheet, row)
    is_labelled = any(map(is_total, texts))
    others = len(sheet.lines) - len(summary_rows)
    kinds = {"count", "firsts", "sum", "mean"}
    if not is_labelled and _is_a_ranking(numbers):  # such small numbers may well fit by chance
        kinds = {"count"} if _may_count_the_others(sheet, numbers, summary_rows) else set()
    if not is_labelled and all(cell.isdigit() for cell in numbers.values()):
        kinds.discard("mean")  # an average is rarely whole, and a person is often average
    for column, cell in numbers.items():
        kinds.intersection_update(_figures_that_fit(cell, _answers_but(sheet, column, summary_rows)))
        if not kinds:
            return False
    return is_labelled or others > 1


def _may_count_the_others(sheet: Responses, numbers: Mapping[int, str], summary_rows: range) -> bool:
    """Whether a row that passes for a ranking has more to show for being a count than that its numbers fit."""
    answers = {column: _answers_but(sheet, column, summary_rows) for column in range(1, len(sheet.titles))}
    with_ranks = [
        column
        for column, cells in answers.items()
        if cells and all(is_number(cell) and (rank_in(cell) or 0) < len(sheet.titles) for cell in cells)
    ]
    if not numbers.keys() >= set(with_ranks):  # a count would skip no column
        return False
    other_rows = [row for row in range(len(sheet.lines)) if row not in summary_rows]
    distinct_count = len(set(numbers.values()))
    if min(len(other_rows), distinct_count) >= _FEWEST_SUMMED_ROWS:
        return True
    # Counts are often equal, whereas a form that allows no ties has none.
    others_ranks = ([sheet.columns[column][row] for column in with_ranks] for row in other_rows)
    is_only_tie = distinct_count < len(numbers) and not any(map(_has_a_tie, others_ranks))
    return is_only_tie and len(numbers) >= _FEWEST_SUMMED_ROWS


def _has_a_tie(cells: list[str]) -> bool:
    ranks = list(filter(is_number, cells))
    return len(set(ranks)) < len(ranks)


def _figures_that_fit(cell: str, answers: Counter[str]) -> Iterator[str]:
    figure = rank_in(cell) or 0
    values = [(rank_in(answer) or 0, count) for answer, count in answers.items()]
    total = sum(value * count for value, count in values)
    decimals = len(cell.replace(",", ".").partition(".")[2])
    if figure == answers.total():
        yield "count"
    if figure == sum(count for value, count in values if value == 1):
        yield "firsts"
    if abs(figure - total) < 1e-6:
        yield "sum"
    if answers and abs(figure - total / answers.total()) <= 0.51 * 10**-decimals:
        yield "mean"


def _is_surely_no_person(sheet: Responses, row: int, summary_rows: range) -> bool:
    """Whether its label says so, or it has a number above every answer in its columns."""
    texts, numbers = _cells_of(sheet, row)
    if not texts or is_total(texts[0]):
        return True
    answers = (cell for column in numbers for cell in _answers_but(sheet, column, summary_rows))
    highest = max((rank_in(cell) or 0 for cell in answers), default=0)
    is_beyond_answers = any((rank_in(cell) or 0) > highest for cell in numbers.values())
    return is_beyond_answers and len(sheet.lines) - len(summary_rows) >= _FEWEST_SUMMED_ROWS
