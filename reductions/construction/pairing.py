"""From the two sides' lists of each other to contracts.

The workers' entries are called *wishes*, and the firms' entries *replies*. Each wish is a contract, and gets the firm's
rank from the reply for the same pair. Sorting both by pair brings them together, in O(n log n) time for n entries.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, sorted_pairs
from _mk_support.machine import on_two_cores
from reductions.construction.assembly import UNACCEPTABLE
from reductions.construction.preference_lists import Entries


class Pairs(NamedTuple):
    """Four arrays by contract. The wishes come first, in their order, and then the replies that answer no wish."""

    worker: Array
    firm: Array
    worker_rank: Array  # UNACCEPTABLE if only the firm lists the contract
    firm_rank: Array  # UNACCEPTABLE if only the worker lists it
    are_mutual_and_strict: bool = False  # whether it is known that no rank is UNACCEPTABLE, and that no list has a tie


def pair_up(wishes: Entries, replies: Entries | None) -> Pairs:
    """With no `replies`, every firm accepts everyone, all in one tie."""
    if replies is None:
        return Pairs(wishes.owner, wishes.target, wishes.rank, np.zeros_like(wishes.rank))
    firm_rank, unused = ranks_in_replies(wishes.owner, wishes.target, replies)
    return Pairs(
        worker=np.append(wishes.owner, replies.target[unused]),
        firm=np.append(wishes.target, replies.owner[unused]),
        worker_rank=np.append(wishes.rank, np.full(len(unused), UNACCEPTABLE)),
        firm_rank=np.append(firm_rank, replies.rank[unused]),
    )


def ranks_in_replies(worker: Array, firm: Array, replies: Entries) -> tuple[Array, Array]:
    """The rank that the replies give each wish, or UNACCEPTABLE, and the indices of the replies that answer none."""
    (wish_order, wish_keys), (reply_order, reply_keys) = on_two_cores(
        len(worker), partial(sorted_pairs, firm, worker), partial(sorted_pairs, replies.owner, replies.target)
    )
    ranks = np.full(len(wish_keys), UNACCEPTABLE, dtype=np.int32)
    if np.array_equal(wish_keys, reply_keys):  # the usual case: the two sides list each other
        ranks[wish_order] = replies.rank[reply_order]
        return ranks, reply_order[:0]
    position = np.searchsorted(reply_keys, wish_keys)
    has_reply = np.append(reply_keys, -1)[position] == wish_keys  # the -1 is for wishes beyond the last reply
    used = reply_order[position[has_reply]]
    ranks[wish_order[has_reply]] = replies.rank[used]
    is_unused = np.ones(len(reply_keys), dtype=bool)
    is_unused[used] = False
    return ranks, np.flatnonzero(is_unused)
