"""Several algorithms on the same markets. One market is held at a time, and only running means are kept."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from _mk_support.errors import InputError
from reductions.data.lottery import Lottery
from reductions.market.instance import Market, data_of
from reductions.market.result import Result, numbers_in
from reductions.simulation.comparison import FIGURES, Comparison
from reductions.simulation.estimates import Moments
from reductions.simulation.trials import as_lottery, checked_algorithm, run_trial, with_progress
from reductions.solver import OwnAlgorithm
from reductions.solver.algorithms import entry_of


def compare(
    markets: Iterable[Market],
    algorithms: Iterable[str | OwnAlgorithm] | Mapping[str, str | OwnAlgorithm],
    *,
    lottery: int | Lottery | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Run each algorithm on each market, and give the means of the usual figures with their standard errors.

    Parameters
    ----------
    markets
        Any iterable, which is gone through once. With a generator only one market is in memory at a time.
    algorithms
        Names from `ALGORITHMS`, or functions that take a market and return contract ids or a `Result`. A function's
        matching is checked, and need not be stable. The keys of a dictionary are the labels of the table's rows.
    lottery
        Break ties by a draw, and not by the order of rows. With the seed s, market t (from 0) gets the draw with the
        seed ``s * 10**9 + t``, under all algorithms.
    progress
        Whether to show a progress bar on standard error. By default it appears after a second, in a terminal or a
        notebook.

    Returns
    -------
    Comparison
        For each algorithm: the number placed, the mean choice, the first choices and the blocking pairs.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> print(mk.compare([mk.generators.tight_tie_break(2)], ["tie-break", "approx"]))
    algorithm   placed   mean choice   first choices   blocking pairs
    tie-break        1             1               1                0
    approx           2           1.5               1                0
    1 market
    """
    if not isinstance(markets, Iterable):
        raise InputError(f"markets must be a list or a generator of markets, not {type(markets).__name__}")
    labelled = _labelled(algorithms)
    series = None if lottery is None else as_lottery(lottery)
    moments = {label: (Moments(),) * len(FIGURES) for label in labelled}
    count = 0
    for market in with_progress(markets, "markets", progress):
        if not isinstance(market, Market):
            raise InputError(f"market {count} is no Market, but {type(market).__name__}")
        for label, algorithm in labelled.items():
            try:
                result = run_trial(market, algorithm, series, count)
            except Exception as error:
                error.add_note(f"This was in compare, for {label} on market {count}, counted from 0.")
                raise
            moments[label] = tuple(map(Moments.with_value, moments[label], _figures_of(result)))
        count += 1
    if not count:
        raise InputError("there are no markets to compare on; a generator is empty once it has been gone through")
    return Comparison(moments, count)


def _labelled(algorithms: Any) -> dict[str, Any]:
    """Each algorithm as `solve` takes it, by its label. A label that is taken gets a number."""
    if isinstance(algorithms, str) or callable(algorithms):
        algorithms = [algorithms]
    if isinstance(algorithms, set | frozenset) or not isinstance(algorithms, Iterable):
        raise InputError(f"algorithms must be a list or a dictionary, not {type(algorithms).__name__}")
    if isinstance(algorithms, Mapping):
        named = [(str(label), checked_algorithm(algorithm)) for label, algorithm in algorithms.items()]
    else:
        named = [(entry_of(algorithm).name, algorithm) for algorithm in map(checked_algorithm, algorithms)]
    if not named:
        raise InputError("there are no algorithms to compare")

    labelled: dict[str, Any] = {}
    for name, algorithm in named:
        label = name
        number = 1
        while label in labelled:
            number += 1
            label = f"{name} ({number})"
        labelled[label] = algorithm
    return labelled


def _figures_of(result: Result) -> tuple[float, ...]:
    """In the order of `FIGURES`."""
    choices = data_of(result.market).listed_choices(numbers_in(result))
    return result.size, result.mean_choice, int(np.count_nonzero(choices == 1)), len(result.blocking)
