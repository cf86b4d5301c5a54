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
    for density in densities:
        seeds = range(seed * markets, (seed + 1) * markets)
        sample = [generators.marriage(100, incompleteness=0.96, tie_density=density, seed=each) for each in seeds]
        yield from ratio_rows("marriage", sample, f"tie density {density}")


def published_optima(folder: str, seed: int) -> Iterator[Row]:
    instances = list(smti_optima(Path(folder)))
    runs: list[tuple[Any, float | None, str]] = [
        ("tie-break", None, ""),
        ("approx", None, ">= 88"),
        ("improve", 0.2, ">= 99"),
        ("exact", None, ">= 100"),
    ]
    for algorithm, limit, target in runs:
        results = [verified(solve(market, algorithm=algorithm, time_limit=limit, seed=seed)) for market, _ in instances]
        hits = sum(result.size == optimum for result, (_, optimum) in zip(results, instances))
        require(all((r.upper_bound or best) >= best for r, (_, best) in zip(results, instances)), "a bound is too low")
        detail = f"{hits} of {len(instances)}"
        yield Row(
            "smti-optima", algorithm, len(instances), 100 * hits / len(instances), "% optimal", target, None, detail
        )


def hard_instance(folder: str, name: str, target: str, seconds: float, seed: int) -> Iterator[Row]:
    market = public_instance(Path(folder, name))
    solve(generators.hospitals(5000), algorithm="improve", iterations=10)  # loads the compiled code
    runs: dict[str, dict[str, Any]] = {
        name: {"algorithm": name} for name in ("tie-break", "approx", "improve", "exact")
    }
    for subject, options in (runs | {"approx, polished": {"polish": True}}).items():
        result, spent = timed(partial(solve, market, time_limit=seconds, seed=seed, **options))
        details = [f"{summarize(result).choice_counts.get(1, 0):,} first choices"]
        if result.upper_bound is not None:
            details.append("proved optimal" if result.optimal else f"at most {result.upper_bound:,}")
        goal, size = target if subject == "improve" else "", len(market.contract_ids)
        yield Row(name, subject, size, verified(result).size, "placed", goal, spent, "; ".join(details))


def closing_projects(folder: str, seed: int) -> Iterator[Row]:
    market = projects_with_minimums(Path(folder))
    for algorithm in ("approx", "exact"):
        result, spent = timed(partial(solve, market, algorithm=algorithm, minimums="close", time_limit=300, seed=seed))
        require(is_stable(market, result.matching, minimums="close"), "an open project is blocked")
        detail = f"{len(result.closed)} closed" + ("; proved best" if result.optimal else "")
        yield Row(
            "project-choices, close", algorithm, len(market.contract_ids), result.size, "placed", "", spent, detail
        )
