"""How full each quota of a summary is, in words for the page and the plots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from reductions.analysis.room import closed_sets
from reductions.analysis.summary import QuotaFill
from reductions.market.instance import data_of
from reductions.market.result import Result, numbers_in


def closed_quotas(result: Result) -> set[str]:
    """The names, as in `Summary.firm_quotas`, of the firms and quotas that are closed."""
    firms = data_of(result.market).firms
    is_closed = closed_sets(firms, numbers_in(result), result.minimums)
    return set(map(firms.set_name, np.flatnonzero(is_closed).tolist()))


def fill_texts(quotas: Sequence[QuotaFill], closed: set[str]) -> Iterator[str]:
    """How much of each quota in a tree is used, and what keeps the rest empty."""
    barriers: list[str] = []  # for each quota around the current one: the words that it adds to those inside it
    for quota in quotas:
        del barriers[quota.depth :]
        held = f"{quota.held:,}, no limit" if quota.limit is None else f"{quota.held:,} of {quota.limit:,}"
        barrier = barriers[-1] if barriers else ""
        if quota.name in closed:
            yield f"closed: {held}"
            barrier = ", inside a closed quota"
        elif quota.is_full:
            yield f"full: {held}" if quota.limit else "no seats"
            barrier = barrier or ", inside a full quota"
        else:
            yield held + barrier
        barriers.append(barrier)
