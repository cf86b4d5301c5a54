"""The project's own measurements, with their targets."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from pathlib import Path

from matroid_kernel.bench.tasks import Task

_MILLION = 1_000_000
DENSITIES = [0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 1.0]
# What `improve` should place in 20 s on the public instances.
_IMPROVE_TARGETS = {
    "wpi/2017-2018": 916,
    "wpi/2019-2020": 1088,
    "glasgow/hrt.instance": 757,
    "glasgow/smti.instance": 9890,
    **{f"spa/size400-{number}.txt": optimum - 1 for number, optimum in enumerate([392, 397, 389, 389, 393])},
}


def built_in(full: bool, data: Path, graphmatching: str | None = None) -> Iterator[Task]:
    for size in [_MILLION, 10 * _MILLION] if full else [_MILLION]:
        for workload, target in (("many-to-one", "<= 3"), ("many-to-many", "<= 6")):
            yield Task(
                "speed", "benchmarks.speed:against_argsort", {"workload": workload, "size": size, "target": target}
            )
    for family in ("graphic", "transversal", "gammoid") if full else ("graphic",):
        yield Task(
            "speed",
            "matroid_kernel.bench.matroid_pairs:against_bare_oracle",
            {"family": family, "size": 2000, "target": ">= 10"},
        )
    yield Task("speed", "benchmarks.whole_process:small_file", {})
    yield Task("speed", "benchmarks.whole_process:cold_start", {})

    usual, cliffs = ["many-to-one", "many-to-many"], ["one firm", "one worker", "one tie", "1,000 deep"]
    sizes = [100_000, 300_000, _MILLION]
    yield Task(
        "scaling",
        "benchmarks.speed:scaling",
        {"workloads": usual, "engine": "compiled", "sizes": sizes, "target": "<= 20"},
    )
    small = [10_000, 30_000, 100_000] if full else [3_000, 10_000, 30_000]
    yield Task(
        "scaling",
        "benchmarks.speed:scaling",
        {"workloads": usual, "engine": "incremental", "sizes": small, "target": "<= 20"},
    )
    chains = {"reference": [100, 300, 1000] if full else [60, 120, 240], "incremental": small, "compiled": sizes}
    yield Task("scaling", "benchmarks.speed:long_chain", {"sizes": chains})

    for workload in usual if full else usual[:1]:
        yield Task("memory", "benchmarks.speed:memory", {"workload": workload, "size": (20 if full else 2) * _MILLION})

    yield Task(
        "oracle",
        "matroid_kernel.bench.matroid_pairs:oracle_calls",
        {"family": "dense-graphic", "size": 2000, "target": ">= 8"},
        timed=False,
    )
    for family in ("graphic", "transversal", "gammoid", "linear", "laminar"):
        yield Task(
            "oracle",
            "matroid_kernel.bench.matroid_pairs:oracle_calls",
            {"family": family, "size": 300, "target": ">= 1"},
            timed=False,
        )

    yield Task(
        "quality",
        "benchmarks.quality:by_tie_density",
        {"densities": DENSITIES, "markets": 30 if full else 5},
        timed=False,
    )

    for peer in ("algmatch", "matching", "the paper's loop"):
        for size in (3_000, 30_000) if full else (3_000,):
            target = ">= 100" if (peer, size) == ("algmatch", 30_000) else ""
            yield Task("peers", "benchmarks.peers:against", {"peer": peer, "size": size, "target": target})
    for size in (10_000, 100_000, _MILLION) if full else (10_000,):
        yield Task("peers", "benchmarks.file_to_file:against_graphmatching", {"size": size, "binary": graphmatching})
    if not full:
        return
    for function, size in (("json_file", _MILLION), ("workbook", 100_000), ("check_by_names", _MILLION)):
        yield Task("speed", f"benchmarks.file_to_file:{function}", {"size": size})
    yield Task(
        "speed",
        "matroid_kernel.bench.matroid_pairs:against_bare_oracle",
        {"family": "dense-graphic", "size": 2000, "target": ""},
    )
    yield Task("speed", "benchmarks.speed:one_oracle_agent", {"size": 500_000})
    yield Task("speed", "benchmarks.any_matroid:gammoid_market", {"size": 10_000})
    yield Task("speed", "benchmarks.any_matroid:graphic_against_partition", {"size": 100_000})
    for size, target in ((10_000, "<= 400"), (100_000, "<= 1500")):
        yield Task("speed", "benchmarks.any_matroid:two_transversal", {"size": size, "target": target})
    for family, size, target in (("hospitals", 20_000, "<= 15"), ("gammoids", 1_000, "<= 20")):
        yield Task("scaling", "benchmarks.any_matroid:bound_growth", {"family": family, "size": size, "target": target})
    for function in ("polishing", "lattices", "super_stability", "popular_and_relaxed"):
        yield Task("speed", f"benchmarks.questions:{function}", {"size": _MILLION})
    yield Task("speed", "benchmarks.questions:three_layers", {"size": 300_000})
    yield Task(
        "peers",
        "benchmarks.file_to_file:against_graphmatching",
        {"size": _MILLION, "binary": graphmatching, "popular": True},
    )
    for stability, density in product(("strong", "super"), (0.00005, 0.3)):
        arguments = {"size": 30_000, "tie_density": density, "stability": stability}
        yield Task("peers", "benchmarks.questions:stricter_beside_algmatch", arguments)
    yield Task("scaling", "benchmarks.growth:outside_the_solver", {"size": 5000})
    yield Task("quality", "benchmarks.any_matroid:gammoids_closed", {"size": 1000, "seconds": 60})
    yield Task("speed", "benchmarks.whole_process:large_csv", {"size": _MILLION})
    yield Task(
        "scaling",
        "benchmarks.speed:scaling",
        {"workloads": cliffs, "engine": "compiled", "sizes": sizes, "target": "<= 20"},
    )
    if data.is_dir():
        yield Task("quality", "benchmarks.quality:published_optima", {"folder": str(data)})
        yield Task("quality", "benchmarks.quality:closing_projects", {"folder": str(data)})
        for name, placed in _IMPROVE_TARGETS.items():
            yield Task(
                "quality",
                "benchmarks.quality:hard_instance",
                {"folder": str(data), "name": name, "target": f">= {placed}", "seconds": 20},
            )
