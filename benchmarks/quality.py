"""How near each algorithm comes to the optimum."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.public_data import projects_with_minimums, public_instance, smti_optima
from matroid_kernel.bench.markets import ratio_rows
from matroid_kernel.bench.measure import Row, require, timed, verified
from reductions import generators, is_stable, solve, summarize


def by_tie_density(densities: list[float], markets: int, seed: int) -> Iterator[Row]:
    """The algorithms' shares of the optimum, on `markets` random marriage markets for each density of ties."""
    for density in densities:
        seeds = range(seed * markets, (seed + 1) * markets)
        sample = [generators.marriage(100, incompleteness=0.96, tie_density=density, seed=number) for number in seeds]
        yield from ratio_rows("marriage", sample, f"tie density {density}")


def published_optima(folder: str, seed: int) -> Iterator[Row]:
    """On how many of the public marriage instances each algorithm reaches the published optimum."""
    instances = list(smti_optima(Path(folder)))
    runs: list[tuple[Any, float | None, str]] = [
        ("tie-break", None, ""),
        ("approx", None, ">= 88"),
        ("improve", 0.2, ">= 99"),
        ("exact", None, ">= 100"),
    ]
    for algorithm, time_limit, target in runs:
        hits = 0
        for market, optimum in instances:
            result = verified(solve(market, algorithm=algorithm, time_limit=time_limit, seed=seed))
            require((result.upper_bound or optimum) >= optimum, "a bound is too low")
            if result.size == optimum:
                hits += 1
        percent = 100 * hits / len(instances)
        detail = f"{hits} of {len(instances)}"
        yield Row("smti-optima", algorithm, len(instances), percent, "% optimal", target, detail=detail)


def hard_instance(folder: str, name: str, target: str, seconds: float, seed: int) -> Iterator[Row]:
    """How many each algorithm places on one public instance within `seconds`. The target is for `improve`."""
    market = public_instance(Path(folder, name))
    solve(generators.hospitals(5000), algorithm="improve", iterations=10)  # loads the compiled code
    runs: dict[str, dict[str, Any]] = {
        algorithm: {"algorithm": algorithm} for algorithm in ("tie-break", "approx", "improve", "exact")
    }
    runs["approx, polished"] = {"polish": True}
    size = len(market.contract_ids)
    for subject, options in runs.items():
        result, spent = timed(partial(solve, market, time_limit=seconds, seed=seed, **options))
        details = [f"{summarize(result).choice_counts.get(1, 0):,} first choices"]
        if result.upper_bound is not None:
            details.append("proved optimal" if result.optimal else f"at most {result.upper_bound:,}")
        its_target = target if subject == "improve" else ""
        yield Row(name, subject, size, verified(result).size, "placed", its_target, spent, "; ".join(details))


def closing_projects(folder: str, seed: int) -> Iterator[Row]:
    """How many are placed on the public project data, when a project that misses its minimum is closed."""
    market = projects_with_minimums(Path(folder))
    size = len(market.contract_ids)
    for algorithm in ("approx", "exact"):
        result, spent = timed(partial(solve, market, algorithm=algorithm, minimums="close", time_limit=300, seed=seed))
        require(is_stable(market, result.matching, minimums="close"), "an open project is blocked")
        detail = f"{len(result.closed)} closed" + ("; proved best" if result.optimal else "")
        yield Row("project-choices, close", algorithm, size, result.size, "placed", "", spent, detail)
