"""Numbers written as text, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from _mk_support.errors import InputError

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MINUS_SIGN = "\u2212"  # the typographic one
_LONGEST_NUMBER = 300  # characters


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def may_be_grouped(text: str) -> bool:
    """Whether this is like 1,234 or 1.234, where the mark may group thousands."""
    return _GROUPED.fullmatch(text) is not None


def parse_number(text: str, decimal_marks: str) -> int | float:
    """A finite number. `decimal_marks` are the marks known to be decimal even where they might group thousands."""
    text = text.replace(_MINUS_SIGN, "-")
    if not is_number(text) or len(text) > _LONGEST_NUMBER:
        raise InputError(f"{text!r} is not a number")
    if may_be_grouped(text):
        mark = text[-4]  # three digits follow it
        if mark not in decimal_marks:
            whole = text.replace(mark, "")
            raise InputError(f"{text!r} may mean {whole} or a fraction; write {whole}, or {text}0 for the fraction")
    if text.lstrip("+-").isdigit():
        return int(text)
    number = float(text.replace(",", "."))
    if not math.isfinite(number):
        raise InputError(f"{text!r} is too large a number")
    return number


def decimal_marks_in(texts: Iterable[object], presumed: str) -> str:
    """The marks that stand in an unambiguous number among `texts`, as in 1,5. Without any, the `presumed` ones."""
    unambiguous = "".join(
        text for text in texts if isinstance(text, str) and is_number(text) and not may_be_grouped(text)
    )
    marks = "".join(mark for mark in ",." if mark in unambiguous)
    return marks or presumed
