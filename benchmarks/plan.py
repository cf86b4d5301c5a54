"""The project's own measurements, with their targets."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from pathlib import Path

from benchmarks.intersection import FAMILIES as INTERSECTED_FAMILIES
from matroid_kernel.bench.tasks import Task

_MILLION = 1_000_000
DENSITIES = [0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 1.0]
_PAIRS = "matroid_kernel.bench.matroid_pairs"
_USUAL_WORKLOADS = ["many-to-one", "many-to-many"]
_EXTREME_WORKLOADS = ["one firm", "one worker", "one tie", "1,000 deep"]
_COMPILED_SIZES = [100_000, 300_000, _MILLION]
_SPA_OPTIMA = [392, 397, 389, 389, 393]
# Our time over that of deferred acceptance by hand, by the number of workers.
_BY_HAND_TARGETS = [
    ("hospitals", 100, "<= 1.2"),
    ("hospitals", 1000, "<= 0.8"),
    ("hospitals", 30_000, "<= 0.4"),
    ("marriage", 20, "<= 3"),
    ("marriage", 100, "<= 1.5"),
    ("marriage", 600, "<= 1"),
]
# What `improve` should place in 20 s on the public instances.
_IMPROVE_TARGETS = {
    "wpi/2017-2018": 916,
    "wpi/2019-2020": 1088,
    "glasgow/hrt.instance": 757,
    "glasgow/smti.instance": 9890,
    **{f"spa/size400-{number}.txt": optimum - 1 for number, optimum in enumerate(_SPA_OPTIMA)},
}


def built_in(full: bool, data: Path, graphmatching: str | None = None) -> Iterator[Task]:
    """About a minute's worth of tasks, or with `full` all of them. `data` is the folder of the public instances."""
    yield from _speed(full)
    yield from _scaling(full)
    yield from _memory(full)
    yield from _oracle_calls()
    arguments = {"densities": DENSITIES, "markets": 30 if full else 5}
    yield Task("quality", "benchmarks.quality:by_tie_density", arguments, timed=False)
    yield from _peers(full, graphmatching)
    yield from _simulation(full)
    if not full:
        return
    yield from _reading_files()
    yield from _general_matroids()
    yield from _mechanisms()
    yield from _admission_rules()
    yield from _other_questions(graphmatching)
    yield Task("scaling", "benchmarks.growth:outside_the_solver", {"size": 5000})
    yield Task("quality", "benchmarks.any_matroid:gammoids_closed", {"size": 1000, "seconds": 60})
    yield Task("speed", "benchmarks.whole_process:large_csv", {"size": _MILLION})
    yield _scaling_task(_EXTREME_WORKLOADS, "compiled", _COMPILED_SIZES)
    if data.is_dir():
        yield from _public_instances(str(data))


def _speed(full: bool) -> Iterator[Task]:
    sizes = [_MILLION, 10 * _MILLION] if full else [_MILLION]
    for size in sizes:
        for workload, target in (("many-to-one", "<= 3"), ("many-to-many", "<= 6")):
            arguments = {"workload": workload, "size": size, "target": target}
            yield Task("speed", "benchmarks.speed:against_argsort", arguments)
    families = ["graphic", "transversal", "gammoid"] if full else ["graphic"]
    for family in families:
        yield Task("speed", f"{_PAIRS}:against_bare_oracle", {"family": family, "size": 2000, "target": ">= 10"})
    yield Task("speed", "benchmarks.whole_process:small_file", {})
    yield Task("speed", "benchmarks.whole_process:cold_start", {})


def _scaling(full: bool) -> Iterator[Task]:
    sizes_by_engine = {
        "reference": [100, 300, 1000] if full else [60, 120, 240],
        "incremental": [10_000, 30_000, 100_000] if full else [3_000, 10_000, 30_000],
        "compiled": _COMPILED_SIZES,
    }
    for engine in ("compiled", "incremental"):
        yield _scaling_task(_USUAL_WORKLOADS, engine, sizes_by_engine[engine])
    yield Task("scaling", "benchmarks.speed:long_chain", {"sizes": sizes_by_engine})


def _scaling_task(workloads: list[str], engine: str, sizes: list[int]) -> Task:
    arguments = {"workloads": workloads, "engine": engine, "sizes": sizes, "target": "<= 20"}
    return Task("scaling", "benchmarks.speed:scaling", arguments)


def _memory(full: bool) -> Iterator[Task]:
    workloads = _USUAL_WORKLOADS if full else ["many-to-one"]
    size = 20 * _MILLION if full else 2 * _MILLION
    for workload in workloads:
        yield Task("memory", "benchmarks.speed:memory", {"workload": workload, "size": size})


def _oracle_calls() -> Iterator[Task]:
    function = f"{_PAIRS}:oracle_calls"
    yield Task("oracle", function, {"family": "dense-graphic", "size": 2000, "target": ">= 8"}, timed=False)
    for family in ("graphic", "transversal", "gammoid", "linear", "laminar"):
        yield Task("oracle", function, {"family": family, "size": 300, "target": ">= 1"}, timed=False)


