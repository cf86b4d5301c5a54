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


class Size(NamedTuple):
    width: float
    height: float


class Canvas(NamedTuple):
    """Where to draw, the room there, and the font size at which the text fits."""

    ax: Axes
    size: Size
    font_size: float


def require_matplotlib() -> None:
    require_extra("matplotlib", "plot", "plotting")


def canvas_for(ax: Axes | None, wanted: Size, least: Size | None = None) -> Canvas:
    """A canvas for a picture that looks best at the size `wanted`, and whose text needs `least` (by default as much).

    A new figure grows to the size wanted. The figure of a caller's axes is hers, so there the text shrinks if it must.
    """
    require_matplotlib()
    if ax is None:
        from matplotlib import pyplot

        usual = Size(*pyplot.rcParams["figure.figsize"])
        width = max(usual.width, min(wanted.width, _LONGEST_SIDE))
        height = max(usual.height, min(wanted.height, _LONGEST_SIDE))
        _, ax = pyplot.subplots(figsize=(width, height), layout="constrained")
    else:
        width = ax.bbox.width / ax.figure.dpi
        height = ax.bbox.height / ax.figure.dpi
    needed = wanted if least is None else least
    excess = max(1, needed.width / width, needed.height / height)
    return Canvas(ax, Size(width, height), max(FONT_SIZE / excess, _SMALLEST_FONT_SIZE))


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
