"""Figures that both the terminal and the page show."""

from __future__ import annotations

from collections import Counter

import numpy as np

from reductions import Result
from reductions.market import data_of, numbers_in


def choice_rows(counts: dict[int, int], most: int) -> list[tuple[str, int]]:
    """A label and a count for each choice number, in at most `most` rows. If there are more, the last adds them up."""
    worst_choice = max(counts, default=0)
    shown = range(1, min(worst_choice, most) + 1)
    rows = [(f"choice {choice}", counts.get(choice, 0)) for choice in shown]
    if worst_choice > most:
        rest = sum(count for choice, count in counts.items() if choice >= most)
        rows[-1] = (f"choice {most}+", rest)
    return rows


def unlisted_rows(result: Result) -> list[tuple[str, int]]:
    """A label and a count for each way in which people got places that they had not chosen."""
    unlisted = data_of(result.market).unlisted
    return sorted(Counter(how for name, how in unlisted.items() if name in result.matching).items())


def people_by_places(result: Result) -> dict[int, int]:
    """By a number of places, the highest first: how many people have that many."""
    workers = data_of(result.market).workers
    places = np.bincount(workers.agent[numbers_in(result)], minlength=len(workers.names))
    return dict(sorted(Counter(places.tolist()).items(), reverse=True))
