"""Rows of a matching that put someone into a firm that she did not list, which a survey's market allows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from _mk_support.arrays import pair_keys
from matroid_kernel.disk import StrPath, fault
from matroid_kernel.formats.naming import TextIndex
from matroid_kernel.formats.survey.form import BY_HAND, Form, Placement
from matroid_kernel.formats.unknown_names import UnknownNames
from reductions.data import PERIOD, MarketData


def unlisted_placements(
    path: StrPath, data: MarketData, form: Form, rows: Iterable[tuple[int | None, Mapping[str, Any]]]
) -> list[Placement]:
    """The rows' placements for which the market has no contract. Each row comes with its line, if it has one."""
    workers = TextIndex(data.workers.names)
    offers = TextIndex(form.offers)
    periods = TextIndex(form.periods)
    ids = TextIndex(data.ids)
    unknown_workers = UnknownNames(path, data.workers.word, data.workers.names)
    unknown_offers = UnknownNames(path, data.partner_word, form.offers)
    wanted: dict[tuple[int, int, int], None] = {}
    for line, row in rows:
        worker_name = row.get("worker", row.get(data.model.worker))
        offer_name = row.get(data.model.partner) if data.model.partner else row.get("firm", row.get(data.model.firm))
        if worker_name is None or (row.get("id") is not None and ids.get(row["id"]) is not None):
            continue
        worker = workers.get(worker_name)
        offer = None if offer_name is None else offers.get(offer_name)
        period = periods.get(row.get(PERIOD)) if form.periods else 0
        if worker is None and line is not None:
            unknown_workers.add(str(worker_name), line, data.workers.word)
        if offer is None and offer_name is not None and line is not None:
            unknown_offers.add(str(offer_name), line, data.partner_word)
        if worker is None or offer is None or period is None:
            continue
        if not form.is_offered(offer, period):
            raise fault(path, line, f"{offer_name!r} has no row for {form.periods[period]!r} in the capacities")
        wanted[worker, offer, period] = None
    unknown_workers.refuse(unknown_offers)

    contracts = form.contracts
    pairs = pair_keys(np.array([key[0] for key in wanted]), np.array([key[1] for key in wanted], dtype=np.int64))
    is_wanted = np.isin(pair_keys(contracts.worker, contracts.offer), pairs) & (contracts.worker_rank >= 0)
    known = set(zip(*(array[is_wanted].tolist() for array in (contracts.worker, contracts.offer, contracts.period))))
    known.update(placement[:3] for placement in form.placements)
    return [Placement(*key, BY_HAND) for key in wanted if key not in known]
