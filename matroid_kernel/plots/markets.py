"""Pictures of a market, of its quotas and of a search."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.arrays import Array
from _mk_support.errors import InputError
from _mk_support.messages import plural
from matroid_kernel.plots.canvas import (
    FAINT,
    FONT_SIZE,
    HELD,
    LINE_HEIGHT,
    WARNING,
    Canvas,
    Size,
    canvas_for,
    label,
    legend_above,
    literal,
    require_few,
    shortened,
    widest,
)
from matroid_kernel.plots.contract_names import distinguishing_marks
from reductions import Market, Progress, Result, summarize
from reductions.analysis import closed_quotas, fill_texts
from reductions.data import MarketData, Name
from reductions.market import data_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_CONTRACTS = 500
_MOST_CONTRACTS_WITH_RANKS = 40
_MOST_QUOTAS = 200
_DEEPEST_INDENT = 12

# Lengths, in inches.
_ROW_HEIGHT = 0.2
_HEIGHT_FOR_A_RANK = 0.22
_LEAST_MARKET_HEIGHT = 4
_DRAWING_WIDTH = 4.5  # of the lines or the bars
_LEAST_DRAWING_WIDTH = 2
_HEIGHT_AROUND_ROWS = 0.7  # for a legend, titles or an axis

# A contract's line joins its worker, at x = 0, to its firm, at x = 1, through points at these x. A text on a line sits
# at one of them: a rank near its agent's end, and the mark of a parallel contract near the middle.
_XS = np.linspace(0, 1, 21)
_WORKER_RANK_POINTS = [2, 3, 4, 5, 6, 7]
_FIRM_RANK_POINTS = [18, 17, 16, 15, 14, 13]
_MARK_POINTS = [10, 9, 11]

_BLANK = {"facecolor": "white", "edgecolor": "none", "pad": 1}
_LINE_STYLES: dict[str, dict[str, Any]] = {
    "held": {"color": HELD, "linewidth": 3, "zorder": 2},
    "blocking": {"color": WARNING, "linewidth": 2, "linestyle": "--", "zorder": 2.5},
    "other contracts": {"color": FAINT, "linewidth": 1, "zorder": 1},
}


def plot_market(market: Market | Result, matching: Iterable[Name] | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the workers, the firms and their contracts, with a matching and what blocks it.

    With up to 40 contracts, each end of a line has that agent's rank, and where a pair has several contracts, the
    middle of each line says which one it is.

    Parameters
    ----------
    market
        A market of up to 500 contracts, or a result in place of both it and the matching.
    matching
        Contract ids, stable or not.
    ax
        Where to draw; by default in a new figure, as large as the labels need.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the picture with ``ax.figure.savefig(path)``.
    """
    result: Result | None = None
    if isinstance(market, Result):
        result = market
        market = result.market
    if matching is not None:
        result = Result.from_matching(market, matching)
    data = data_of(market)
    rows = max(len(market.workers), len(market.firms))
    require_few(max(data.size, rows), _MOST_CONTRACTS, "contracts or agents")

    # In the picture, y is in inches too, from 0 down to -height.
    has_ranks = data.size <= _MOST_CONTRACTS_WITH_RANKS
    height = max(rows * _ROW_HEIGHT, _LEAST_MARKET_HEIGHT)
    if has_ranks:
        height = max(height, data.size * _HEIGHT_FOR_A_RANK)
    margins = [widest(map(shortened, [plural(side.word), *side.names])) + LINE_HEIGHT for side in data.sides]
    drawing_width = max(_DRAWING_WIDTH, height / 3)  # steep lines are hard to follow
    wanted = Size(drawing_width + sum(margins), height + _HEIGHT_AROUND_ROWS)
    canvas = canvas_for(ax, wanted, least=Size(_LEAST_DRAWING_WIDTH + sum(margins), rows * LINE_HEIGHT))

    agent_ys = [_evenly_down(len(side.names), height) for side in data.sides]
    pairs = _contracts_by_pair(data)
    lines = _contract_lines(data, agent_ys, pairs, height)
    _draw_lines(canvas.ax, data, lines, result)
    if has_ranks:
        _write_on_lines(canvas, data, lines, pairs)
    _draw_agents(canvas, data, agent_ys)
    _leave_margins(canvas, margins)
    canvas.ax.set_ylim(-height, LINE_HEIGHT)  # with room for the titles of the sides
    canvas.ax.set_axis_off()
    legend_above(canvas.ax)
    return canvas.ax


