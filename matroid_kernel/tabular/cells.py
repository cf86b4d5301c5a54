"""What the text of one cell means."""

from __future__ import annotations

import re
import string
import unicodedata
from collections.abc import Sequence
from itertools import groupby
from typing import Literal

from _mk_support.numerals import is_number
from matroids import InputError

_WHOLE_AS_DECIMAL = re.compile(r"(-?(?:0|[1-9][0-9]*))[.,]00?")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")

_WORD_BYTES = f"{string.ascii_letters}{string.digits}_".encode()

_BLANKS = " \t\n\r\f\v\xa0\u2007\u202f\u3000\u200b\ufeff"

_MOST_MARKS = 300  # on one letter


def _normalized(form: Literal["NFC", "NFKC", "NFKD"], text: str) -> str:
    """Normalising sorts a letter's marks in quadratic time, so text with more than any script has stays as it is."""
    if len(text) > _MOST_MARKS and not text.isascii():
        runs = groupby(text, key=lambda character: unicodedata.category(character) in ("Mn", "Mc", "Lm"))
        if any(are_marks and len(list(run)) > _MOST_MARKS for are_marks, run in runs):
            return text
    return unicodedata.normalize(form, text)


def clean(text: str) -> str:
    """A cell without the differences that saving and typing make: blanks, `1.0` for `1`, and our own formula guard."""
    if text.isascii() and text.isalnum():
        return text
    text = _normalized("NFC", text.strip(_BLANKS)).replace("\xa0", " ")
    if (bare := unguarded(text)) != text:
        return bare
    whole = _WHOLE_AS_DECIMAL.fullmatch(text)
    return whole[1] if whole else text


def guard(text: str) -> str:
    """A CSV cell that a spreadsheet will not run as a formula; `clean` undoes this."""
    if text[:1].isalnum() or not _FORMULA.match(text) or is_number(text):
        return text
    return f"'{text}"


def unguarded(text: str) -> str:
    """The text without the apostrophe that `guard` put before it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def header_key(text: str) -> str:
    """A column's name whatever its case and spacing."""
    return re.sub(r"[\s_-]+", "_", clean(text).casefold())


def settled(text: str) -> str:
    """What is left of a text once saving and reading change it no more. Names that settle alike would be merged."""
    if text.isascii() and text.isalnum():
        return text
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    while True:
        cleaned = clean(text.lstrip("'") if _FORMULA.match(text) else text)
        if cleaned == text:
            return "0" if text == "-0" else text
        text = cleaned


def are_plain_words(texts: Sequence[str]) -> bool:
    """The usual case at scale, which needs no cleaning: none is empty, and all are letters, digits and underscores."""
    joined = "".join(texts)
    return joined.isascii() and not joined.encode().translate(None, _WORD_BYTES) and all(texts)


def require_distinct_cells(texts: Sequence[str], what: str, are_distinct: bool = False) -> None:
    """Refuse names that a table would lose, or could not tell apart."""
    if are_distinct and are_plain_words(texts):
        return
    first_with_cell: dict[str, str] = {}
    for text in texts:
        cell = settled(text)
        if not cell:
            raise InputError(f"in a table the {what} {text!r} would be an empty cell; write JSON instead")
        if cell in first_with_cell:
            earlier = first_with_cell[cell]
            raise InputError(f"in a table the {what}s {earlier!r} and {text!r} would look alike; write JSON instead")
        first_with_cell[cell] = text


def column_number(letters: str) -> int:
    """0 for a spreadsheet's column A."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def folded(text: str) -> str:
    """A name whatever its case and spacing."""
    return "".join(_normalized("NFKC", text).casefold().split())


def alphabetical(name: object) -> tuple[tuple[str, float], ...]:
    """A key that sorts names as people expect: whatever their case and accents, and with 9 before 10."""
    text = str(name).casefold()
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", _normalized("NFKD", text))
    return tuple((letters, float(digits or -1)) for letters, digits in re.findall("([^0-9]*)([0-9]*)", text)[:-1])
