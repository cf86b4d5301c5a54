"""Pieces of the sentences that people read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import islice

_EXAMPLES_SHOWN = 3
_IRREGULAR_PLURALS = {"person": "people", "child": "children"}

# Seeking a near name is slow, so only so many names, and so many letters of the unknown one, are compared.
_NAMES_COMPARED = 200_000
_LETTERS_COMPARED = 200

# The control characters, the separators of lines and paragraphs, and the marks that change the direction of writing.
_UNPRINTABLE = "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]"


def preview(items: Iterable[object], most: int = 6) -> str:
    """The first few items, for a message."""
    first = list(islice(items, most + 1))
    shown = ", ".join(map(repr, first[:most]))
    return f"{shown}, ..." if len(first) > most else shown


def plural(noun: str) -> str:
    if noun in _IRREGULAR_PLURALS:
        return _IRREGULAR_PLURALS[noun]
    if noun.endswith(("s", "x", "ch", "sh")):
        return f"{noun}es"
    stem = re.sub("(?<=[^aeiou])y$", "ie", noun)  # as in "copies", but not in "days"
    return f"{stem}s"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 firm" or "1,200 firms"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {plural(noun)}"


def suggestion(name: object, known: Iterable[object]) -> str:
    """The end of a message that offers the nearest known name, or nothing if none is near."""
    import difflib

    by_text = {str(other).casefold(): other for other in islice(known, _NAMES_COMPARED)}
    close = difflib.get_close_matches(str(name).casefold()[:_LETTERS_COMPARED], by_text, n=1)
    return f"; did you mean {by_text[close[0]]!r}?" if close else ""


def printable(text: str) -> str:
    """Text for a terminal: control characters are shown, and not obeyed."""
    return re.sub(_UNPRINTABLE, _escaped, text)


def _escaped(match: re.Match[str]) -> str:
    return match[0].encode("unicode_escape").decode()


def in_words(items: Sequence[str]) -> str:
    """The items as a sentence lists them, such as "a, b and c"."""
    if len(items) <= 1:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def first_few(texts: Sequence[str], total: int | None = None) -> str:
    """Three examples, and dots if there are more. `total` says how many there are, where `texts` has only some."""
    shown = list(texts[:_EXAMPLES_SHOWN])
    if (total or len(texts)) > _EXAMPLES_SHOWN:
        shown.append("...")
    return "; ".join(shown)
