"""What the text of one cell means."""

from __future__ import annotations

import math
import re
import unicodedata

from matroids import InputError

_WHOLE_AS_DECIMAL = re.compile(r"(-?(?:0|[1-9][0-9]*))[.,]00?")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_BLANKS = " \t\n\r\f\v\xa0\u2007\u202f\u3000\u200b\ufeff"


def clean(text: str) -> str:
    """A cell without the differences that saving and typing make: blanks, `1.0` for `1`, and our own formula guard."""
    if text.isascii() and text.isalnum():
        return text
    text = unicodedata.normalize("NFC", text.strip(_BLANKS)).replace("\xa0", " ")
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    whole = _WHOLE_AS_DECIMAL.fullmatch(text)
    return whole[1] if whole else text


def guard(text: str) -> str:
    """A CSV cell that a spreadsheet will not run as a formula; `clean` undoes this."""
    return f"'{text}" if not text[:1].isalnum() and _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def header_key(text: str) -> str:
    """A column's name whatever its case and spacing."""
    return re.sub(r"[\s_-]+", "_", clean(text).casefold())


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def may_be_grouped(text: str) -> bool:
    """Whether this is like 1,234 or 1.234, where the mark may group thousands."""
    return _GROUPED.fullmatch(text) is not None


def parse_number(text: str, decimal_marks: str) -> int | float:
    """A finite number. `decimal_marks` are the marks known to be decimal even where they might group thousands."""
    text = text.replace("\u2212", "-")
    if not is_number(text) or len(text) > 300:
        raise InputError(f"{text!r} is not a number")
    if may_be_grouped(text) and text[-4] not in decimal_marks:
        whole = text.replace(text[-4], "")
        raise InputError(f"{text!r} may mean {whole} or a fraction; write {whole}, or {text}0 for the fraction")
    if text.lstrip("+-").isdigit():
        return int(text)
    if not math.isfinite(number := float(text.replace(",", "."))):
        raise InputError(f"{text!r} is too large a number")
    return number


def printable(text: str) -> str:
    """Text for a terminal: control characters are shown, and not obeyed."""
    return re.sub(
        "[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", lambda found: found[0].encode("unicode_escape").decode(), text
    )
