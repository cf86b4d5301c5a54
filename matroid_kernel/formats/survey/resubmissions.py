"""Rows that are one person's, and which of them counts.

Two rows are one person's if they have the same name or the same email address, and nothing that identifies people
disagrees. A *group* is the rows of one person who has several, in the order of the file.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from matroid_kernel.formats.lines import is_count
from matroid_kernel.formats.survey.layout import NO_COLUMN, Layout, flag
from matroid_kernel.formats.survey.respondents import (
    EMAIL,
    holds_emails,
    is_running_number,
    is_title_of_names,
    names_in_columns,
    reads_like_sentence,
)
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.survey.times import moment_in, possible_date_orders, time_cells, time_columns
from matroid_kernel.tabular.cells import folded, header_key

Groups = list[list[int]]

_FEWEST_RUNNING_NUMBERS = 8  # unless they begin at 1, in the first column

_TITLE_OF_OWN_EMAIL = re.compile(r"^(your_|student_|school_|university_)?(e_?mail|username)(_address|_adresse)?$")
# Columns that describe one sending of the form, and not the person.
_TITLE_OF_A_SENDING = re.compile(
    r"(response|submission|respondent|entry|network)_?(id|no|number)|token|duration|progress|finished|^status|ip_?address"
    r"|latitude|longitude|channel|language|comment|remark|notes?\b|why|reason|anything|feedback"
)
_CELL_OF_A_SENDING = re.compile(r".*\d:\d\d.*|R_\w+|\d+(\.\d+){3}|[0-9a-f-]{16,}|(?i:yes|no|true|false)")


def groups_of(sheet: Responses, names: Sequence[str], email_column: int | None) -> Groups:
    """The rows that are linked by a name, in any case or spacing, or by an address."""
    leader = list(range(len(names)))  # by row: an earlier row of the same person, or itself

    def first_of(row: int) -> int:
        while leader[row] != row:
            leader[row] = leader[leader[row]]
            row = leader[row]
        return row

    keys = [list(map(folded, names))]
    if email_column is not None:
        keys.append([cell.casefold() if "@" in cell else "" for cell in sheet.columns[email_column]])
    linked = set()
    for cells in keys:
        row_of: dict[str, int] = {}
        for row, key in enumerate(cells):
            earlier = row_of.setdefault(key, row)
            if key and earlier != row:
                low, high = sorted((first_of(earlier), first_of(row)))
                leader[high] = low
                linked |= {earlier, row}
    groups: dict[int, list[int]] = {}
    for row in sorted(linked):
        groups.setdefault(first_of(row), []).append(row)
    return list(groups.values())


def with_identities(sheet: Responses, layout: Layout, free: Sequence[int], are_names_stated: bool) -> Layout:
    """The layout with what tells people apart, and what orders a person's rows. `free` hold no wishes and no names."""
    name_columns = sheet.find_all(layout.name_column or ())
    names = names_in_columns(sheet, name_columns)
    email_column = None if layout.email_column is None else sheet.find(layout.email_column)
    if email_column is None and not are_names_stated:
        email_column = _own_email_column(sheet, free)
        if email_column is not None and _links_spellings(sheet, layout, names, email_column):
            layout = replace(layout, email_column=sheet.references([email_column])[0])
        else:
            email_column = None
    groups = groups_of(sheet, names, email_column)
    if not groups:
        return layout
    evident_times = time_columns(sheet, free)
    times = evident_times if layout.time_column is None else stated_time_columns(sheet, layout)
    if not are_names_stated:
        others = [column for column in free if column not in (*times, *evident_times, email_column)]
        _require_agreement(sheet, names, groups, name_columns, others)
    if layout.keep is None:
        return layout
    layout = replace(layout, time_column=sheet.references(times))
    if not times or layout.date_order is not None:
        return layout
    return replace(layout, date_order=_date_order(sheet, layout, groups, time_cells(sheet, times)))