def _peers(full: bool, graphmatching: str | None) -> Iterator[Task]:
    sizes = [3_000, 30_000] if full else [3_000]
    for peer, size in product(("algmatch", "matching", "the paper's loop"), sizes):
        target = ">= 100" if peer == "algmatch" and size == 30_000 else ""
        yield Task("peers", "benchmarks.peers:against", {"peer": peer, "size": size, "target": target})
    file_sizes = [10_000, 100_000, _MILLION] if full else [10_000]
    for size in file_sizes:
        yield Task("peers", "benchmarks.file_to_file:against_graphmatching", {"size": size, "binary": graphmatching})


def _simulation(full: bool) -> Iterator[Task]:
    targets = _BY_HAND_TARGETS if full else _BY_HAND_TARGETS[:1]
    for family, size, target in targets:
        arguments = {"family": family, "size": size, "target": target}
        yield Task("peers", "benchmarks.simulation:from_dictionaries", arguments)
    if full:
        yield Task("peers", "benchmarks.simulation:stack", {})
        yield Task("speed", "benchmarks.simulation:small_questions", {"size": 20})


def _reading_files() -> Iterator[Task]:
    for function, size in (("json_file", _MILLION), ("workbook", 100_000), ("check_by_names", _MILLION)):
        yield Task("speed", f"benchmarks.file_to_file:{function}", {"size": size})
    yield Task("speed", "benchmarks.forms:long_form", {"size": 100_000})
    yield Task("speed", "benchmarks.forms:wide_form", {"size": 4000})


def _admission_rules() -> Iterator[Task]:
    module = "benchmarks.admission_rules"
    for size, target in ((100_000, "<= 6"), (_MILLION, "")):
        yield Task("speed", f"{module}:three_blocks", {"size": size, "target": target})
    yield Task("speed", f"{module}:envelope", {"size": 100_000})
    yield Task("speed", f"{module}:regions", {"size": 100_000, "seats": [20, 2000]})
    yield Task("speed", f"{module}:one_function", {"size": 100_000})


def _general_matroids() -> Iterator[Task]:
    yield Task("speed", f"{_PAIRS}:against_bare_oracle", {"family": "dense-graphic", "size": 2000, "target": ""})
    yield Task("speed", "benchmarks.speed:one_oracle_agent", {"size": 500_000})
    yield Task("speed", "benchmarks.any_matroid:gammoid_market", {"size": 10_000})
    yield Task("speed", "benchmarks.any_matroid:graphic_against_partition", {"size": 100_000})
    for function in ("against_solving", "opposed_rotations"):
        yield Task("speed", f"benchmarks.piece_questions:{function}", {"size": 2000})
    yield Task("speed", "benchmarks.any_matroid:constructing", {"size": 100_000})
    for function in ("cographic_against_partition", "rational_against_partition"):
        yield Task("speed", f"benchmarks.any_matroid:{function}", {"size": 2000})
    yield Task("speed", "benchmarks.any_matroid:two_transversal", {})
    for family, size, target in (("hospitals", 20_000, "<= 15"), ("gammoids", 1_000, "<= 20")):
        yield Task("scaling", "benchmarks.any_matroid:bound_growth", {"family": family, "size": size, "target": target})


def _mechanisms() -> Iterator[Task]:
    yield Task("speed", "benchmarks.mechanisms:against_a_plain_solve", {"size": 100_000})
    for size in (10_000, 100_000):
        yield Task("peers", "benchmarks.mechanisms:optimisers_beside_scipy", {"size": size, "capacity": 10})
    for family in INTERSECTED_FAMILIES:
        sizes = (200, 1000) if "GF(2)" in family else (200,)  # on the others SageMath may pass the time-out
        for size in sizes:
            yield Task("peers", "benchmarks.intersection:beside_sage", {"family": family, "size": size})


def _other_questions(graphmatching: str | None) -> Iterator[Task]:
    for function in ("polishing", "lattices", "super_stability", "popular_and_relaxed"):
        yield Task("speed", f"benchmarks.questions:{function}", {"size": _MILLION})
    yield Task("speed", "benchmarks.questions:three_layers", {"size": 300_000})
    popular = {"size": _MILLION, "binary": graphmatching, "popular": True}
    yield Task("peers", "benchmarks.file_to_file:against_graphmatching", popular)
    for stability, density in product(("strong", "super"), (0.00005, 0.3)):
        arguments = {"size": 30_000, "tie_density": density, "stability": stability}
        yield Task("peers", "benchmarks.questions:stricter_beside_algmatch", arguments)


def _public_instances(folder: str) -> Iterator[Task]:
    yield Task("quality", "benchmarks.quality:published_optima", {"folder": folder})
    yield Task("quality", "benchmarks.quality:closing_projects", {"folder": folder})
    for name, placed in _IMPROVE_TARGETS.items():
        arguments = {"folder": folder, "name": name, "target": f">= {placed}", "seconds": 20}
        yield Task("quality", "benchmarks.quality:hard_instance", arguments)
