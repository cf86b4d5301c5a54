"""Each contract's chance under an algorithm whose ties are broken by lottery, estimated from many draws."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.arguments import whole_number
from _mk_support.errors import InputError
from _mk_support.messages import counted
from reductions.data.lottery import Lottery
from reductions.data.terms import Name
from reductions.market.instance import Market, data_of
from reductions.market.result import numbers_in
from reductions.simulation.trials import as_lottery, checked_algorithm, run_trial, with_progress
from reductions.solver import OwnAlgorithm

_SHARES_SHOWN = 12


class Chances(dict[Name, float]):
    """A dictionary from each contract's id to the share of the draws in which it was held. `chances` makes one.

    Attributes
    ----------
    market, draws
        The market, and the number of lotteries.
    """

    def __init__(self, shares: Mapping[Name, float], market: Market, draws: int) -> None:
        super().__init__(shares)
        self.market = market
        self.draws = draws

    @property
    def standard_error(self) -> float:
        """The most that the standard error of any share can be: 0.5 over the square root of the draws."""
        return 0.5 / math.sqrt(self.draws)

    @property
    def standard_errors(self) -> dict[Name, float]:
        """By contract id: the standard error of its share p, which is the square root of p (1 - p) / draws."""
        return {contract: math.sqrt(share * (1 - share) / self.draws) for contract, share in self.items()}

    @property
    def by_worker(self) -> dict[Name, dict[Name, float]]:
        """For each worker, her chance of each partner. That of several contracts with one partner is their sum."""
        data = data_of(self.market)
        shares: dict[Name, dict[Name, float]] = {worker: {} for worker in self.market.workers}
        for contract in self.market.contracts:
            hers = shares[contract.worker]
            partner = data.partner_of(contract)
            hers[partner] = hers.get(partner, 0.0) + self[contract.id]
        return shares

    def to_dataframe(self) -> Any:
        """The shares as a table.

        Returns
        -------
        pandas.DataFrame
            The table of `Market.to_dataframe`, with the further columns ``chance`` and ``chance_se``.
        """
        return self.market.to_dataframe().assign(
            chance=list(self.values()), chance_se=list(self.standard_errors.values())
        )

    @override
    def __repr__(self) -> str:
        shown = [f"{contract!r}: {share:.3f}" for (contract, share), _ in zip(self.items(), range(_SHARES_SHOWN))]
        if len(self) > _SHARES_SHOWN:
            shown.append("...")
        precision = f"standard error at most {self.standard_error:.2g}"
        return f"<Chances in {counted(self.draws, 'draw')}, {precision}: {{{', '.join(shown)}}}>"


def chances(
    market: Market,
    algorithm: str | OwnAlgorithm,
    draws: int = 1000,
    *,
    lottery: int | Lottery = 0,
    progress: bool | None = None,
) -> Chances:
    """Solve a market under many lotteries, and give the share of them in which each contract is held.

    Parameters
    ----------
    market
        A market. A lottery only breaks ties, so without any the shares are 0 or 1 under most algorithms.
    algorithm
        A name from `ALGORITHMS`, or a function as in `compare`. It gets the contracts in the order of the draw.
    draws
        The number of lotteries.
    lottery
        A seed s, or a `Lottery`. Draw t (from 0) has the seed ``s * 10**9 + t``, so another s shares no draw.
    progress
        As in `compare`.

    Returns
    -------
    Chances
        A dictionary of the shares by contract id, which also states their standard errors.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.hospital_residents({"a": ["x"], "b": ["x"]}, None, 1)
    >>> mk.chances(market, "tie-break", draws=100)
    <Chances in 100 draws, standard error at most 0.05: {'e1': 0.460, 'e2': 0.540}>
    """
    data = data_of(market)
    checked = checked_algorithm(algorithm)
    series = as_lottery(lottery)
    draws = whole_number(draws, "draws")
    if not draws:
        raise InputError("draws must be at least 1")
    times_held = np.zeros(data.size, dtype=np.int64)
    for trial in with_progress(range(draws), "draws", progress):
        times_held[numbers_in(run_trial(market, checked, series, trial))] += 1
    return Chances(dict(zip(data.ids, (times_held / draws).tolist())), market, draws)
