"""Who answered a survey: which columns have the names.

The free columns are those that hold no wishes.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from matroid_kernel.formats.lines import is_count
from matroid_kernel.formats.survey.choice_columns import KnownNames
from matroid_kernel.formats.survey.layout import flag
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.survey.times import holds_times
from matroid_kernel.formats.titles import PEOPLE, words_of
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
_NAME_WORDS = {"name", "surname", "forename", "nom", "nombre", "nome", "naam", "namn", "navn", "vorname", "nachname"}
_NAME_WORDS |= {"prénom"}
_NOT_NAMES = ("timestamp", "date", "time", "start_time", "completion_time", "rank")
_ADDED_BY_QUALTRICS = (
    "status",
    "ipaddress",
    "progress",
    "finished",
    "responseid",
    "distributionchannel",
    "userlanguage",
)
_SOMEONE_ELSE = {"parent", "guardian", "carer", "teacher", "tutor", "friend", "contact", "mother", "father", "partner"}
_SOMEONE_ELSE |= {"supervisor", "advisor", "adviser", "mentor", "buddy", "sibling", "mutter", "vater", "eltern"}
_SOMEONE_ELSE |= {"lehrer", "lehrkraft", "responsable", "professeur", "padre", "madre", "ouder", "genitore", "родитель"}
_SOMEONE_ELSE |= {"signature", "signed", "unterschrift", "emergency", "coach", "counselor", "counsellor"}
_SOMEONE_ELSE |= {"roommate", "teammate", "manager", "referee", "witness", "doctor", "mum", "mom", "dad", "instructor"}
_SOMEONE_ELSE |= {f"{word}s" for word in _SOMEONE_ELSE} | {"head", "lehrerin", "klassenlehrer", "klassenlehrerin"}
_HONORIFIC = re.compile(r"(?:Mr|Mrs|Ms|Miss|Dr|Prof|Herr|Frau|M|Mme|Sr|Sra)\.? ")
_SOMETHING_ELSE = {"school", "town", "city", "house", "address", "course", "programme", "program", "major", "subject"}
_SOMETHING_ELSE |= {"department", "college", "class", "group", "team", "comment", "comments", "notes", "country"}
_SOMETHING_ELSE |= {"homeroom", "year", "grade", "language", "nationality", "instrument", "allergies"}
_SOMETHING_ELSE |= {"preferred", "nickname", "favourite", "favorite", "middle", "street", "stop", "hometown", "village"}
_THOSE_PLACED = {*PEOPLE, "child", "kid", "camper", "learner", "kind", "kindes", "schüler", "élève", "enfant", "alumno"}
_THOSE_PLACED |= {"son", "daughter", "player", "hijo", "hija", "niño", "filho", "aluno", "figlio", "alunno"}
_THOSE_PLACED |= {"leerling", "elev", "barn", "lapsi", "oppilas", "dziecko", "uczeń", "ребёнок", "ребенок", "ученик"}
_PARTS_OF_A_NAME = {"first", "last", "given", "family", "forename", "surname", "vorname", "nachname"}
_PLAIN_WORDS = _NAME_WORDS | _PARTS_OF_A_NAME | {"your", "full", "s", "what", "is", "and", "the", "of", "q", "please"}
EMAIL = re.compile(r"[^@\s]+@[^@\s][^@\s.]*\.[^@\s]+")

_MOST_ROWS_OF_A_PERSON = 10  # on average; a column with fewer values names groups
_MOST_WORDS_OF_A_NAME = 5
_NEARLY_ALL = 0.8


def is_running_number(cells: Sequence[str]) -> bool:
    """Whether the cells are the numbers that a form gives to its answers."""
    if not all(map(is_count, cells)):
        return False
    numbers = list(map(int, cells))
    ascend = all(earlier < later for earlier, later in pairwise(numbers))
    # Deleted answers leave gaps, but the numbers stay near the count of rows. Student numbers lie far above it.
    stay_small = max(numbers, default=0) <= 2 * len(numbers) + 10
    return ascend and stay_small


def holds_emails(sheet: Responses, column: int) -> bool:
    cells = list(filter(None, sheet.sample(column)))
    emails = sum(EMAIL.fullmatch(cell) is not None for cell in cells)
    return 2 * emails > len(cells)


def _looks_like_names(cells: Sequence[str]) -> bool:
    """Whether all cells are a few words, most of them differ, and at most half read like a sentence."""
    are_short = all(0 < len(cell.split()) <= _MOST_WORDS_OF_A_NAME and cell[0].isalpha() for cell in cells)
    if not are_short:
        return False
    sentences = sum(map(reads_like_sentence, cells))
    mostly_differ = 2 * len(set(cells)) > len(cells)
    return 2 * sentences <= len(cells) and mostly_differ


def _look_like_halves(sheet: Responses, left: int, right: int) -> bool:
    """Whether two columns look like names when they are put together."""
    rows = list(zip(sheet.sample(left), sheet.sample(right)))
    are_words = all(first[:1].isalpha() and last[:1].isalpha() for first, last in rows)
    return are_words and _looks_like_names([" ".join(row) for row in rows])


def reads_like_sentence(cell: str) -> bool:
    last_word = cell.split()[-1]
    return cell[0].islower() or last_word.islower() or cell.endswith((".", "!"))


def name_column(sheet: Responses, free: Sequence[int], expected: Collection[str] | None) -> int:
    """The free column that is likeliest to have people's names. Another file may say which names are `expected`."""
    cells = sheet.columns
    keys = [header_key(title) for title in sheet.titles]
    candidates = _possible_name_columns(sheet, free, keys)
    running = {column for column in candidates if is_running_number(cells[column])}
    emails = {column for column in candidates if holds_emails(sheet, column)}

    # The kinds of evidence follow, strongest first.
    if expected:
        expected_names = KnownNames(expected, are_given=True)
        for column in candidates:
            if expected_names.are_most_of(sheet.counts(column)):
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
    like_names = [column for column in plain if _looks_like_names(sheet.sample(column))]
    is_unclear = len(like_names) > 1 and like_names[0] != plain[0]
    if not like_names:  # in a large school, first names and surnames both come again and again
        like_names = [left for left, right in pairwise(plain) if _look_like_halves(sheet, left, right)]
    if like_names and not is_unclear:
        return like_names[0]
    if emails:
        return min(emails)

    if not is_unclear:  # as a last resort, even a running number tells people apart
        if with_usual_title:
            return with_usual_title[0]
        if may_be_first_column:
            return candidates[0]
        if len(candidates) == 1:
            (only_candidate,) = candidates
            distinct_cells = set(cells[only_candidate])
            if 2 * len(distinct_cells) >= len(sheet.lines):
                return only_candidate
    among = f" ({sheet.shown(like_names)})" if like_names else ""
    raise sheet.fault(None, f"it is unclear which column has the names{among}; say so with --name-column")


