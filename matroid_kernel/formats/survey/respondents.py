"""Who answered a survey: which column has the names, and whether someone answered twice.

The free columns are those that hold no wishes.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from _mk_support.messages import first_few
from matroid_kernel.disk import Reader
from matroid_kernel.formats.lines import is_count
from matroid_kernel.formats.survey.choice_columns import KnownNames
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
_PARTS_OF_A_NAME = {"first", "last", "given", "family", "surname", "vorname", "nachname"}
_EMAIL = re.compile(r"[^@\s]+@[^@\s][^@\s.]*\.[^@\s]+")
_TITLE_OF_OWN_EMAIL = re.compile(r"^(your_|student_|school_|university_)?(e_?mail|username)(_address|_adresse)?$")
_TIME = re.compile(r"\d:\d\d|\b\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b")

_MOST_ROWS_OF_A_PERSON = 10  # on average; a column with fewer values names groups
_MOST_WORDS_OF_A_NAME = 5


def _is_running_number(cells: Sequence[str]) -> bool:
    """Whether the cells are the numbers that a form gives to its answers."""
    if not all(map(is_count, cells)):
        return False
    numbers = list(map(int, cells))
    ascend = all(earlier < later for earlier, later in pairwise(numbers))
    # Deleted answers leave gaps, but the numbers stay near the count of rows. Student numbers lie far above it.
    stay_small = max(numbers, default=0) <= 2 * len(numbers) + 10
    return ascend and stay_small


def _holds_emails(cells: Sequence[str]) -> bool:
    emails = sum(_EMAIL.fullmatch(cell) is not None for cell in cells)
    filled = sum(map(bool, cells))
    return 2 * emails > filled


def _holds_times(cells: Sequence[str]) -> bool:
    times = sum(_TIME.search(cell) is not None for cell in cells)
    return 2 * times > len(cells)


def _looks_like_names(cells: Sequence[str]) -> bool:
    """Whether all cells are a few words, most of them differ, and at most half read like a sentence."""
    are_short = all(0 < len(cell.split()) <= _MOST_WORDS_OF_A_NAME and cell[0].isalpha() for cell in cells)
    if not are_short:
        return False
    sentences = sum(map(_reads_like_sentence, cells))
    mostly_differ = 2 * len(set(cells)) > len(cells)
    return 2 * sentences <= len(cells) and mostly_differ


def _reads_like_sentence(cell: str) -> bool:
    last_word = cell.split()[-1]
    return cell[0].islower() or last_word.islower() or cell.endswith((".", "!"))


def name_column(sheet: Responses, free: Sequence[int], expected: Collection[str] | None) -> int:
    """The free column that is likeliest to have people's names. Another file may say which names are `expected`."""
    cells = sheet.columns
    keys = [header_key(title) for title in sheet.titles]
    candidates = _possible_name_columns(sheet, free, keys)
    running = {column for column in candidates if _is_running_number(cells[column])}
    emails = {column for column in candidates if _holds_emails(cells[column])}

    # The kinds of evidence follow, strongest first.
    if expected:
        expected_names = KnownNames(expected, are_given=True)
        for column in candidates:
            if expected_names.are_most_of(cells[column]):
                return column

    with_usual_title = [column for key in _NAME_TITLES for column in candidates if keys[column] == key]
    for column in with_usual_title:
        if column not in running:
            return column

    with_name_in_title = [column for column in candidates if _title_has(sheet, column, _NAME_WORDS)]
    with_name_in_title = [column for column in with_name_in_title if column not in emails]
    if with_name_in_title:  # "Pupil's name" goes before "Parent's name"
        return min(with_name_in_title, key=lambda column: _title_has(sheet, column, _SOMEONE_ELSE))

    may_be_first_column = candidates[:1] == [0]
    if may_be_first_column and 0 not in running:
        return 0

    plain = [column for column in candidates if column not in running and column not in emails]
    like_names = [column for column in plain if _looks_like_names(cells[column])]
    is_unclear = len(like_names) > 1 and like_names[0] != plain[0]
    if like_names and not is_unclear:
        return like_names[0]
    if emails:
        return min(emails)

    if not is_unclear:  # as a last resort, even a running number tells people apart
        if with_usual_title:
            return with_usual_title[0]
        is_only_one = len(candidates) == 1 and 2 * len(set(cells[candidates[0]])) >= len(sheet.lines)
        if may_be_first_column or is_only_one:
            return candidates[0]
    raise sheet.fault(None, "it is unclear which column has the names; say so with --name-column")


