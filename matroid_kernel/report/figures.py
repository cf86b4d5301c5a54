"""Figures that both the terminal and the page show."""

from __future__ import annotations


def choice_rows(counts: dict[int, int], most: int) -> list[tuple[str, int]]:
    """A label and a count for each choice; those from number `most` on are added up."""
    last = max(counts, default=0)
    rows = [(f"choice {choice}", counts.get(choice, 0)) for choice in range(1, last + 1 if last <= most else most)]
    return rows + [(f"choice {most}+", sum(n for choice, n in counts.items() if choice >= most))] * (last > most)