def stated_time_columns(sheet: Responses, layout: Layout) -> list[int]:
    return [] if layout.time_column in (None, (NO_COLUMN,)) else sheet.find_all(layout.time_column or ())


def _own_email_column(sheet: Responses, free: Sequence[int]) -> int | None:
    """The column that may have people's own addresses. Several people may share the address of a parent or a tutor."""
    columns = [column for column in free if holds_emails(sheet, column)]
    titled = [column for column in columns if _TITLE_OF_OWN_EMAIL.match(header_key(sheet.titles[column]))]
    if titled or not columns:
        return next(iter(titled), None)
    mostly_differ = 2 * len(sheet.counts(columns[0])) > len(sheet.lines)
    return columns[0] if mostly_differ else None


def _links_spellings(sheet: Responses, layout: Layout, names: Sequence[str], column: int) -> bool:
    """Whether an address is shared by several spellings of one name. Two different names under one are refused."""
    first_row: dict[str, int] = {}
    links = False
    for row, address in enumerate(sheet.columns[column]):
        earlier = first_row.setdefault(address.casefold(), row)
        if earlier == row or not EMAIL.fullmatch(address) or folded(names[earlier]) == folded(names[row]):
            continue
        if not _are_one_name(names[earlier], names[row], address):
            raise sheet.fault(
                row,
                f"{names[row]!r} has the address {address!r}, as {names[earlier]!r} has on line "
                f"{sheet.lines[earlier]}. If they are two people, add {flag('name_column', layout.name_column)}; if "
                f"an address is always one person, add {flag('email_column', sheet.references([column]))}",
            )
        links = True
    return links


def _are_one_name(name: str, other: str, address: str) -> bool:
    """Whether two names differ only in accents, in the order of their words, or in how fully they are written."""
    shorter, longer = sorted((_words(name), _words(other)), key=lambda words: len("".join(words)))
    if set(shorter) <= set(longer):
        return True
    # Paul and Paula are two children, unless the address is made from that very name.
    owner = address.casefold().partition("@")[0]
    are_single_words = len(shorter) == len(longer) == 1 and longer[0].isalpha()
    return are_single_words and longer[0].startswith(shorter[0]) and longer[0].startswith(owner)


def _words(name: str) -> list[str]:
    return re.findall(r"\w+", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold())))


def _require_agreement(
    sheet: Responses, names: Sequence[str], groups: Groups, name_columns: list[int], others: Sequence[int]
) -> None:
    """Refuse rows of one name that differ in a class, a second name, an address or the like."""
    conflicts = {}
    for column in others:
        conflict = next(_conflicts(sheet, column, groups), None)
        if conflict is not None and _identifies(sheet, column):
            conflicts[column] = conflict
    if not conflicts:
        return
    # The column that tells most of them apart is the likeliest to be the rest of the name.
    column = max(conflicts, key=lambda column: len(list(_conflicts(sheet, column, groups))))
    earlier, row = conflicts[column]
    cells = sheet.columns[column]
    together = flag("name_column", sheet.references(sorted([*name_columns, column])))
    alone = flag("name_column", sheet.references(name_columns))
    raise sheet.fault(
        row,
        f"{names[row]!r} already has a row, on line {sheet.lines[earlier]}, but {sheet.title(column)!r} is "
        f"{cells[earlier]!r} there and {cells[row]!r} here. If they are two people, add {together}; if they are one, "
        f"add {alone} with --keep first or --keep last",
    )


def _conflicts(sheet: Responses, column: int, groups: Groups) -> Iterator[tuple[int, int]]:
    """Two rows of each group that has different answers in the column."""
    cells = sheet.columns[column]
    for group in groups:
        filled = [row for row in group if cells[row] in sheet.answers(column)]
        differing = ((a, b) for a, b in pairwise(filled) if folded(cells[a]) != folded(cells[b]))
        if pair := next(differing, None):
            yield pair


