"""The main loop for super and strong kernels, which handles one offer, loss or search at a time, and its set-up."""

from __future__ import annotations

from functools import partial

import numpy as np

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide
from kernel.engines import Engine
from kernel.loops.held_pieces import contradiction, require_answers
from kernel.loops.running import on_engine, runnable
from kernel.loops.scans import LEAF
from kernel.problem import NumberedSide
from kernel.ties.augmenting import Search, choose_or_reject, new_search
from kernel.ties.kept import NOT_KEPT, Kept, KeptPieces, consider, new_kept, new_kept_pieces
from kernel.ties.offers import (
    BASIS_SIZE,
    FRESH,
    IN_BASIS,
    LOSSES,
    REJECTED,
    UNCHOSEN,
    UNCONSIDERED,
    WAITING,
    OfferingPieces,
    Offers,
    free_last_loss,
    new_offering_pieces,
    new_offers,
    refill,
    show_candidate,
)
from matroids.for_solvers import confirm_kernel, relies_on_plug_ins


def offer_and_reject(
    offers: Offers,
    kept: Kept,
    first: OfferingPieces | None,
    second: KeptPieces | None,
    search: Search | None,
    roots: Array,
) -> bool:
    """Go on until nothing is left to do, or there can be no solution. Returns False if a piece contradicts itself.

    `roots` are those of side 1.
    """
    counts = offers.counts
    if first is not None:
        for piece in range(len(first.records)):
            if first.scans.progress[piece, LEAF] >= 0:
                show_candidate(offers, first, piece)
    filled_roots = 0
    # The basis has its full size only once every tree was filled.
    while filled_roots < len(roots) or kept.size[0] <= counts[BASIS_SIZE]:
        if counts[UNCONSIDERED]:
            counts[UNCONSIDERED] -= 1
            consider(offers, kept, first, second, wide(offers.unconsidered[counts[UNCONSIDERED]]))
        elif filled_roots < len(roots) or counts[LOSSES]:
            root = wide(roots[filled_roots]) if filled_roots < len(roots) else free_last_loss(offers, first)
            filled_roots = min(filled_roots + 1, len(roots))
            if not refill(offers, first, root):
                return False
        elif not counts[UNCHOSEN]:
            break
        elif first is not None and second is not None and search is not None:
            counts[UNCHOSEN] -= 1
            start = wide(first.unchosen[counts[UNCHOSEN]])
            if offers.status[start] == IN_BASIS and not choose_or_reject(offers, kept, first, second, search, start):
                return False
    return True


def super_of_quotas(offers: Offers, kept: Kept, roots: Array) -> bool:
    return offer_and_reject(offers, kept, None, None, None, roots)


def by_deferral(first: NumberedSide, second: NumberedSide, is_strong: bool, engine: Engine) -> Array | None:
    """Side 1's best strong or super kernel, or None if there is none."""
    sides = (first.parts, second.parts)
    if is_strong or first.parts.pieces or second.parts.pieces or relies_on_plug_ins(first, second):
        return on_engine(engine, partial(_in_general, first, second, is_strong), offer_and_reject, sides)
    return on_engine(engine, partial(_for_super_of_quotas, first, second), super_of_quotas, sides)


def _for_super_of_quotas(first: NumberedSide, second: NumberedSide, in_machine_code: bool) -> Array | None:
    offers = new_offers(first, in_machine_code)
    kept = new_kept(second)
    runnable(super_of_quotas, in_machine_code)(offers, kept, np.flatnonzero(first.forest.parent < 0))
    return _answer(offers, kept, is_strong=False)


def _in_general(first: NumberedSide, second: NumberedSide, is_strong: bool, in_machine_code: bool) -> Array | None:
    offers = new_offers(first, in_machine_code)
    kept = new_kept(second)
    offering = new_offering_pieces(first, is_strong, in_machine_code)
    keeping = new_kept_pieces(second, in_machine_code)
    roots = np.flatnonzero(first.forest.parent < 0)
    run = runnable(offer_and_reject, in_machine_code)
    is_consistent = run(offers, kept, offering, keeping, new_search(first, is_strong), roots)
    require_answers(offering.scans.pieces, first.parts)
    require_answers(keeping.held, second.parts)
    if not is_consistent:
        raise contradiction("an exchange left a dependent set", (first.parts, second.parts))

    kernel = _answer(offers, kept, is_strong)
    if kernel is None:
        # That there is none follows from the two bases, so it is those that must be confirmed.
        is_considered = offers.status != FRESH
        is_considered[offers.unconsidered[: offers.counts[UNCONSIDERED]]] = False
        _confirm_basis(first, (offers.status != REJECTED) | offering.is_in_basis, offering.is_in_basis)
        _confirm_basis(second, is_considered, keeping.place != NOT_KEPT)
    return kernel


def _answer(offers: Offers, kept: Kept, is_strong: bool) -> Array | None:
    has_rivals = not is_strong and (offers.status == WAITING).any()
    if has_rivals or offers.counts[BASIS_SIZE] != kept.size[0]:
        return None
    return np.flatnonzero(offers.status == IN_BASIS)


def _confirm_basis(side: NumberedSide, is_available: Array, is_in_basis: Array) -> None:
    """Test by `is_independent` that a basis of the available elements is greedy: a kernel of the side with itself."""
    if side.parts.relies_on_plug_ins:
        available = np.flatnonzero(is_available)
        restricted = NumberedSide(side.parts.select(available), side.rank[available])
        confirm_kernel(restricted, restricted, np.flatnonzero(is_in_basis[available]))
