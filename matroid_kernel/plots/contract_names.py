"""What the plots call a contract: its worker and her partner, and more only where those do not tell it apart."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from _mk_support.errors import InputError
from matroid_kernel.plots.canvas import shortened
from reductions import Contract, Copy, Market
from reductions.data import MarketData, Name
from reductions.market import data_of

_LONGEST_NAME = 32  # characters; each name is cut by itself, so that a long one cannot push the other out


def element_names(elements: Collection[Any], market: Market | None) -> dict[Any, str]:
    """A name for each element. With a market, the elements are ids of its contracts or the paper's copies of them."""
    if market is None:
        return {element: shortened(element) for element in elements}
    if not isinstance(market, Market):
        raise InputError(f"market must be a Market, not {type(market).__name__}")
    ids = {element.contract if isinstance(element, Copy) else element for element in elements}
    names = _contract_names(data_of(market), ids)
    return {
        element: f"{names[element.contract]} [{element.letter}]" if isinstance(element, Copy) else names[element]
        for element in elements
    }


def _contract_names(data: MarketData, ids: Collection[Name]) -> dict[Name, str]:
    """Names for all contracts of the workers concerned: one that is not shown may be parallel to one that is."""
    workers = data.workers.agent[data.numbers_of(ids)]
    contracts = data.contracts(np.flatnonzero(np.isin(data.workers.agent, workers)))
    by_pair: dict[tuple[Name, Name], list[Contract]] = defaultdict(list)
    for contract in contracts:
        partner = data.partner_of(contract)
        by_pair[contract.worker, contract.firm if partner is None else partner].append(contract)

    names = {}
    for (worker, partner), parallel in by_pair.items():
        pair = f"{shortened(worker, _LONGEST_NAME)} \N{EN DASH} {shortened(partner, _LONGEST_NAME)}"
        if len(parallel) == 1:
            names[parallel[0].id] = pair
        else:
            for contract, mark in zip(parallel, distinguishing_marks(parallel)):
                names[contract.id] = f"{pair} ({mark})"

    # Different agents can still look alike: long names that are cut, or the number 1 and the text "1".
    uses = Counter(names.values())
    return {
        contract_id: name if uses[name] == 1 else f"{name} ({shortened(contract_id)})"
        for contract_id, name in names.items()
    }


def distinguishing_marks(parallel: Sequence[Contract]) -> list[str]:
    """For the contracts of one pair: the values of the first attribute that differs on all of them, or else the ids."""
    for attribute in parallel[0].attributes:
        values = [contract.attributes.get(attribute) for contract in parallel]
        if any(value is None for value in values):
            continue
        # A word such as "night" explains itself, and a number such as 3 does not.
        texts = [value if isinstance(value, str) else f"{attribute} {value}" for value in values]
        marks = [shortened(text, _LONGEST_NAME) for text in texts]
        if len(set(marks)) == len(parallel):
            return marks
    return [shortened(contract.id) for contract in parallel]