def _identifies(sheet: Responses, column: int) -> bool:
    """Whether the column may say who someone is. A running number, a time or a remark changes with each sending."""
    if _TITLE_OF_A_SENDING.search(header_key(sheet.titles[column])) or _numbers_the_rows(sheet, column):
        return False
    cells = list(filter(None, sheet.sample(column)))
    of_a_sending = sum(bool(_CELL_OF_A_SENDING.fullmatch(cell)) or _is_remark(cell) for cell in cells)
    return 2 * of_a_sending <= len(cells)


def _numbers_the_rows(sheet: Responses, column: int) -> bool:
    """The years 7 and 9 of two rows ascend too, and so may the numbers that a school gives to its pupils."""
    title = sheet.titles[column]
    cells = sheet.columns[column]
    if header_key(title) in ("id", "#", "no", "nr", "") and all(map(is_count, cells)) and len(set(cells)) == len(cells):
        return max(map(int, cells)) <= 2 * len(cells) + 10  # in any order, since the rows may have been sorted
    # The grades 1, 2 and 3 of a few rows count up too. A form puts its own numbers in front.
    is_long_enough = (cells[0] == "1" and column == 0) or len(cells) >= _FEWEST_RUNNING_NUMBERS
    return is_long_enough and is_running_number(cells) and not is_title_of_names(title)


def _is_remark(cell: str) -> bool:
    """Two words in lower case may well be a name."""
    return " " in cell and reads_like_sentence(cell) and (cell.count(" ") > 1 or not cell.islower())


def _date_order(sheet: Responses, layout: Layout, groups: Groups, cells: Sequence[str]) -> str | None:
    """Whether 1/5 is in January or in May. None if the cells leave no doubt, or if it changes nothing."""
    orders = possible_date_orders(cells)
    if len(orders) == 1:
        return None
    kept = [[row_that_counts(sheet, layout, group, cells, order) for group in groups] for order in orders]
    if kept[0] == kept[1]:
        return None
    for order in orders:  # a form adds its rows in the order of time
        moments = [moment_in(cell, order) or 0 for cell in cells]
        if moments == sorted(moments):
            return order
    row, other = next(rows for rows in zip(*kept) if rows[0] != rows[1])
    raise sheet.fault(
        row,
        f"{cells[row]!r} may have the day or the month first. With --date-order day-first this row counts, and with "
        f"--date-order month-first that on line {sheet.lines[other]}",
    )


def row_that_counts(sheet: Responses, layout: Layout, group: list[int], times: Sequence[str], date_order: str) -> int:
    """The first or the last row of a group: by its time if there are `times`, and then by its place in the file."""
    moments = {}
    for row in group:
        moment = moment_in(times[row], date_order) if times else 0
        if moment is None:
            raise sheet.fault(
                row, f"{times[row]!r} is not understood as a time; to go by the order of rows, add --time-column none"
            )
        moments[row] = moment
    in_order = sorted(group, key=moments.__getitem__)
    return in_order[-1] if layout.keep == "last" else in_order[0]


def resubmitted_rows(sheet: Responses, layout: Layout, names: Sequence[str]) -> list[int]:
    """The rows that give way to another of the same person, in increasing order."""
    email_column = None if layout.email_column is None else sheet.find(layout.email_column)
    groups = groups_of(sheet, names, email_column)
    if not groups:
        return []
    if layout.keep is None:
        earlier, row = min((group[:2] for group in groups), key=lambda rows: rows[1])
        is_by_name = email_column is None or folded(names[earlier]) == folded(names[row])
        shared = names[row] if is_by_name else sheet.columns[email_column or 0][row]
        raise sheet.fault(
            row,
            f"{shared!r} already has a row, on line {sheet.lines[earlier]}. Say which counts with --keep first or "
            "--keep last; if they are two people, name the columns that tell them apart with --name-column A,B",
        )
    columns = stated_time_columns(sheet, layout)
    times = time_cells(sheet, columns) if columns else []
    date_order = layout.date_order or possible_date_orders(times)[0]
    kept = {row_that_counts(sheet, layout, group, times, date_order) for group in groups}
    return sorted(row for group in groups for row in group if row not in kept)
