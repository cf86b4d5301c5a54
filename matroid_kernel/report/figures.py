"""Figures that both the terminal and the page show."""

from __future__ import annotations


def choice_rows(counts: dict[int, int], most: int) -> list[tuple[str, int]]:
    """A label and a count for each choice number, in at most `most` rows. If there are more, the last adds them up."""
    worst_choice = max(counts, default=0)
    shown = range(1, min(worst_choice, most) + 1)
    rows = [(f"choice {choice}", counts.get(choice, 0)) for choice in shown]
    if worst_choice > most:
        rest = sum(count for choice, count in counts.items() if choice >= most)
        rows[-1] = (f"choice {most}+", rest)
    return rows
