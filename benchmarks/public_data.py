"""The public data sets with known optima. They are other people's files, and are not part of the project."""

from __future__ import annotations

import gzip
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import matroid_kernel as mk
from reductions import Market, stable_marriage

DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data"


def smti_optima(folder: Path) -> Iterator[tuple[Market, int]]:
    """Winderl's 700 marriage instances, each with its published optimum."""
    with gzip.open(folder / "smti-optima" / "instances.jsonl.gz", "rt") as lines:
        for instance in map(json.loads, lines):
            men = {name: _ties(ranks) for name, ranks in instance["men"].items()}
            women = {name: _ties(ranks) for name, ranks in instance["women"].items()}
            yield stable_marriage(men, women), instance["optimum"]


def _ties(ranks: dict[str, int]) -> list[list[str]]:
    """A preference list, best tie first, from the rank of each partner."""
    return [[partner for partner in ranks if ranks[partner] == rank] for rank in sorted(set(ranks.values()))]


def public_instance(path: Path) -> Market:
    """A market file, or a folder with the three WPI tables."""
    if path.is_dir():
        return mk.read_scores(
            path / "student_preference.csv", path / "project_preference.csv", path / "project_capacity.csv"
        )
    return mk.read(path)


def projects_with_minimums(folder: Path) -> Market:
    """The `project-choices` data, with an invented minimum of 2 for each project that has two places or more."""
    folder /= "project-choices"
    header, *rows = (folder / "projects.csv").read_text().splitlines()
    lines = [f"{header},minimum"]
    for row in rows:
        if row.strip(","):  # or it has only empty cells
            places = int(row.split(",")[1])
            minimum = 2 if places >= 2 else 0
            lines.append(f"{row},{minimum}")
    with tempfile.TemporaryDirectory() as scratch:
        projects = Path(scratch, "projects.csv")
        projects.write_text("\n".join(lines))
        return mk.read(folder / "students.csv", projects=projects, supervisors=folder / "supervisors.csv")
