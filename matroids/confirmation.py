"""Checking a solver's answer against `is_independent`, where the solver relied on a plug-in's capability.

A capability that is too lenient lets the answer hold too much. So each such plug-in is asked once whether its *share*,
the part of the answer that lies in it, is independent.

A capability that is too strict rejects too much. A *suspect* is a rejected element that only a plug-in can have ruled
out. If on both sides the held elements that are at least as good do not span it, the answer is no kernel. To ask about
all suspects would cost more than solving. So this asks about each plug-in's best suspect, which such a capability
loses first, and about a seeded sample of the others. `check_kernel` is the complete check.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import NotAMatroidError
from _mk_support.messages import preview
from matroids.pieces.decomposition import Decomposition
from matroids.pieces.spans import BareShare, bare_shares, unspanned_by_capabilities
from matroids.provenance import Unaided

# A test costs at least the size of its set. So the sample is as large as keeps the sets' total size within that of the
# ground set, or within a floor that lets small problems be checked in full.
_LEAST_SAMPLE = 8
_LEAST_TOTAL_SIZE = 2048
_LARGEST_SAMPLE = 256

_MOST_SHOWN = 12  # elements of a set in a message

_ADVICE = "check_matroid tests each capability, and the axioms"


class RankedParts(Protocol):
    """One side of a problem. Lower ranks are better, and equal ones are a tie."""

    @property
    def parts(self) -> Decomposition: ...

    @property
    def rank(self) -> Array: ...


class _SideShares(NamedTuple):
    """The pieces of one side that are asked through `is_independent` alone."""

    shares: list[BareShare]
    share_of: Array  # by element: the index of its piece in `shares`, or -1


def relies_on_plug_ins(first: RankedParts, second: RankedParts) -> bool:
    return first.parts.relies_on_plug_ins or second.parts.relies_on_plug_ins


def confirm_kernel(first: RankedParts, second: RankedParts, held: Array) -> None:
    """Raise `NotAMatroidError` if `is_independent` shows that `held` is no kernel. Without plug-ins this is free."""
    if not relies_on_plug_ins(first, second):
        return
    sides = [_shares_of_side(side, held) for side in (first, second)]
    shares = _of_plug_ins(share for side in sides for share in side.shares)

    is_suspect = np.zeros(len(first.rank), dtype=bool)
    for share in shares:
        if not share.is_independent():
            raise _too_lenient(share)
        is_suspect[share.elements] = True

    # What the library's own quotas and pieces rule out is no suspect.
    for side in (first, second):
        is_free = unspanned_by_capabilities(side.parts.by_definition, side.rank, held, is_suspect)
        if is_free is None:
            raise NotAMatroidError(f"the answer breaks a quota or a matroid beside {_culprits(shares)}; {_ADVICE}")
        is_suspect = is_free

    for element in _chosen_suspects(shares, is_suspect):
        its_shares = [side.shares[side.share_of[element]] for side in sides if side.share_of[element] >= 0]
        # A list, since a generator would change an oracle's StopIteration.
        answers = [share.leaves_free(element) for share in its_shares]
        if all(answers):
            raise _too_strict(_of_plug_ins(its_shares), element)


def _of_plug_ins(shares: Iterable[BareShare]) -> list[BareShare]:
    """The shares of plug-ins whose capabilities the solver used, and not of those that have none."""
    return [share for share in shares if isinstance(share.matroid, Unaided)]


def _shares_of_side(side: RankedParts, held: Array) -> _SideShares:
    shares = bare_shares(side.parts.by_definition, side.rank, held)
    share_of = np.full(len(side.rank), -1, dtype=np.int32)
    for number, share in enumerate(shares):
        share_of[share.elements] = number
    return _SideShares(shares, share_of)


def _chosen_suspects(shares: Sequence[BareShare], is_suspect: Array) -> list[int]:
    """The best suspect of each share and then a sample of all, each once."""
    best = []
    for share in shares:
        its_suspects = share.elements[is_suspect[share.elements]]
        if its_suspects.size:
            best.append(share.best_of(its_suspects))
    largest_test = 1 + max((len(share.held_names) for share in shares), default=0)
    affordable = max(len(is_suspect), _LEAST_TOTAL_SIZE) // largest_test
    sample_size = min(max(affordable, _LEAST_SAMPLE), _LARGEST_SAMPLE)
    sample = np.flatnonzero(is_suspect)
    if sample_size < len(sample):
        sample = np.random.default_rng(0).choice(sample, sample_size, replace=False)
    return list(dict.fromkeys([*best, *sample.tolist()]))


def _culprits(shares: Sequence[BareShare]) -> str:
    """The capabilities that may be at fault, for a message."""
    plug_ins = (share.matroid for share in shares if isinstance(share.matroid, Unaided))
    names = dict.fromkeys(plug_in.describe_capabilities() for plug_in in plug_ins)
    return " or ".join(filter(None, names)) or "a plug-in"


def _too_lenient(share: BareShare) -> NotAMatroidError:
    names = share.held_names
    # The witness is the shortest dependent beginning of the held set.
    length = bisect_left(range(len(names)), True, key=lambda count: not share.accepts(names[:count]))
    return NotAMatroidError(
        f"{_culprits([share])} disagrees with is_independent: the answer holds {_shown(names[:length])}, which "
        f"is_independent calls dependent; {_ADVICE}"
    )


def _too_strict(shares: Sequence[BareShare], element: int) -> NotAMatroidError:
    share = shares[0]
    return NotAMatroidError(
        f"{_culprits(shares)} disagrees with is_independent: the answer rejects {share.name_of(element)!r}, yet "
        "is_independent lets it join the held elements that are at least as good, "
        f"{_shown(share.as_good_as(element))}, and the other side has room for it too; {_ADVICE}"
    )


def _shown(names: Sequence[object]) -> str:
    count = f" ({len(names):,} elements, the last {names[-1]!r})" if len(names) > _MOST_SHOWN else ""
    return f"{{{preview(names, _MOST_SHOWN)}}}{count}"
