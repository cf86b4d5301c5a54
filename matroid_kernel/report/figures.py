"""Figures that both the terminal and the page show."""

from __future__ import annotations


def choice_rows(counts: dict[int, int], most: int) -> list[tuple[str, int]]:
    """A label and a count for each choice, in `most` rows at most: the last one then adds up the rest."""
    last = max(counts, default=0)
    rows = [(f"choice {choice}", counts.get(choice, 0)) for choice in range(1, min(last, most) + 1)]
    if last > most:
        rows[-1] = f"choice {most}+", sum(count for choice, count in counts.items() if choice >= most)
    return rows
