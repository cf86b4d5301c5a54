"""What the plots share: the colours, the axes and their size, and users' text. Lengths are in inches."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from _mk_support.errors import TooLargeError, require_extra
from _mk_support.messages import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


HELD = "#2f6fad"
WARNING = "#c7462b"
FAINT = "#b8b8b8"

FONT_SIZE = 9  # points
POINTS_PER_INCH = 72
LINE_HEIGHT = 1.4 * FONT_SIZE / POINTS_PER_INCH

_LONGEST_LABEL = 60  # characters
_LONGEST_SIDE = 80  # of a figure, so that an image of it stays of a size that viewers open
_SMALLEST_FONT_SIZE = 1  # matplotlib sets nothing smaller


class Canvas(NamedTuple):
    """Where to draw, and the font size at which the text fits there."""

    ax: Axes
    font_size: float


def require_matplotlib() -> None:
    require_extra("matplotlib", "plot", "plotting")


def canvas_for(ax: Axes | None, width: float = 0, height: float = 0) -> Canvas:
    """A canvas for a picture that needs `width` by `height` at `FONT_SIZE`.

    A new figure grows to that size. The figure of a caller's axes is hers, so there the text shrinks instead.
    """
    require_matplotlib()
    if ax is None:
        from matplotlib import pyplot

        usual_width, usual_height = pyplot.rcParams["figure.figsize"]
        usable_width = max(usual_width, min(width, _LONGEST_SIDE))
        usable_height = max(usual_height, min(height, _LONGEST_SIDE))
        _, ax = pyplot.subplots(figsize=(usable_width, usable_height), layout="constrained")
    else:
        usable_width = ax.bbox.width / ax.figure.dpi
        usable_height = ax.bbox.height / ax.figure.dpi
    scale = min(usable_width / max(width, usable_width), usable_height / max(height, usable_height))
    return Canvas(ax, max(FONT_SIZE * scale, _SMALLEST_FONT_SIZE))


def widest(lines: Iterable[str], family: str | None = None) -> float:
    """The width of the widest of these lines at `FONT_SIZE`."""
    require_matplotlib()
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextToPath

    font = FontProperties(family=family, size=FONT_SIZE)
    measure = TextToPath().get_text_width_height_descent
    widths = [measure(line, font, ismath=False)[0] for line in set(lines)]
    return max(widths, default=0) / POINTS_PER_INCH


def shortened(value: object, longest: int = _LONGEST_LABEL) -> str:
    """Users' text on one line of at most `longest` characters."""
    text = printable(str(value))
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def literal(text: str) -> str:
    """`text` in a form that matplotlib does not set as mathematics."""
    return text.replace("$", r"\$")


def label(value: object) -> str:
    """Users' text, ready to be drawn."""
    return literal(shortened(value))


def require_few(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLargeError(f"a plot shows at most {most:,} {what}, and there are more")


def legend_above(ax: Axes) -> None:
    """The top is where the reader of a tall picture begins."""
    handles, _ = ax.get_legend_handles_labels()
    if handles:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize=FONT_SIZE)
