"""A survey with a column for each person. It is turned, and then read like any other.

Ana,Ben            Choice,Ana,Ben          Club,Ana,Ben
Chess,Drama        1st,Chess,Drama         Chess,1,2
Drama,Chess        2nd,Drama,Chess         Drama,2,1
"""

from __future__ import annotations

from matroid_kernel.formats.survey.choice_columns import KnownNames
from matroid_kernel.formats.survey.rank_grid import holds_ranks, rank_in
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.titles import number_in, speaks_of_a_fallback, speaks_of_choices, speaks_of_scores


def has_people_across(sheet: Responses, firms: KnownNames) -> bool:
    """Whether the firms' names stand where they can only if the titles are people. Numbers could stand anywhere."""
    titles = list(filter(None, sheet.titles[1:]))
    if not firms.are_given or firms.are_numbers or not titles or not sheet.lines:
        return False
    if any(title in firms.names or speaks_of_choices(title) or speaks_of_a_fallback(title) for title in titles):
        return False
    columns = [column for column in range(1, len(sheet.titles)) if sheet.answers(column)]

    def is_one_list(column: int) -> bool:
        answers = sheet.answers(column)
        return firms.are_most_of(answers) and len(answers) == answers.total()

    if not columns:
        return False
    if all(map(is_one_list, columns)):
        return is_one_list(0) or (_numbers_the_choices(sheet) and all(number_in(title) is None for title in titles))
    is_grid = len(columns) > 1 and not any(map(speaks_of_scores, titles))
    return is_grid and is_one_list(0) and all(holds_ranks(sheet, column) for column in columns)


def _numbers_the_choices(sheet: Responses) -> bool:
    """Whether the first column says 1st, 2nd and so on. Bare numbers do so only below a title such as "Rank"."""
    cells = sheet.columns[0]
    if cells[0].isdigit() and sheet.titles[0] and not speaks_of_choices(sheet.titles[0]):
        return False
    return all(rank_in(cell) == number for number, cell in enumerate(cells, 1))


def turned(sheet: Responses, firms: KnownNames) -> Responses:
    """The sheet with a row for each person, whose name is in the first column."""
    rows = [list(row) for row in zip(*sheet.columns)]
    if firms.are_given:
        has_lists = any(firms.are_most_of(sheet.answers(column)) for column in range(1, len(sheet.titles)))
        has_labels = not (has_lists and firms.are_most_of(sheet.answers(0)))
    else:
        has_lists = not all(holds_ranks(sheet, column) for column in range(1, len(sheet.titles)))
        has_labels = not has_lists or not sheet.titles[0] or _numbers_the_choices(sheet)
    if has_labels and not (has_lists and _numbers_the_choices(sheet)):
        titles = sheet.columns[0]
    else:
        titles = [f"Choice {number}" for number in range(1, len(rows) + 1)]
    people = [
        column for column in range(has_labels, len(sheet.titles)) if sheet.titles[column] or sheet.answers(column)
    ]
    return Responses(
        sheet.path,
        ["Name", *titles],
        [[row[person] for person in people] for row in (sheet.titles, *rows)],
        sheet.header_line,
        [sheet.header_line] * len(people),
        sheet.decimal_marks,
        line_of_column=[sheet.header_line, *sheet.lines],
    )
