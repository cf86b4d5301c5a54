"""Holding a solver's answer against `is_independent`, where the solver took the word of a plug-in's capability.

Each such plug-in is asked once whether its share of the answer is independent. Then come the *suspects*: rejected
elements that only a plug-in can have ruled out. If one of them is free on both sides, the answer is no kernel. Asking
about all of them would cost more than solving, so this asks about each plug-in's best suspect, which a capability that
is too strict loses first, and about a seeded sample of the others. `check_kernel` is the complete check.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import NotAMatroidError
from _mk_support.messages import preview
from matroids.for_solvers import BareShare, Decomposition, Unaided, bare_shares, unspanned_by_capabilities

# A test costs at least the size of its set. So the sample is as large as keeps the sets' total size within that of the
# ground set, or within a floor that lets small problems be checked in full.
_LEAST_SAMPLE = 8
_LEAST_TOTAL_SIZE = 2048
_LARGEST_SAMPLE = 256

_WAY_ON = "check_matroid tests each capability, and the axioms"


class RankedParts(Protocol):
    """One side of a problem. Lower ranks are better, and equal ones are a tie."""

    @property
    def parts(self) -> Decomposition: ...

    @property
    def rank(self) -> Array: ...


class _Questions(NamedTuple):
    """The bare pieces of one side, and for each element the number of its own among them, or -1."""

    shares: list[BareShare]
    share_of: Array


def relies_on_plug_ins(*sides: RankedParts) -> bool:
    return any(side.parts.relies_on_plug_ins for side in sides)


def confirm_kernel(first: RankedParts, second: RankedParts, held: Array) -> None:
    """Raise `NotAMatroidError` if `is_independent` shows that `held` is no kernel. Without plug-ins this is free."""
    if not relies_on_plug_ins(first, second):
        return
    sides = [_questions(side, held) for side in (first, second)]
    shares = [share for side in sides for share in side.shares if isinstance(share.matroid, Unaided)]
    is_suspect = np.zeros(len(first.rank), dtype=bool)
    for share in shares:
        if not share.is_independent():
            raise _too_lenient(share)
        is_suspect[share.elements] = True
    for side in (first, second):
        is_free = unspanned_by_capabilities(side.parts.by_definition, side.rank, held, is_suspect)
        if is_free is None:
            raise NotAMatroidError(f"the answer breaks a quota or a matroid beside {_culprits(shares)}; {_WAY_ON}")
        is_suspect = is_free
    for element in _chosen_suspects(shares, is_suspect):
        asked = [side.shares[side.share_of[element]] for side in sides if side.share_of[element] >= 0]
        if all([share.leaves_free(element) for share in asked]):  # noqa: C419 (a generator would change StopIteration)
            raise _too_strict([share for share in asked if isinstance(share.matroid, Unaided)], element)


def _questions(side: RankedParts, held: Array) -> _Questions:
    shares = bare_shares(side.parts.by_definition, side.rank, held)
    share_of = np.full(len(side.rank), -1, dtype=np.int32)
    for number, share in enumerate(shares):
        share_of[share.elements] = number
    return _Questions(shares, share_of)


def _chosen_suspects(shares: Sequence[BareShare], is_suspect: Array) -> list[int]:
    best = []
    for share in shares:
        own = share.elements[is_suspect[share.elements]]
        if own.size:
            best.append(share.best_of(own))
    suspects = np.flatnonzero(is_suspect)
    largest_set = 1 + max((len(share.held_names) for share in shares), default=0)
    affordable = max(len(is_suspect), _LEAST_TOTAL_SIZE) // largest_set
    count = min(max(affordable, _LEAST_SAMPLE), _LARGEST_SAMPLE)
    if count < len(suspects):
        suspects = np.random.default_rng(0).choice(suspects, count, replace=False)
    return list(dict.fromkeys([*best, *suspects.tolist()]))


def _culprits(shares: Sequence[BareShare]) -> str:
    plug_ins = (share.matroid for share in shares if isinstance(share.matroid, Unaided))
    names = dict.fromkeys(plug_in.describe_capabilities() for plug_in in plug_ins)
    return " or ".join(filter(None, names)) or "a plug-in"


def _too_lenient(share: BareShare) -> NotAMatroidError:
    names = share.held_names
    # The witness is the shortest dependent beginning of the held set.
    length = bisect_left(range(len(names)), True, key=lambda count: not share.accepts(names[:count]))
    return NotAMatroidError(
        f"{_culprits([share])} disagrees with is_independent: the answer holds {_shown(names[:length])}, which "
        f"is_independent calls dependent; {_WAY_ON}"
    )


def _too_strict(shares: Sequence[BareShare], element: int) -> NotAMatroidError:
    share = shares[0]
    return NotAMatroidError(
        f"{_culprits(shares)} disagrees with is_independent: the answer rejects {share.name_of(element)!r}, yet "
        "is_independent lets it join the held elements that are at least as good, "
        f"{_shown(share.as_good_as(element))}, and the other side has room for it too; {_WAY_ON}"
    )


def _shown(names: Sequence[object]) -> str:
    most = 12
    count = f" ({len(names):,} elements, the last {names[-1]!r})" if len(names) > most else ""
    return f"{{{preview(names, most)}}}{count}"
