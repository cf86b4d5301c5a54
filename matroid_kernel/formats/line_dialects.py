"""Telling `spa` from `algmatch`, whose files begin with the same line of counts.

With three counts, the width of the projects' lines tells. With two, a hospital's id is followed by two numbers in
`spa`, and by one or none in `algmatch`, and any of them could be a resident. The colons of `id: lower: upper: list`
settle that. Without them, the reading that fits the residents' lists best does.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from _mk_support.arrays import pair_keys
from matroid_kernel.disk import Reader
from matroid_kernel.formats.lines import Block
from matroids import InputError

# A reading of a file with two counts is how many numbers stand between a hospital's id and its list.
_MARRIAGE = 0
_CAPACITY = 1
_QUOTAS = 2
_ADVICE = {
    _QUOTAS: "'id lower upper list' (--format spa)",
    _CAPACITY: "'id capacity list' (--format algmatch --capacity-column)",
    _MARRIAGE: "'id list' (--format algmatch --no-capacity-column)",
}
_PROJECT_WIDTHS = {"spa": 4, "algmatch": 3}
_LINES_SEEN = 100  # a file's punctuation is judged by the first lines of each block


class _Fit(IntEnum):
    """How well a reading fits a file; higher is better."""

    IMPOSSIBLE = 0
    ODD = 1  # a hospital lists someone twice, or none has a place
    PLAIN = 2
    MUTUAL = 3  # the two sides list exactly each other; at most one reading can


def dialect_of(reader: Reader, blocks: Sequence[Block], capacity_column: bool | None) -> str:
    """The format's name. A file that both formats fit equally well is refused."""
    first, second, *lecturers = blocks
    has_colons = len(first) > 0 and first.colons(0) > 0
    suggested = "spa" if has_colons else "algmatch"
    if not len(second):
        return suggested
    if lecturers:
        for name, width in _PROJECT_WIDTHS.items():
            if (second.widths == width).all():
                return name
        return suggested
    if _has_colons_of_spa(first, second):
        return "spa"
    if capacity_column is not None:
        return "algmatch"
    reading = _best_reading(first, second) if has_colons else _reading_without_colons(reader, first, second)
    if reading != _QUOTAS:
        return "algmatch"
    reader.notices.append(
        f"{second.path}: read with a lower and an upper quota after each hospital's id, since that fits the lists "
        "best; --format algmatch reads it without"
    )
    return "spa"


def _has_colons_of_spa(residents: Block, hospitals: Block) -> bool:
    """Whether colons follow the ids and both quotas, and do not merely stand between all words."""

    def most_colons(block: Block) -> int:
        first_lines = range(min(len(block), _LINES_SEEN))
        return max(map(block.colons, first_lines), default=0)

    return most_colons(hospitals) == 3 and most_colons(residents) <= 1


def _best_reading(residents: Block, hospitals: Block) -> int:
    for reading in _ADVICE:
        if _is_mutual(residents, hospitals, reading):
            return reading
    fits = {reading: _fit(residents, hospitals, reading) for reading in _ADVICE}
    best_fit = max(fits.values())
    best = [reading for reading, fit in fits.items() if fit == best_fit]
    if best_fit == _Fit.IMPOSSIBLE:
        return _CAPACITY  # whose reader names the fault
    if len(best) > 1:
        residents.lists(1, hospitals, "hospital")  # a fault here is one in every reading, so it is named first
        alternatives = " or ".join(_ADVICE[reading] for reading in best)
        raise hospitals.fault(0, f"the lines from here on may be {alternatives}; say which")
    return best[0]


def _reading_without_colons(reader: Reader, residents: Block, hospitals: Block) -> int:
    """`spa` is written with colons, so it is taken only if it fits perfectly and `algmatch` fits badly."""
    if not _is_mutual(residents, hospitals, _QUOTAS):
        return _CAPACITY
    if max(_fit(residents, hospitals, reading) for reading in (_CAPACITY, _MARRIAGE)) < _Fit.PLAIN:
        return _QUOTAS
    reader.notices.append(
        f"{hospitals.path}: read as algmatch, since it has no colons; "
        "if a lower and an upper quota follow each hospital's id, give --format spa"
    )
    return _CAPACITY


def _is_mutual(residents: Block, hospitals: Block, reading: int) -> bool:
    """Whether the two sides list exactly each other. Counting words rules most readings out cheaply."""
    wish_count = residents.word_count - len(residents)
    reply_count = hospitals.word_count - (1 + reading) * len(hospitals)
    return wish_count == reply_count and _fit(residents, hospitals, reading) == _Fit.MUTUAL


def _fit(residents: Block, hospitals: Block, reading: int) -> _Fit:
    list_start = 1 + reading
    try:
        bounds = [hospitals.capacities(position) for position in range(1, list_start)]
    except InputError:
        return _Fit.IMPOSSIBLE
    if reading == _QUOTAS:
        lower, upper = bounds
        if (lower > upper).any():
            return _Fit.IMPOSSIBLE
    replies = hospitals.entries(list_start, residents)
    names_unknown_resident = replies.target.min(initial=0) < 0
    if names_unknown_resident:
        return _Fit.IMPOSSIBLE
    replied_pairs = np.sort(pair_keys(replies.owner, replies.target))
    lists_someone_twice = not np.diff(replied_pairs).all()
    if lists_someone_twice:
        return _Fit.ODD
    wishes = residents.entries(1, hospitals)
    wished_pairs = np.sort(pair_keys(wishes.target, wishes.owner))
    if np.array_equal(replied_pairs, wished_pairs):
        return _Fit.MUTUAL
    has_no_places = bool(bounds) and not bounds[-1].any()
    return _Fit.ODD if has_no_places else _Fit.PLAIN
