"""Plots of a sweep's records."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean

from matplotlib.figure import Figure

from benchmarks.worker import Record

_STYLE = {"compiled": "-", "incremental": "--", "reference": ":"}


def _series(
    records: list[Record], x: Callable[[Record], float]
) -> dict[tuple[str, str], tuple[list[float], list[float]]]:
    """For each case and subject, the mean value at each x."""
    points: defaultdict[tuple[str, str], defaultdict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        points[record["case"], record["subject"]][x(record)].append(float(record["value"]))
    return {name: (sorted(found), [mean(found[at]) for at in sorted(found)]) for name, found in points.items()}


def draw(records: list[Record], folder: Path) -> Iterator[Path]:
    measured = [record for record in records if record["status"] == "ok"]
    timings = _series([r for r in measured if r["suite"] == "scaling" and r["unit"] == "s"], lambda r: float(r["size"]))
    ratios = _series(
        [r for r in measured if r["detail"].startswith("tie density")], lambda r: float(r["detail"].split()[-1])
    )
    for name, series, labels in (
        ("scaling", timings, {"xlabel": "contracts", "ylabel": "seconds", "xscale": "log", "yscale": "log"}),
        ("quality", ratios, {"xlabel": "tie density", "ylabel": "size / optimum"}),
    ):
        if not series:
            continue
        figure = Figure(figsize=(8.5, 4.2), layout="constrained")
        axes = figure.subplots()
        cases = list(dict.fromkeys(case for case, _ in series))
        for (case, subject), (xs, ys) in series.items():
            color = f"C{cases.index(case)}" if name == "scaling" else None
            label = f"{case}, {subject}".replace("reference", "the paper's loop").replace("$", r"\$")
            axes.plot(xs, ys, _STYLE.get(subject, "-"), marker="o", markersize=3, color=color, label=label)
        axes.set(**labels)
        axes.grid(alpha=0.3)
        figure.legend(loc="outside right upper", fontsize="small", frameon=False)
        figure.savefig(path := folder / f"{name}.png", dpi=110)
        yield path
