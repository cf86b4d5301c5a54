"""Pictures of a market, of its quotas and of a search."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.errors import InputError
from _mk_support.messages import plural
from matroid_kernel.plots.canvas import FAINT, HELD, WARNING, axes_for, label, legend_below, require_few
from reductions import Market, Progress, Result, summarize
from reductions.analysis import closed_quotas, fill_texts
from reductions.data import Name
from reductions.market import data_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_BLANK = {"facecolor": "white", "edgecolor": "none", "pad": 1}
_LINES: dict[str, dict[str, Any]] = {
    "held": {"color": HELD, "linewidth": 3, "zorder": 2},
    "blocking": {"color": WARNING, "linewidth": 2, "linestyle": "--", "zorder": 2},
    "other contracts": {"color": FAINT, "linewidth": 1, "zorder": 1},
}


def plot_market(market: Market | Result, matching: Iterable[Name] | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the workers, the firms and their contracts, with a matching and what blocks it.

    With up to 40 contracts, each end of a line has that agent's rank.

    Parameters
    ----------
    market
        A market of up to 500 contracts, or a result in place of both it and the matching.
    matching
        Contract ids, stable or not.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    result: Result | None = None
    if isinstance(market, Result):
        result = market
        market = result.market
    if matching is not None:
        result = Result.from_matching(market, matching)
    data = data_of(market)
    require_few(max(data.size, len(market.workers), len(market.firms)), 500, "contracts or agents")
    ax, heights = axes_for(ax), [-(np.arange(len(side.names)) + 0.5) / max(len(side.names), 1) for side in data.sides]
    held, blocking = (result.matching, set(result.blocking)) if result is not None else (frozenset(), set())
    along, repeats, titled = np.linspace(0, 1, 21), Counter[tuple[int, int]](), set()
    for number, name in enumerate(data.ids):
        worker, firm = pair = int(data.workers.agent[number]), int(data.firms.agent[number])
        bend = 0.25 * repeats[pair] * along * (1 - along)  # which parts the contracts of one pair
        line = heights[0][worker] * (1 - along) + heights[1][firm] * along + bend
        repeats[pair] += 1
        kind = "held" if name in held else "blocking" if name in blocking else "other contracts"
        ax.plot(along, line, label=None if kind in titled else kind, **_LINES[kind])
        titled.add(kind)
        for side, at in zip(data.sides, (3, 17)) if data.size <= 40 else ():
            place = 1 + len(set(side.rank[(side.agent == side.agent[number]) & (side.rank < side.rank[number])]))
            if side is data.workers:  # her choices count those that did not accept her
                place = int(data.choice_numbers(np.array([number]))[0])
            ax.text(along[at], line[at], str(place), fontsize="small", ha="center", va="center", bbox=_BLANK)
    for x, side, own, align in zip((0, 1), data.sides, heights, ("right", "left")):
        ax.scatter([x] * len(own), own, color="black", s=20, zorder=3)
        ax.text(x, 0.02, label(plural(side.word)), ha="center", weight="bold")
        for name, height in zip(side.names, own):
            ax.text(x + (0.03 if x else -0.03), height, label(name), ha=align, va="center")
    ax.set(xlim=(-0.3, 1.3), ylim=(-1, 0.08))
    ax.set_axis_off()
    legend_below(ax)
    return ax


def plot_quotas(result: Result, side: Literal["workers", "firms"] = "firms", *, ax: Axes | None = None) -> Axes:
    """Draw one side's tree of capacities and quotas, each with how much of it is used.

    Parameters
    ----------
    result
        A result with up to 200 quotas on that side.
    side
        Whose quotas. Workers with just one place are left out.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    require_choice(side, ("workers", "firms"), "side")
    quotas = summarize(result).firm_quotas if side == "firms" else summarize(result).worker_quotas
    require_few(len(quotas), 200, "quotas")
    ax, rows = axes_for(ax), range(len(quotas))
    limits = ax.barh(rows, [quota.limit or quota.held for quota in quotas], color=FAINT, alpha=0.5)
    ax.barh(rows, [quota.held for quota in quotas], color=[WARNING if quota.is_full else HELD for quota in quotas])
    closed = closed_quotas(result) if side == "firms" else set()
    fills = [text.removeprefix("full: ") for text in fill_texts(quotas, closed)]  # the colour says that
    ax.bar_label(limits, fills, padding=3, fontsize="small")
    names = ["    " * min(quota.depth, 12) + label(quota.name) for quota in quotas]
    width = max(map(len, names), default=0)
    ax.set_yticks(rows, [name.ljust(width) for name in names], family="monospace", fontsize="small")
    ax.set(xlabel="places held (red where full)", ylim=(len(quotas) - 0.4, -0.6), xmargin=0.15)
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
    """
    history = list(progress)
    if not history:
        raise InputError("there is no progress to draw; only improve and exact report any")
    ax, (sizes, bounds, seconds) = axes_for(ax), zip(*history)
    ax.step(seconds, bounds, ".--", where="post", color=WARNING, label="no stable matching has more")
    ax.step(seconds, sizes, ".-", where="post", color=HELD, label="best so far")
    ax.set(xlabel="seconds", ylabel="placed")
    ax.locator_params(axis="y", integer=True)
    ax.legend(frameon=False)
    return ax