def _possible_name_columns(sheet: Responses, free: Sequence[int], keys: Sequence[str]) -> list[int]:
    """The free columns without those that hold times, a form's own records, or nothing."""
    columns = [column for column in free if keys[column] not in _NOT_NAMES and not _holds_times(sheet.columns[column])]
    is_from_qualtrics = any(key.startswith("responseid") for key in keys)
    if is_from_qualtrics:
        questions = [column for column in columns if keys[column].partition(":")[0] not in _ADDED_BY_QUALTRICS]
        columns = questions or columns
    if not sheet.lines:
        return columns
    return [column for column in columns if set(sheet.columns[column]) - {"", "anonymous"}]


def _title_has(sheet: Responses, column: int, words: set[str]) -> bool:
    return not words.isdisjoint(words_of(sheet.titles[column]))


def require_a_row_each(sheet: Responses, person_column: int, free: Sequence[int]) -> None:
    """Refuse what may be a table of pairs: under a running number, its rows would pass for people with one choice."""
    if not _is_running_number(sheet.columns[person_column]):
        return
    row_count = len(sheet.lines)
    for column in free:
        names = list(dict.fromkeys(sheet.columns[column]))
        repeat_like_people = len(names) < row_count <= _MOST_ROWS_OF_A_PERSON * len(names)
        if repeat_like_people and _looks_like_names(names):
            raise sheet.fault(
                None, f"{sheet.title(person_column)!r} or {sheet.title(column)!r} may have the names; see --name-column"
            )


def names_in_column(sheet: Responses, column: int, may_join: bool) -> list[str]:
    """Each row's name. With `may_join`, a first name and a surname count together if one alone has repeats."""
    names = sheet.columns[column]
    parts = _columns_with_part_of_name(sheet) if may_join else []
    if column in parts and len(set(map(folded, names))) < len(names):
        cells_of_parts = [sheet.columns[part] for part in parts]
        names = [" ".join(filter(None, row)) for row in zip(*cells_of_parts)]
        sheet.roles |= dict.fromkeys(parts, "names")
    if "" in names:
        raise sheet.fault(names.index(""), f"column {sheet.title(column)!r} is empty")
    return names


def _columns_with_part_of_name(sheet: Responses) -> list[int]:
    return [
        column
        for column, cells in enumerate(sheet.columns)
        if _title_has(sheet, column, _PARTS_OF_A_NAME) and _title_has(sheet, column, _NAME_WORDS) and any(cells)
    ]


def rows_to_keep(
    reader: Reader, sheet: Responses, names: Sequence[str], free: Sequence[int], keep: str | None
) -> list[int]:
    """One row for each person, who is known by her name in any case or spacing, and by her email address."""
    email_columns = [sheet.columns[column] for column in _own_email_columns(sheet, free)]
    rows = range(len(names))
    row_of: dict[str, int] = {}  # by folded name or address: the row that had it first
    kept = []
    dropped = []
    for row in reversed(rows) if keep == "last" else rows:
        addresses = [cells[row] for cells in email_columns if _EMAIL.fullmatch(cells[row])]
        identities = [names[row], *addresses]
        repeated = [identity for identity in identities if folded(identity) in row_of]
        if not repeated:
            kept.append(row)
        elif keep is not None:
            dropped.append(row)
        else:
            earlier = row_of[folded(repeated[0])]
            raise sheet.fault(
                row,
                f"{repeated[0]!r} already has a row, on line {sheet.lines[earlier]}. Say which counts with "
                "--keep first or --keep last; if they are two people, tell them apart with --name-column",
            )
        for identity in identities:
            row_of.setdefault(folded(identity), row)
    if dropped:
        shown = first_few([f"{names[row]!r} on line {sheet.lines[row]}" for row in sorted(dropped)])
        reader.notices.append(f"{sheet.path}: kept each person's {keep} row, and left out {shown}")
    return sorted(kept)


def _own_email_columns(sheet: Responses, free: Sequence[int]) -> list[int]:
    """The columns with people's own addresses. Several people may share the address of a parent or a tutor."""
    columns = [column for column in free if _holds_emails(sheet.columns[column])]
    titled = [column for column in columns if _TITLE_OF_OWN_EMAIL.match(header_key(sheet.titles[column]))]
    if titled or not columns:
        return titled
    mostly_differ = 2 * len(set(sheet.columns[columns[0]])) > len(sheet.lines)
    return columns[:1] if mostly_differ else []
