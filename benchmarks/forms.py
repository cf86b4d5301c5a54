"""Reading a form's export: a long one against the bare CSV parser, and how the time grows with its length and width."""

from __future__ import annotations

import csv
import random
import tempfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import matroid_kernel
from matroid_kernel.bench.measure import Row, require, timed_in_turns

_CHOICES = 5
_ONE_RESUBMISSION_IN = 50
_CLUBS_OF_A_LONG_FORM = 20
_ROWS_OF_A_WIDE_FORM = 200
_GROWTH = 4


def _write_form(folder: Path, layout: str, people: int, club_count: int, seed: int) -> None:
    """A form with times, addresses, classes and some resubmissions, and its table of capacities."""
    chance = random.Random(seed)
    clubs = [f"Club {number}" for number in range(club_count)]
    titles = {
        "choices": [f"Choice {number + 1}" for number in range(_CHOICES)],
        "grid": [f"Rank the clubs [{club}]" for club in clubs],
        "one cell": ["Your ranking"],
    }
    folder.mkdir()
    with (folder / "form.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Timestamp", "Email", "Name", "Class", *titles[layout]])
        for row, person in enumerate([*range(0, people, _ONE_RESUBMISSION_IN), *range(people)]):
            chosen = chance.sample(clubs, _CHOICES)
            rank_of = {club: str(rank) for rank, club in enumerate(chosen, 1)}
            cells = {
                "choices": chosen,
                "grid": [rank_of.get(club, "") for club in clubs],
                "one cell": [";".join(chosen)],
            }
            sent = datetime(2026, 1, 5) + timedelta(seconds=row)
            writer.writerow([sent, f"p{person}@example.org", f"Pupil {person}", f"{7 + person % 5}A", *cells[layout]])
    (folder / "clubs.csv").write_text("Club,Places\n" + "".join(f"{club},{people // club_count}\n" for club in clubs))


def _read(folder: Path) -> int:
    return len(matroid_kernel.read(folder / "form.csv", capacities=folder / "clubs.csv", keep="last").workers)


def _parse(folder: Path) -> int:
    with (folder / "form.csv").open(newline="") as file:
        return len(list(csv.reader(file)))


def long_form(size: int, seed: int) -> Iterator[Row]:
    """A form of `size` people in each layout: against the parser, and against one of a quarter of the size."""
    for layout in ("choices", "grid", "one cell"):
        with tempfile.TemporaryDirectory() as name:
            large = Path(name, "large")
            small = Path(name, "small")
            _write_form(large, layout, size, _CLUBS_OF_A_LONG_FORM, seed)
            _write_form(small, layout, size // _GROWTH, _CLUBS_OF_A_LONG_FORM, seed)
            works: list[Callable[[], Any]] = [partial(_read, large), partial(_read, small), partial(_parse, large)]
            (people, seconds), (_, for_small), (_, parsing) = timed_in_turns(works, rounds=2)
        require(people == size, "the form lost or gained people")
        yield Row(f"form, {layout}", "read", size, seconds / parsing, "x the bare parser", "", seconds)
        yield Row(f"form, {layout}", "read", size, seconds / for_small, "x a quarter of the rows", "<= 5.5", seconds)


def wide_form(size: int, seed: int) -> Iterator[Row]:
    """A grid with `size` columns, against one with a quarter of them."""
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name, "wide"), Path(name, "narrow")]
        for folder, club_count in zip(folders, (size, size // _GROWTH)):
            _write_form(folder, "grid", _ROWS_OF_A_WIDE_FORM, club_count, seed)
        works: list[Callable[[], Any]] = [partial(_read, folder) for folder in folders]
        (people, seconds), (_, for_narrow) = timed_in_turns(works, rounds=2)
    require(people == _ROWS_OF_A_WIDE_FORM, "the form lost or gained people")
    yield Row("form, wide grid", "read", size, seconds / for_narrow, "x a quarter of the columns", "<= 5.5", seconds)