def _leave_margins(canvas: Canvas, margins: Sequence[float]) -> None:
    """Leave room beside the lines for names that are as wide as `margins` at the full font size."""
    left, right = (margin * canvas.font_size / FONT_SIZE for margin in margins)
    lines_width = max(canvas.size.width - left - right, LINE_HEIGHT)
    canvas.ax.set_xlim(-left / lines_width, 1 + right / lines_width)


def _evenly_down(count: int, height: float) -> Array:
    return -height * (np.arange(count) + 0.5) / max(count, 1)


def _contracts_by_pair(data: MarketData) -> list[list[int]]:
    """For each worker and firm that have a contract, the numbers of all their contracts."""
    by_pair = defaultdict(list)
    for contract, pair in enumerate(zip(data.workers.agent.tolist(), data.firms.agent.tolist())):
        by_pair[pair].append(contract)
    return list(by_pair.values())


def _contract_lines(data: MarketData, agent_ys: Sequence[Array], pairs: list[list[int]], height: float) -> Array:
    """For each contract, the y of its line at each of `_XS`. The contracts of one pair bend apart, up and down."""
    worker_ys, firm_ys = agent_ys
    lines: Array = np.outer(worker_ys[data.workers.agent], 1 - _XS) + np.outer(firm_ys[data.firms.agent], _XS)
    arch = 4 * _XS * (1 - _XS)  # 0 at the ends, and 1 in the middle
    row_height = height / max(len(worker_ys), len(firm_ys), 1)
    for parallel in pairs:
        spacing = min(2 * LINE_HEIGHT, row_height / len(parallel))
        for index, contract in enumerate(parallel):
            lines[contract] += ((len(parallel) - 1) / 2 - index) * spacing * arch
    return lines


def _draw_lines(ax: Axes, data: MarketData, lines: Array, result: Result | None) -> None:
    kind_of: dict[Name, str] = {}
    if result is not None:
        kind_of = dict.fromkeys(result.blocking, "blocking") | dict.fromkeys(result.matching, "held")
    in_legend = set()
    for contract_id, ys in zip(data.ids, lines):
        kind = kind_of.get(contract_id, "other contracts")
        ax.plot(_XS, ys, label=None if kind in in_legend else kind, **_LINE_STYLES[kind])
        in_legend.add(kind)


def _write_on_lines(canvas: Canvas, data: MarketData, lines: Array, pairs: list[list[int]]) -> None:
    """Write both agents' ranks on each line, and on parallel lines what tells them apart."""

    def write(contract: int, points: list[int], text: str) -> None:
        point = _clearest_point(lines, contract, points)
        y = lines[contract, point]
        canvas.ax.text(_XS[point], y, text, fontsize=0.9 * canvas.font_size, ha="center", va="center", bbox=_BLANK)

    firms = data.firms
    worker_choices = data.choice_numbers(np.arange(data.size))  # these count the firms that did not accept her
    for contract in range(data.size):
        is_preferred = (firms.agent == firms.agent[contract]) & (firms.rank < firms.rank[contract])
        firm_choice = 1 + len(set(firms.rank[is_preferred]))
        write(contract, _WORKER_RANK_POINTS, str(worker_choices[contract]))
        write(contract, _FIRM_RANK_POINTS, str(firm_choice))
    for parallel in pairs:
        if len(parallel) > 1:
            for contract, mark in zip(parallel, distinguishing_marks(data.contracts(np.array(parallel)))):
                write(contract, _MARK_POINTS, literal(mark))


def _clearest_point(lines: Array, contract: int, points: list[int]) -> int:
    """The first of `points` at which a text on this contract's line covers no other line, or else the best of them."""
    other_lines = np.delete(lines, contract, axis=0)
    distances = np.abs(other_lines[:, points] - lines[contract, points])
    clearance = distances.min(axis=0, initial=LINE_HEIGHT)  # more than a text's height is no better
    return points[int(clearance.argmax())]