def own_name_column(sheet: Responses, likeliest: int, free: Sequence[int]) -> int:
    """The column with the names of those to be placed, where a parent's or a teacher's may be in the sheet too."""
    if _title_has(sheet, likeliest, _THOSE_PLACED) and not _title_has(sheet, likeliest, _SOMEONE_ELSE):
        return likeliest
    keys = [header_key(title) for title in sheet.titles]
    parts = set(_columns_with_part_of_name(sheet))
    rivals = [
        column
        for column in _possible_name_columns(sheet, free, keys)
        if column != likeliest
        and not (column in parts and likeliest in parts and not _title_has(sheet, column, _THOSE_PLACED))
        and not _is_titled_as_something_else(sheet, column)
        and not holds_emails(sheet, column)
        and _looks_like_names(list(filter(None, sheet.sample(column))))
        and 2 * sheet.answers(column).total() > len(sheet.lines)
        and not _name_the_same_people(sheet, column, likeliest)
        and not _names_classmates(sheet, column, likeliest)
    ]
    distinct_cells = list(dict.fromkeys(filter(None, sheet.sample(likeliest))))
    if holds_emails(sheet, likeliest) or not _looks_like_names(distinct_cells):
        return likeliest  # numbers or addresses, which tell people apart whoever typed them
    titled = [column for column in rivals if _title_has(sheet, column, _THOSE_PLACED)]
    if len(titled) == 1 and _title_has(sheet, likeliest, _SOMEONE_ELSE):
        return titled[0]
    for rival in titled or rivals:
        if titled or _may_be_placed_instead(sheet, rival, likeliest):
            options = [flag("name_column", sheet.references([column])) for column in (rival, likeliest)]
            examples = [next(iter(sheet.answers(column))) for column in (rival, likeliest)]
            raise sheet.fault(
                None,
                f"{sheet.title(rival)!r} and {sheet.title(likeliest)!r} both have people's names. Say who is to be "
                f"placed: {options[0]} for {examples[0]!r}, or {options[1]} for {examples[1]!r}",
            )
    return likeliest


def _is_titled_as_something_else(sheet: Responses, column: int) -> bool:
    """Whether the title shows that these are not the people to be placed, as "Teacher" and "Collected by" do."""
    if _title_has(sheet, column, _SOMEONE_ELSE) or words_of(sheet.titles[column])[-1:] in (["by"], ["with"]):
        return True
    is_own_name = _title_has(sheet, column, _THOSE_PLACED) and _title_has(sheet, column, _NAME_WORDS)
    return _title_has(sheet, column, _SOMETHING_ELSE) and not is_own_name  # as in "Child's name and class"


def _name_the_same_people(sheet: Responses, column: int, other: int) -> bool:
    """Whether in most rows one cell is part of the other, as a first name is of a full name."""
    rows = [(set(words_of(a)), set(words_of(b))) for a, b in zip(sheet.sample(column), sheet.sample(other))]
    return 2 * sum(words <= others or others <= words for words, others in rows) > len(rows)


