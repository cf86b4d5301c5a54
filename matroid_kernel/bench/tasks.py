"""What is measured for a user's own matroids, algorithms and files."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from matroid_kernel.bench.own_files import companions
from matroid_kernel.bench.plug_ins import source_files
from matroid_kernel.version import __version__

SUITES = ("speed", "scaling", "memory", "oracle", "quality", "peers")
COMPARISONS = ("matroids", "algorithms")
_PAIRS = "matroid_kernel.bench.matroid_pairs"
_ON_FILE = "matroid_kernel.bench.own_files:on_file"
_BUILT_IN_FAMILIES = ("laminar", "graphic", "transversal", "gammoid", "linear")
_BUILT_IN_ALGORITHMS = ("tie-break", "approx", "improve")


class Task(NamedTuple):
    """A call of `function`, as MODULE:NAME. A timed task gets a machine to itself."""

    suite: str
    function: str  # it takes the arguments and the seed by keyword, and yields rows
    arguments: dict[str, Any]  # plain JSON values, since they go to another process
    timed: bool = True
    seed: int = 0
    files: Mapping[str, str] = {}  # the code and data that it needs beside the library, by their relative paths
    digest: str = ""  # of those, and of the library's version

    @property
    def name(self) -> str:
        """What is measured."""
        return f"{self.function} {json.dumps(self.arguments)} seed {self.seed}"

    @property
    def key(self) -> str:
        """What is measured, and on which version of the code and data. A sweep resumes by this."""
        return f"{self.name} #{self.digest}"


def name_in_key(key: str) -> str:
    """The `Task.name` within a `Task.key`."""
    name, _, _ = key.rpartition(" #")
    return name


def with_files(task: Task) -> Task:
    """`task` with its `files` and their `digest` filled in."""
    files = source_files(task.function)
    for argument in ("family", "algorithm"):
        name = task.arguments.get(argument, "")
        is_plug_in = ":" in name or "." in name
        if is_plug_in:
            files |= source_files(name)
    if "path" in task.arguments:
        path = Path(task.arguments["path"])
        files |= {f"instances/{file.name}": str(file) for file in (path, *companions(path))}
    return task._replace(files=files, digest=_digest(files))


def _digest(files: Mapping[str, str]) -> str:
    digest = hashlib.sha256(__version__.encode())
    for name, path in sorted(files.items()):
        digest.update(name.encode("utf-8", "surrogateescape"))
        digest.update(hashlib.sha256(Path(path).read_bytes()).digest())
    return digest.hexdigest()[:12]


def matroids_compared(factories: Sequence[str], sizes: Sequence[int]) -> Iterator[Task]:
    """The user's families and the built-in ones, at each size."""
    for family, size in product(dict.fromkeys([*factories, *_BUILT_IN_FAMILIES]), sizes):
        yield Task("matroids", f"{_PAIRS}:at_size", {"family": family, "size": size})


def algorithms_compared(named: Sequence[str], folder: Path | None, family: str, sizes: Sequence[int]) -> Iterator[Task]:
    """The algorithms named and the usual ones, on the markets in `folder`, or else on generated ones of each size."""
    algorithms = dict.fromkeys([*named, *_BUILT_IN_ALGORITHMS])
    if folder is None:
        for size, algorithm in product(sizes, algorithms):
            arguments = {"algorithm": algorithm, "family": family, "size": size}
            yield Task("algorithms", "matroid_kernel.bench.markets:on_generated", arguments)
    else:
        for path, algorithm in product(_markets_in(folder), algorithms):
            yield Task("algorithms", _ON_FILE, {"suite": "algorithms", "path": str(path), "algorithm": algorithm})


def for_matroid(factory: str, sizes: Sequence[int], densities: Sequence[float] = (0.4, 0.8)) -> Iterator[Task]:
    """The tasks of all `SUITES` for one family of matroids."""
    size = max(sizes)
    family = {"family": factory}
    yield Task("speed", f"{_PAIRS}:against_bare_oracle", family | {"size": size, "target": ""})
    if len(sizes) > 1:
        yield Task("scaling", f"{_PAIRS}:scaling", family | {"sizes": sizes})
    yield Task("memory", f"{_PAIRS}:memory", family | {"size": size}, timed=False)
    yield Task("oracle", f"{_PAIRS}:oracle_calls", family | {"size": max(size // 2, 1), "target": ""}, timed=False)
    for density in densities:
        yield Task("quality", f"{_PAIRS}:quality", family | {"tie_density": density}, timed=False)
    yield Task("peers", f"{_PAIRS}:against_the_papers_loop", family | {"size": size})


def for_folder(folder: Path) -> Iterator[Task]:
    """The tasks of those `SUITES` that apply to a single market, for each market in `folder`."""
    for path, suite in product(_markets_in(folder), ("speed", "memory", "quality", "peers")):
        yield Task(suite, _ON_FILE, {"suite": suite, "path": str(path)}, timed=suite in ("speed", "peers"))


def _markets_in(folder: Path) -> list[Path]:
    """Every file but the companions, which are read with their main file."""
    files = [path for path in sorted(folder.resolve().iterdir()) if path.is_file() and not path.name.startswith(".")]
    return [path for path in files if not _is_companion(path)]


def _is_companion(path: Path) -> bool:
    return path.stem == "quotas" or path.stem.endswith("-quotas") or path.suffix == ".dat"