def _draw_agents(canvas: Canvas, data: MarketData, agent_ys: Sequence[Array]) -> None:
    ax, _, font_size = canvas
    for x, side, ys in zip((0, 1), data.sides, agent_ys):
        is_left = side is data.workers
        beside: dict[str, Any] = {
            "xytext": (-0.7 * font_size if is_left else 0.7 * font_size, 0),
            "textcoords": "offset points",
            "ha": "right" if is_left else "left",
            "fontsize": font_size,
        }
        ax.scatter([x] * len(ys), ys, color="black", s=2 * font_size, zorder=3)
        ax.annotate(label(plural(side.word)), (x, 0), va="bottom", weight="bold", **beside)
        for name, y in zip(side.names, ys):
            ax.annotate(label(name), (x, y), va="center", **beside)


def plot_quotas(result: Result, side: Literal["workers", "firms"] = "firms", *, ax: Axes | None = None) -> Axes:
    """Draw one side's tree of capacities and quotas, each with how much of it is used.

    Parameters
    ----------
    result
        A result with up to 200 quotas on that side.
    side
        Whose quotas. Workers with just one place are left out.
    ax
        Where to draw; by default in a new figure, as large as the labels need.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the picture with ``ax.figure.savefig(path)``.
    """
    require_choice(side, ("workers", "firms"), "side")
    summary = summarize(result)
    quotas = summary.firm_quotas if side == "firms" else summary.worker_quotas
    require_few(len(quotas), _MOST_QUOTAS, "quotas")
    closed = closed_quotas(result) if side == "firms" else set()
    fills = [text.removeprefix("full: ") for text in fill_texts(quotas, closed)]  # the colour says that
    names = ["    " * min(quota.depth, _DEEPEST_INDENT) + shortened(quota.name) for quota in quotas]

    fills_width = widest(fills) + LINE_HEIGHT
    width = widest(names, "monospace") + _DRAWING_WIDTH + fills_width
    height = len(quotas) * _ROW_HEIGHT + _HEIGHT_AROUND_ROWS
    ax, _, font_size = canvas_for(ax, Size(width, height), least=Size(0, len(quotas) * LINE_HEIGHT))
    rows = range(len(quotas))
    limits = [quota.limit or quota.held for quota in quotas]
    colors = [WARNING if quota.is_full else HELD for quota in quotas]
    limit_bars = ax.barh(rows, limits, color=FAINT, alpha=0.5)
    ax.barh(rows, [quota.held for quota in quotas], color=colors)
    ax.bar_label(limit_bars, fills, padding=3, fontsize=font_size)

    # The names end at the axis, so they are padded to one length to let the indents show.
    longest = max(map(len, names), default=0)
    ax.set_yticks(rows, [literal(name.ljust(longest)) for name in names], family="monospace", fontsize=font_size)
    ax.set(xlabel="places held (red where full)", ylim=(len(quotas) - 0.4, -0.6))
    ax.set_xlim(0, max([1, *limits]) * (1 + fills_width / _DRAWING_WIDTH))
    ax.locator_params(axis="x", integer=True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plot_search(progress: Iterable[Progress], *, ax: Axes | None = None) -> Axes:
    """Draw a search's best size and its upper bound over time.

    Parameters
    ----------
    progress
        What `solve` reported, as ``progress=history.append`` collects it.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the picture with ``ax.figure.savefig(path)``.
    """
    history = list(progress)
    if not history:
        raise InputError("there is no progress to draw; only improve and exact report any")
    sizes, bounds, seconds = zip(*history)
    ax = canvas_for(ax, Size(0, 0)).ax
    ax.step(seconds, bounds, "o--", where="post", color=WARNING, fillstyle="none", label="no stable matching has more")
    ax.step(seconds, sizes, ".-", where="post", color=HELD, label="best so far")
    ax.set(xlabel="seconds", ylabel="placed")
    ax.set_xlim(left=0)
    ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    legend_above(ax)
    return ax
