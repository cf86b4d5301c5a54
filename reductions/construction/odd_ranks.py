"""Ranks that are no plain numbers: an infinite one is a choice like any other, and a masked one is no choice."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from _mk_support.arguments import infinite_rank_notice
from _mk_support.arrays import Array, mask_of
from _mk_support.messages import counted, first_few
from reductions.construction.assembly import UNACCEPTABLE
from reductions.data.market_data import MarketData
from reductions.data.selection import select_contracts


def infinite_rank_notices(ranks: Any, what: str, place: Callable[[int], str], advice: str) -> list[str]:
    """A notice for each kind of infinity among the ranks, since the user may have meant "unacceptable" by it.

    `place` names a row in words, and `advice` says how to make a contract unacceptable.
    """
    ranks = np.asarray(ranks)
    if ranks.dtype.kind not in "fO":
        return []
    notices = []
    for infinity in (np.inf, -np.inf):
        rows = np.flatnonzero(ranks == infinity)
        if rows.size:
            notice = infinite_rank_notice(what, infinity, len(rows), place(int(rows[0])))
            notices.append(f"{notice}; to rule a contract out, {advice}")
    return notices


def unmasked(ranks: Any) -> Any:
    """The ranks, with a plain number in place of whatever lies under a mask."""
    return ranks if mask_of(ranks) is None else ranks.filled(0)


def without_masked(data: MarketData, worker_rank: Any, firm_rank: Any) -> MarketData:
    """The market without the contracts of which a rank is masked. The others keep their ids."""
    worker_mask = mask_of(worker_rank)
    firm_mask = mask_of(firm_rank)
    masks = [mask for mask in (worker_mask, firm_mask) if mask is not None]
    if not masks:
        return data
    is_masked: Array = np.logical_or.reduce(masks)
    lost = np.flatnonzero(is_masked)
    lost_rank = data.workers.rank[lost]
    if worker_mask is not None:
        lost_rank[worker_mask[lost]] = UNACCEPTABLE
    examples = first_few([f"row {row}" for row in lost[:3].tolist()], len(lost))
    return replace(
        select_contracts(data, np.flatnonzero(~is_masked)),
        notices=(*data.notices, f"dropped {counted(len(lost), 'contract')} with a masked rank: {examples}"),
        dropped=tuple(data.contracts(lost)),
        dropped_choices=(data.workers.agent[lost], lost_rank),
        row_labels=data.row_labels,
    )
