"""Charts of a sweep's records."""

from __future__ import annotations

import io
from collections import defaultdict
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
Points = dict[Any, float]  # y by x

_LINE_OF_ENGINE = {"compiled": "-", "incremental": "--", "reference": ":"}
_COLOURS = 10  # matplotlib has so many, so further cases differ in their markers
_MARKERS = "osD^"
_CHOICES_OF_A_RESIDENT = 10  # in the comparison with the peers
_SIZE = (8.5, 4.2)  # inches
_GREATEST_HEIGHT = 60


def draw(records: Records, folder: Path) -> Iterator[Path]:
    """Write a PNG file for each chart that the records have figures for, and yield its path."""
    measured = [record for record in records if record["status"] == "ok"]

    def of_suite(suite: str) -> Records:
        return [record for record in measured if record["suite"] == suite]

    charts: dict[str, tuple[Callable[[Figure, Records], None], Records]] = {
        "matroids": (_matroids, of_suite("matroids")),
        "algorithms": (_algorithms, of_suite("algorithms")),
        "scaling": (_scaling, [record for record in of_suite("scaling") if record["unit"] == "s"]),
        "quality": (_quality, [record for record in measured if record["detail"].startswith("tie density")]),
        "peers": (_peers, [record for record in measured if record["case"] == "hospitals/residents"]),
    }
    for name, (draw_chart, its_records) in charts.items():
        if not its_records:
            continue
        figure = Figure(figsize=_SIZE, layout="constrained")
        draw_chart(figure, its_records)
        content = io.BytesIO()
        figure.savefig(content, format="png", dpi=110)
        path = folder / f"{name}.png"
        write_atomically(path, content.getvalue())
        yield path


def _means(records: Records, x: Callable[[Record], Any], y: str, *keys: str) -> dict[tuple[str, ...], Points]:
    """A series for each combination of values in the columns `keys`: at each x, the mean of column `y` over seeds."""
    samples: dict[tuple[str, ...], dict[Any, list[float]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        series = tuple(record[key] for key in keys)
        samples[series][x(record)].append(float(record[y]))
    means = {}
    for series, values_by_x in samples.items():
        means[series] = {x_value: mean(values) for x_value, values in values_by_x.items()}
    return means


def _lines(figure: Figure, lines: Iterable[tuple[str, Points, dict[str, Any]]], **settings: str) -> None:
    """A line for each name, points and style. `settings` are those of the axes."""
    axes = figure.subplots()
    for name, points, style in lines:
        xs, ys = zip(*sorted(points.items()))
        axes.plot(xs, ys, markersize=4, label=label(name), **{"marker": "o", **style})
    axes.set(**settings)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", fontsize="small", frameon=False)


def _size(record: Record) -> int:
    return int(record["size"])


def _tie_density(record: Record) -> float:
    return float(record["detail"].split()[-1])


def _matroids(figure: Figure, records: Records) -> None:
    """The user's own matroids get the thick lines."""
    series = _means(records, _size, "value", "case").items()
    lines = ((case, points, {"linewidth": 1 if case in FAMILIES else 3}) for (case,), points in series)
    _lines(figure, lines, xlabel="elements", ylabel="seconds for a kernel", xscale="log", yscale="log")


def _scaling(figure: Figure, records: Records) -> None:
    """A case has a colour and a marker, and an engine has a kind of line."""
    number_of_case = positions(dict.fromkeys(record["case"] for record in records))
    lines = []
    for (case, engine), points in _means(records, _size, "value", "case", "subject").items():
        number = number_of_case[case]
        marker = _MARKERS[number // _COLOURS % len(_MARKERS)]
        style = {"color": f"C{number}", "marker": marker, "linestyle": _LINE_OF_ENGINE.get(engine, "-")}
        lines.append((f"{case}, {engine}", points, style))
    _lines(figure, lines, xlabel="contracts", ylabel="seconds", xscale="log", yscale="log")


def _quality(figure: Figure, records: Records) -> None:
    series = _means(records, _tie_density, "value", "case", "subject")
    lines = ((", ".join(name), points, dict[str, Any]()) for name, points in series.items())
    _lines(figure, lines, xlabel="tie density", ylabel="size / optimum")


def _algorithms(figure: Figure, records: Records) -> None:
    """A row for each market, with a mark for each algorithm: a diamond for the user's own."""
    row = positions(dict.fromkeys(record["case"] for record in records))
    shares, times = figure.subplots(1, 2, sharey=True)
    for axes, column in ((shares, "value"), (times, "seconds")):
        series = _means(records, lambda record: row[record["case"]], column, "subject")
        for index, ((algorithm,), value_by_row) in enumerate(series.items()):
            offset = 0.6 * ((index + 0.5) / len(series) - 0.5)  # so that equal values do not hide each other
            heights = [its_row + offset for its_row in value_by_row]
            marker = "o" if algorithm in ALGORITHMS else "D"
            axes.plot(list(value_by_row.values()), heights, marker, label=label(algorithm))
        axes.grid(axis="x", alpha=0.3)
    height = max(figure.get_figheight(), 0.5 * len(row))
    figure.set_figheight(min(height, _GREATEST_HEIGHT))
    shares.set_yticks(range(len(row)), list(map(label, row)))
    shares.set(xlabel="placed, as a share of the upper bound", ylim=(len(row) - 0.5, -0.5))
    times.set(xlabel="seconds", xscale="log")
    figure.legend(*shares.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)


def _peers(figure: Figure, records: Records) -> None:
    """A bar for each package, at the largest size."""
    size = max(map(_size, records))
    largest = [record for record in records if _size(record) == size]
    series = _means(largest, _size, "seconds", "subject").items()
    seconds = {name: points[size] for (name,), points in series if name != "the paper's loop"}
    names = sorted(seconds, key=seconds.__getitem__, reverse=True)
    axes = figure.subplots()
    colors = [HELD if "kernel" in name else FAINT for name in names]
    bars = axes.barh(names, [seconds[name] for name in names], color=colors)
    axes.bar_label(bars, [f"{seconds[name]:.2g} s" for name in names], padding=4, fontsize="large")
    axes.set(
        title=f"Time to place {size // _CHOICES_OF_A_RESIDENT:,} residents with ten choices each (shorter is better)",
        xticks=[],
        xmargin=0.12,
    )
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    axes.tick_params(length=0, labelsize="large")
    figure.set_size_inches(8, 2.2)
