"""Charts of a sweep's records."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from matplotlib.figure import Figure

from matroid_kernel.bench.families import FAMILIES
from matroid_kernel.bench.worker import Record
from matroid_kernel.disk import write_atomically
from matroid_kernel.plots.canvas import FAINT, HELD, label
from matroids.for_solvers import positions
from reductions import ALGORITHMS

Records = Sequence[Record]
_STYLE = {"compiled": "-", "incremental": "--", "reference": ":"}


def draw(records: Records, folder: Path) -> Iterator[Path]:
    measured = [record for record in records if record["status"] == "ok"]
    charts: dict[str, tuple[Callable[[Figure, Records], None], Records]] = {
        "matroids": (_matroids, [r for r in measured if r["suite"] == "matroids"]),
        "algorithms": (_algorithms, [r for r in measured if r["suite"] == "algorithms"]),
        "scaling": (_scaling, [r for r in measured if r["suite"] == "scaling" and r["unit"] == "s"]),
        "quality": (_quality, [r for r in measured if r["detail"].startswith("tie density")]),
        "peers": (_peers, [r for r in measured if r["case"] == "hospitals/residents"]),
    }
    for name, (chart, own) in charts.items():
        if own:
            chart(figure := Figure(figsize=(8.5, 4.2), layout="constrained"), own)
            figure.savefig(content := io.BytesIO(), format="png", dpi=110)
            write_atomically(path := folder / f"{name}.png", content.getvalue())
            yield path


def _means(records: Records, x: Callable[[Record], Any], y: str, *keys: str) -> dict[tuple[str, ...], dict[Any, float]]:
    """For each combination of the `keys`, the mean of `y` over the seeds at each x."""
    points: dict[tuple[str, ...], dict[Any, list[float]]] = {}
    for record in records:
        points.setdefault(tuple(map(record.__getitem__, keys)), {}).setdefault(x(record), []).append(float(record[y]))
    return {name: {at: mean(values) for at, values in found.items()} for name, found in points.items()}


def _lines(figure: Figure, lines: Iterable[tuple[str, dict[Any, float], dict[str, Any]]], **settings: str) -> None:
    axes = figure.subplots()
    for name, points, style in lines:
        axes.plot(*zip(*sorted(points.items())), markersize=4, label=label(name), **{"marker": "o", **style})
    axes.set(**settings)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", fontsize="small", frameon=False)


def _size(record: Record) -> int:
    return int(record["size"])


def _matroids(figure: Figure, records: Records) -> None:
    series = _means(records, _size, "value", "case").items()
    lines = ((case, points, {"linewidth": 1 if case in FAMILIES else 3}) for (case,), points in series)
    _lines(figure, lines, xlabel="elements", ylabel="seconds for a kernel", xscale="log", yscale="log")


def _scaling(figure: Figure, records: Records) -> None:
    cases = dict.fromkeys(record["case"] for record in records)
    look = {case: {"color": f"C{at}", "marker": "osD^"[at // 10 % 4]} for at, case in enumerate(cases)}  # ten colours
    lines = (
        (f"{case}, {subject}", points, look[case] | {"linestyle": _STYLE.get(subject, "-")})
        for (case, subject), points in _means(records, _size, "value", "case", "subject").items()
    )
    _lines(figure, lines, xlabel="contracts", ylabel="seconds", xscale="log", yscale="log")


def _quality(figure: Figure, records: Records) -> None:
    series = _means(records, lambda record: float(record["detail"].split()[-1]), "value", "case", "subject")
    lines = ((", ".join(name), points, dict[str, Any]()) for name, points in series.items())
    _lines(figure, lines, xlabel="tie density", ylabel="size / optimum")


def _algorithms(figure: Figure, records: Records) -> None:
    row = positions(dict.fromkeys(record["case"] for record in records))
    shares, times = figure.subplots(1, 2, sharey=True)
    for axes, column in ((shares, "value"), (times, "seconds")):
        series = _means(records, lambda record: row[record["case"]], column, "subject")
        for at, ((subject,), points) in enumerate(series.items()):
            heights = [place + 0.6 * ((at + 0.5) / len(series) - 0.5) for place in points]
            axes.plot(list(points.values()), heights, "o" if subject in ALGORITHMS else "D", label=label(subject))
        axes.grid(axis="x", alpha=0.3)
    figure.set_figheight(min(max(4.2, 0.5 * len(row)), 60))
    shares.set_yticks(range(len(row)), list(map(label, row)))
    shares.set(xlabel="placed, as a share of the upper bound", ylim=(len(row) - 0.5, -0.5))
    times.set(xlabel="seconds", xscale="log")
    figure.legend(*shares.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)


def _peers(figure: Figure, records: Records) -> None:
    size = max(map(_size, records))
    series = _means([r for r in records if _size(r) == size], _size, "seconds", "subject").items()
    seconds = {name: points[size] for (name,), points in series if name != "the paper's loop"}
    names = sorted(seconds, key=seconds.__getitem__, reverse=True)
    axes = figure.subplots()
    bars = axes.barh(names, [seconds[name] for name in names], color=[HELD if "kernel" in n else FAINT for n in names])
    axes.bar_label(bars, [f"{seconds[name]:.2g} s" for name in names], padding=4, fontsize="large")
    axes.set(
        title=f"Time to place {size // 10:,} residents with ten choices each (shorter is better)",
        xticks=[],
        xmargin=0.12,
    )
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    axes.tick_params(length=0, labelsize="large")
    figure.set_size_inches(8, 2.2)
