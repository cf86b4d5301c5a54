"""A table is held as a full rectangle, so a few far cells in a small file could ask for any amount of work."""

from __future__ import annotations

from collections.abc import Sequence

from _mk_support.errors import InputError, TooLargeError
from matroid_kernel.disk import StrPath, fault

_PLACES_A_CELL = 50
_PLACES_FOR_ANY_TABLE = 2_000_000


def most_places(cells: int) -> int:
    """How large a rectangle so many cells of a file may span."""
    return _PLACES_A_CELL * cells + _PLACES_FOR_ANY_TABLE


def too_spread(path: StrPath, line: int, width: int) -> InputError:
    cause = (
        f"reaches to column {width:,}, which leaves the table almost empty; "
        "delete the stray cells, or the empty columns before them"
    )
    return fault(path, line, TooLargeError(cause))


def require_compact(path: StrPath, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> None:
    """Refuse rows that would be nearly all padding, once each is as long as the longest."""
    widths = list(map(len, rows))
    widest = max(widths, default=0)
    if widest * len(rows) > most_places(sum(widths)):
        raise too_spread(path, lines[widths.index(widest)], widest)
