"""Numbers written as text, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from _mk_support.errors import InputError

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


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


def decimal_marks_in(texts: Iterable[object], presumed: str) -> str:
    """The marks that a clear decimal among `texts` shows to be decimal; with no such number, the `presumed` ones."""
    clear = "".join(text for text in texts if isinstance(text, str) and is_number(text) and not may_be_grouped(text))
    return "".join(mark for mark in ",." if mark in clear) or presumed