def _names_classmates(sheet: Responses, column: int, other: int) -> bool:
    """Whether most of the column's people have a row of their own, as friends do and parents do not."""
    return KnownNames(sheet.answers(other), are_given=True).are_most_of(sheet.answers(column))


def _may_be_placed_instead(sheet: Responses, rival: int, likeliest: int) -> bool:
    """Whether a second column of names, whose title does not say whose they are, casts doubt on the first."""
    words = words_of(sheet.titles[likeliest])
    is_somebodys_name = _title_has(sheet, likeliest, _NAME_WORDS) and not _PLAIN_WORDS.issuperset(words)
    title_says_more = bool(words) and set(words) < set(words_of(sheet.titles[rival]))  # "Nimi" and "Lapsen nimi"
    if is_somebodys_name or title_says_more or _title_has(sheet, likeliest, _SOMEONE_ELSE):
        return True
    # Microsoft Forms begins with two times, and the address and name of whoever was signed in.
    follows_address = likeliest >= 3 and holds_emails(sheet, likeliest - 1)
    is_signed_in = follows_address and holds_times(sheet, likeliest - 2) and holds_times(sheet, likeliest - 3)
    if is_signed_in or all(map(_HONORIFIC.match, sheet.answers(likeliest))):
        return True
    cells = list(filter(None, sheet.sample(rival)))
    return all(map(_ends_with_a_surname, cells)) and len(set(cells)) >= _NEARLY_ALL * len(cells)


def _ends_with_a_surname(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and words[-1][0].isupper()


def with_other_parts(sheet: Responses, column: int, always: bool) -> list[int]:
    """A first name and a surname count together if one alone has repeats, or else only if that is `always` wanted."""
    whose = set(words_of(sheet.titles[column])) - _PLAIN_WORDS
    parts = [
        part for part in _columns_with_part_of_name(sheet) if set(words_of(sheet.titles[part])) - _PLAIN_WORDS <= whose
    ]
    if column in parts and (always or len(set(map(folded, sheet.counts(column)))) < len(sheet.lines)):
        return parts
    return [column]


def is_title_of_names(title: str) -> bool:
    return header_key(title) in _NAME_TITLES or not (_NAME_WORDS | _THOSE_PLACED).isdisjoint(words_of(title))


def _possible_name_columns(sheet: Responses, free: Sequence[int], keys: Sequence[str]) -> list[int]:
    """The free columns without those that hold times, a form's own records, or nothing."""
    columns = [column for column in free if keys[column] not in _NOT_NAMES and not holds_times(sheet, column)]
    is_from_qualtrics = any(key.startswith("responseid") for key in keys) or {"progress", "finished"} <= set(keys)
    if is_from_qualtrics:
        questions = [column for column in columns if keys[column].partition(":")[0] not in _ADDED_BY_QUALTRICS]
        columns = questions or columns
    if not sheet.lines:
        return columns
    return [column for column in columns if not sheet.counts(column).keys() <= {"", "anonymous"}]


def _title_has(sheet: Responses, column: int, words: set[str]) -> bool:
    return not words.isdisjoint(words_of(sheet.titles[column]))


def require_a_row_each(sheet: Responses, person_column: int, free: Sequence[int]) -> None:
    """Refuse what may be a table of pairs: under a running number, its rows would pass for people with one choice."""
    if not is_running_number(sheet.columns[person_column]):
        return
    row_count = len(sheet.lines)
    for column in free:
        names = list(sheet.counts(column))
        repeat_like_people = len(names) < row_count <= _MOST_ROWS_OF_A_PERSON * len(names)
        if repeat_like_people and _looks_like_names(names):
            raise sheet.fault(
                None, f"{sheet.title(person_column)!r} or {sheet.title(column)!r} may have the names; see --name-column"
            )


def names_in_columns(sheet: Responses, columns: Sequence[int]) -> list[str]:
    """Each row's name: its cells in these columns, with blanks between them."""
    names = sheet.columns[columns[0]]
    if len(columns) > 1:
        rows = list(zip(*(sheet.columns[column] for column in columns)))
        names = [" ".join(filter(None, row)) for row in rows]
        # "Ann Marie" "Lee" and "Ann" "Marie Lee" are two people.
        first_row: dict[str, tuple[str, ...]] = {}
        for number, (name, row) in enumerate(zip(names, rows)):
            first = first_row.setdefault(folded(name), row)
            if first != row and list(map(folded, first)) != list(map(folded, row)):
                names[number] = " / ".join(row)
    if "" in names:
        nameless = names.index("")
        raise sheet.fault(
            nameless,
            f"column {sheet.title(columns[0])!r} is empty. Fill it in, or leave the row out with --skip-lines "
            f"{sheet.lines[nameless]}",
        )
    return names


def _columns_with_part_of_name(sheet: Responses) -> list[int]:
    return [
        column
        for column, cells in enumerate(sheet.columns)
        if _title_has(sheet, column, _PARTS_OF_A_NAME) and _title_has(sheet, column, _NAME_WORDS) and any(cells)
    ]
