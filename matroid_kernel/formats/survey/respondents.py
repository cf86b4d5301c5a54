"""Who answered: the column with the names, and the same person twice."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import chain, pairwise

from _mk_support.messages import first_few
from matroid_kernel.disk import Reader
from matroid_kernel.formats.lines import is_count
from matroid_kernel.formats.survey.across import Names
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.titles import words_of
from matroid_kernel.tabular.cells import folded, header_key

_NAME_TITLES = (
    "name",
    "worker",
    "student",
    "resident",
    "applicant",
    "id",
    "student_id",
    "full_name",
    "your_name",
    "email",
)
_NAME_WORDS = {"name", "surname", "nom", "nombre", "nome", "naam", "namn", "navn", "vorname", "nachname", "prénom"}
_NOT_NAMES = ("timestamp", "date", "time", "start_time", "completion_time", "rank")
_ADDED_BY_QUALTRICS = ("status", "ipaddress", "finished", "responseid", "distributionchannel", "userlanguage")
_SOMEONE_ELSE = {"parent", "guardian", "carer", "teacher", "tutor", "friend", "contact"}
_EMAIL = re.compile(r"[^@\s]+@[^@\s][^@\s.]*\.[^@\s]+")

_MOST_ROWS_OF_ONE = 10  # on average; a column with fewer values names groups


_TIME = re.compile(r"\d:\d\d|\b\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b")


def _is_running_number(cells: Sequence[str]) -> bool:
    """As a form numbers its answers; some may have been deleted."""
    if not all(map(is_count, cells)):
        return False
    numbers = list(map(int, cells))
    return all(a < b for a, b in pairwise(numbers)) and max(numbers, default=0) <= 2 * len(numbers) + 10


def _holds_emails(cells: Sequence[str]) -> bool:
    return 2 * sum(_EMAIL.fullmatch(cell) is not None for cell in cells) > sum(map(bool, cells))


def _looks_like_names(cells: Sequence[str]) -> bool:
    is_short = all(0 < len(cell.split()) <= 5 and cell[0].isalpha() for cell in cells)
    is_prose = sum(
        cell[:1].islower() or cell.endswith((".", "!")) or cell.split()[-1].islower() for cell in filter(None, cells)
    )
    return is_short and 2 * is_prose <= len(cells) < 2 * len(set(cells))


def _holds_times(cells: Sequence[str]) -> bool:
    return 2 * sum(_TIME.search(cell) is not None for cell in cells) > len(cells)


def name_column(sheet: Responses, free: Sequence[int], expected: Collection[str] | None) -> int:
    """The best of the `free` columns. Where another file has the `expected` names, those decide."""
    keys, cells = [header_key(title) for title in sheet.titles], sheet.columns
    free = [at for at in free if keys[at] not in _NOT_NAMES and not _holds_times(cells[at])]
    if any(key.startswith("responseid") for key in keys):
        free = [at for at in free if keys[at].partition(":")[0] not in _ADDED_BY_QUALTRICS] or free
    free = [at for at in free if set(cells[at]) - {"", "anonymous"} or not sheet.lines]
    running = {at for at in free if _is_running_number(cells[at])}
    emails = {at for at in free if _holds_emails(cells[at])}
    plain = [at for at in free if at not in running and at not in emails]
    by_title = [at for key in _NAME_TITLES for at in free if keys[at] == key]
    named = [at for at in free if _NAME_WORDS.intersection(words_of(sheet.titles[at])) and at not in emails]
    alike = [at for at in plain if _looks_like_names(cells[at])]
    is_unclear = len(alike) > 1 and alike[0] != plain[0]
    is_only_one = len(free) == 1 and 2 * len(set(cells[free[0]])) >= len(sheet.lines)
    best_first = [
        [at for at in free if expected and Names(expected, are_given=True).fill(cells[at])],
        [at for at in by_title if at not in running],
        sorted(named, key=lambda at: not _SOMEONE_ELSE.isdisjoint(words_of(sheet.titles[at]))),
        [at for at in free[:1] if at == 0 and at not in running],
        [] if is_unclear else alike,
        sorted(emails),
        [] if is_unclear else [*by_title, *(at for at in free[:1] if at == 0 or is_only_one)],
    ]
    for at in chain.from_iterable(best_first):
        return at
    raise sheet.fault(None, "it is unclear which column has the names; say so with --name-column")


def require_a_row_each(sheet: Responses, at_name: int, free: Sequence[int]) -> None:
    """Under a running number, the rows of a table of pairs would pass for people with one choice each."""
    if _is_running_number(sheet.columns[at_name]):
        for at in free:
            names = list(dict.fromkeys(sheet.columns[at]))
            if _MOST_ROWS_OF_ONE * len(names) >= len(sheet.lines) > len(names) and _looks_like_names(names):
                raise sheet.fault(
                    None, f"{sheet.title(at_name)!r} or {sheet.title(at)!r} may have the names; see --name-column"
                )


def names_in_column(sheet: Responses, at: int, may_join: bool) -> list[str]:
    """A first name and a surname count together, where one alone would not tell people apart."""
    parts = {"first", "last", "given", "family", "surname", "vorname", "nachname"}
    halves = [
        other
        for other, title in enumerate(sheet.titles)
        if parts.intersection(words_of(title)) and _NAME_WORDS.intersection(words_of(title))
    ]
    names, halves = sheet.columns[at], [other for other in halves if any(sheet.columns[other])]
    if may_join and at in halves and len(set(map(folded, names))) < len(names):
        names = [" ".join(filter(None, row)) for row in zip(*(sheet.columns[other] for other in halves))]
        sheet.roles |= dict.fromkeys(halves, "names")
    if "" in names:
        raise sheet.fault(names.index(""), f"column {sheet.title(at)!r} is empty")
    return names


def rows_to_keep(
    reader: Reader, sheet: Responses, names: Sequence[str], free: Sequence[int], keep: str | None
) -> list[int]:
    """One row for each person, who is known by her name in any case or spacing, and by her email address."""
    own_titles = re.compile(r"^(your_|student_|school_|university_)?(e_?mail|username)(_address|_adresse)?$")
    emails = [at for at in free if _holds_emails(sheet.columns[at])]
    emails = [at for at in emails if own_titles.match(header_key(sheet.titles[at]))] or [
        at for at in emails[:1] if 2 * len(set(sheet.columns[at])) > len(names)
    ]
    seen: dict[str, int] = {}
    kept: list[int] = []
    dropped: list[int] = []
    for row in reversed(range(len(names))) if keep == "last" else range(len(names)):
        marks = [names[row], *(sheet.columns[at][row] for at in emails if _EMAIL.fullmatch(sheet.columns[at][row]))]
        again = next((mark for mark in marks if folded(mark) in seen), None)
        if again is not None and keep is None:
            raise sheet.fault(
                row,
                f"{again!r} already has a row, on line {sheet.lines[seen[folded(again)]]}. Say which counts with "
                "--keep first or --keep last; if they are two people, tell them apart with --name-column",
            )
        (kept if again is None else dropped).append(row)
        seen |= {folded(mark): seen.get(folded(mark), row) for mark in marks}
    if dropped:
        shown = first_few([f"{names[row]!r} on line {sheet.lines[row]}" for row in sorted(dropped)])
        reader.notices.append(f"{sheet.path}: kept each person's {keep} row, and left out {shown}")
    return sorted(kept)
