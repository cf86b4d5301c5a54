"""Pieces of the sentences that people read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import islice


def preview(items: Iterable[object], most: int = 6) -> str:
    """The first few items, for a message."""
    first = list(islice(items, most + 1))
    return ", ".join(map(repr, first[:most])) + (", ..." if len(first) > most else "")


def plural(noun: str) -> str:
    if noun == "person":
        return "people"
    return re.sub("(?<=[^aeiou])y$", "ie", noun) + ("es" if noun.endswith(("s", "x", "ch", "sh")) else "s")


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 firm" or "1,200 firms"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {plural(noun)}"


def suggestion(name: object, known: Iterable[object]) -> str:
    """The end of a message that offers the nearest known name, or nothing if none is near."""
    import difflib

    by_text = {str(other).casefold(): other for other in islice(known, 200_000)}
    close = difflib.get_close_matches(str(name).casefold()[:200], by_text, n=1)
    return f"; did you mean {by_text[close[0]]!r}?" if close else ""


def printable(text: str) -> str:
    """Text for a terminal: control characters are shown, and not obeyed."""
    return re.sub(
        "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]", lambda found: found[0].encode("unicode_escape").decode(), text
    )


def in_words(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def first_few(texts: Sequence[str], total: int | None = None) -> str:
    """Three examples, and dots if there are more."""
    more = ["..."] if (total or len(texts)) > 3 else []
    return "; ".join([*texts[:3], *more])
