"""The public data sets with known optima. They are other people's files, and are not part of the project."""

from __future__ import annotations

import gzip
import json
from collections.abc import Iterator
from pathlib import Path

import matroid_kernel
from reductions import Market, stable_marriage

DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data"


def read_instance(path: Path) -> Market:
    """A market file, or a folder with the three WPI tables."""
    if path.is_dir():
        tables = ("student_preference.csv", "project_preference.csv", "project_capacity.csv")
        return matroid_kernel.read_scores(path / tables[0], path / tables[1], path / tables[2])
    quotas = path.with_stem("quotas" if path.stem == "contracts" else f"{path.stem}-quotas")
    return matroid_kernel.read(path, quotas=quotas if quotas.is_file() else None)


def smti_optima(folder: Path) -> Iterator[tuple[Market, int]]:
    """Winderl's 700 marriage instances, each with its published optimum."""

    def lists(side: dict[str, dict[str, int]]) -> dict[str, list[list[str]]]:
        return {
            name: [[other for other in ranks if ranks[other] == rank] for rank in sorted(set(ranks.values()))]
            for name, ranks in side.items()
        }

    with gzip.open(folder / "smti-optima" / "instances.jsonl.gz", "rt") as lines:
        for instance in map(json.loads, lines):
            yield stable_marriage(lists(instance["men"]), lists(instance["women"])), instance["optimum"]
