"""What the words of a title, or of an answer, suggest."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from matroid_kernel.tabular.cells import folded

_ORDINALS = [
    "first|top|erst|premi[eè]re?|primer[ao]?|prima|eerste|primeira",
    "second[aeo]?|zweit|deuxi[eè]me|segund[ao]|tweede",
    "third|dritt|troisi[eè]me|tercer[ao]?|terz[ao]|derde|terceira",
    "fourth|viert|quatri[eè]me|cuart[ao]|quart[ao]|vierde",
    "fifth|f[uü]nft|cinqui[eè]me|quint[ao]|vijfde",
    *("sixth", "seventh", "eighth", "ninth", "tenth"),
]
_ORDINAL = [re.compile(rf"(?<![a-z])(?:{words})(?:e[rs]?)?(?![a-z])|^(?:{words})(?=[cpw])") for words in _ORDINALS]
_NOT_ITS_NUMBER = re.compile(r"^q?\d+[.):]\s++(?=.*\D\s\S)|(?:of|out of|top|up to|/)\s*\d+|\d{4,}")
_CHOICE = re.compile(r"choice|pref|option|wish|priorit|rank|pick|wahl|wunsch|choix|v(?:oe|œ)u|opci|scelta|keuze")
_NOT_A_CHOICE = re.compile(r"\b(?:why|reasons?|motivation|explain|comments?)\b")
_PAST = re.compile(r"\d{4}|\b(?:last (?:year|term|time)|previous|current|taken|former)")

_DISLIKE = re.compile(r"\b(?:not?|never|avoid|least|last|worst|veto|dislike|nicht|pas)\b|n['\u2019]t\b")
_SCORES = re.compile(
    r"\b(?:scores?|rate|rating|points|stars)\b|\b(?:[2-9]|10) ?(?:=|is|for) ?(?:the )?(?:best|most|high|fav)"
)
_ROMAN, _CHINESE = ("i", "ii", "iii", "iv", "v", "vi"), "一二三四五六七八九"

_MOST_ENDINGS = 20  # of one title; each is a copy, and no firm's name has that many parts

_NO_ANSWER = {"n/a", "na", "n.a.", "-", "--", "\u2013", "\u2014", "none", "notapplicable", "nopreference", "nochoice"}
_GENERIC = {"name", "id", "email", "code", "title", "full", "your", "number", "no", "first", "last", "choice", "the"}
PEOPLE = (
    "student",
    "pupil",
    "person",
    "people",
    "participant",
    "member",
    "resident",
    "applicant",
    "candidate",
    "worker",
)


def words_of(title: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", title).casefold())


def is_no_answer(text: str) -> bool:
    return folded(text) in _NO_ANSWER


def parts_of_title(title: str) -> list[str]:
    """The title, and each ending of it that forms set apart for the row of a grid."""
    last_line = title.rstrip().rpartition("\n")[2]
    _, bracket, bracketed = last_line.partition("[")
    if bracket and bracketed.endswith("]"):
        return [title, bracketed[:-1].strip()]
    cuts = [cut.end() for cut in re.finditer(r"\s[-\u2013]\s|[:?]\s+|\.(?=[^\W\d])", title)]
    return [title, *(title[cut:] for cut in cuts[-_MOST_ENDINGS:])]


def number_in(text: str) -> int | None:
    """Which choice a title or an answer speaks of, as in "Choice 2 of 3", "2nd" or "3. Second choice"."""
    for part in parts_of_title(text)[::-1]:
        part = _NOT_ITS_NUMBER.sub("", part.casefold().replace("_", " "))
        spoken = [number for number, pattern in enumerate(_ORDINAL, 1) if pattern.search(part)]
        spoken += [numerals.index(found) + 1 for numerals, found in _numerals_in(part)]
        numbers = re.findall(r"(\d+)(?:st|nd|rd|th)", part) or spoken[-1:] or re.findall(r"\d+", part)[-1:]
        if numbers:
            return int(numbers[0])
    return None


def _numerals_in(text: str) -> Iterator[tuple[Sequence[str], str]]:
    for found in re.findall(f"第([{_CHINESE}])", text):
        yield _CHINESE, found
    if (words := text.split())[1:] and words[-1] in _ROMAN:
        yield _ROMAN, words[-1]


def stem_of(title: str) -> tuple[str, ...]:
    """What the titles of one question's columns share."""
    return tuple(word for word in words_of(title) if len(word) > 2 and number_in(word) is None)


def speaks_of_dislike(title: str) -> bool:
    return _DISLIKE.search(title.casefold()) is not None


def speaks_of_scores(title: str) -> bool:
    """Whether a grid's question suggests that more is better."""
    return _SCORES.search(title.casefold()) is not None


def speaks_of_choices(title: str) -> bool:
    text = title.casefold()
    return bool(_CHOICE.search(text) or re.fullmatch(r"\d+(st|nd|rd|th)?", text)) and not _NOT_A_CHOICE.search(text)


def speaks_of_the_past(title: str) -> bool:
    return _PAST.search(title.casefold()) is not None


def noun_in(title: str) -> str | None:
    """The one word that a title such as "Student name", "Project 2" or "Rank the clubs [Chess]" is about."""
    words = words_of(title.partition("[")[0])
    if len(words) > 2 and words[-2] == "the" and words[-1].endswith("s"):
        return re.sub("ies$", "y", words[-1]).removesuffix("s")
    nouns = [word for word in words if word not in _GENERIC and number_in(word) is None]
    is_plain = len(nouns) == 1 and len(words) <= 2 and len(nouns[0]) > 2 and not _CHOICE.search(nouns[0])
    return re.sub("(?<=[^su])s$", "", nouns[0]) if is_plain else None
