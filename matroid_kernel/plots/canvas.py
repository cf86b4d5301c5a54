"""What the plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from _mk_support.errors import TooLargeError, require_extra
from _mk_support.messages import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


HELD, WARNING, FAINT = "#2f6fad", "#c7462b", "#b8b8b8"


def axes_for(ax: Axes | None) -> Axes:
    require_extra("matplotlib", "plot", "plotting")
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def label(value: object) -> str:
    """Users' text, which matplotlib must not set as mathematics."""
    text = printable(str(value))
    return (text if len(text) <= 60 else f"{text[:57]}...").replace("$", r"\$")


def require_few(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLargeError(f"a plot shows at most {most:,} {what}, and there are more")


def legend_below(ax: Axes, drop: float = 0) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -drop), ncols=3, frameon=False)
