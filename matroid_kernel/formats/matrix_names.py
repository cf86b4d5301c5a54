"""Whether the first row and the first column of a matrix are names, or scores of a matrix saved without names."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from _mk_support.messages import preview
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader, StrPath, fault


def require_names(
    reader: Reader,
    path: StrPath,
    line: int,
    *,
    corner: str,
    firms: Sequence[str],
    workers: Sequence[str],
    cells: Iterable[str | None],
    known_firms: Collection[str],
) -> None:
    """Refuse names that can hardly be other than scores, and give a notice of those that may be."""
    firms_are_known = all(firm in known_firms for firm in firms)
    firm_numbers = [] if firms_are_known else _numbers(firms)
    worker_numbers = _numbers(workers)
    fractions = [number for number in firm_numbers + worker_numbers if not number.is_integer()]
    if is_number(corner) and firm_numbers and worker_numbers:
        # All is numbers. Names among them count upwards, or at least occur nowhere among the scores.
        are_numbered = _ascend(firm_numbers) and _ascend(worker_numbers)
        are_distinct = len(set(firms)) == len(firms) and len(set(workers)) == len(workers)
        stand_apart = are_distinct and set(cells).isdisjoint([*firms, *workers])
        are_names = not fractions and (are_numbered or stand_apart)
    elif fractions:
        are_names = all(abs(number) > 1 for number in fractions)  # such as the project 2.1
    else:
        return
    doubtful = f"the first row ({preview(firms)})" if firm_numbers else f"the first column ({preview(workers)})"
    if not are_names:
        cause = f"{doubtful} looks like data; put the firms' names above the matrix, and the workers' names before it"
        raise fault(path, line, cause)
    reader.notices.append(f"{path}: took the first row and the first column as names, though {doubtful} may be data")


def _numbers(names: Sequence[str]) -> list[float]:
    """The names as numbers, or an empty list if any is none."""
    if not all(map(is_number, names)):
        return []
    return [float(name.replace(",", ".")) for name in names]


def _ascend(numbers: Sequence[float]) -> bool:
    return all(a < b for a, b in pairwise(numbers))
