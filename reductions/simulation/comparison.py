"""The table that `compare` returns: as text, in a notebook, as a data frame and as a chart."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from typing_extensions import override

from _mk_support.errors import InputError, require_extra
from _mk_support.markup import table, tag
from _mk_support.messages import counted, printable, suggestion
from reductions.simulation.estimates import Estimate, Moments

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURES = ("placed", "mean_choice", "first_choices", "blocking_pairs")

# The chart's measures, in inches.
_PANEL_WIDTH = 2.3
_LETTER_WIDTH = 0.08
_ROW_HEIGHT = 0.35
_MARGINS_HEIGHT = 1.1


class Comparison(Mapping[str, Mapping[str, Estimate]]):
    """What each algorithm gave over the same markets. `compare` makes one, and ``print`` shows it as a table.

    ``comparison[algorithm][figure]`` is an `Estimate`. The figures are:

    - ``"placed"``: the contracts in the matching, which are the placed workers if each has one place;
    - ``"mean_choice"``: `Result.mean_choice`, over the markets in which somebody is placed;
    - ``"first_choices"``: the contracts that are a first choice of their worker;
    - ``"blocking_pairs"``: the contracts that block the matching.

    Attributes
    ----------
    markets
        How many markets there were.
    """

    def __init__(self, moments: Mapping[str, tuple[Moments, ...]], markets: int) -> None:
        self._moments = dict(moments)  # by algorithm, in the order of FIGURES
        self.markets = markets

    @override
    def __getitem__(self, algorithm: str) -> dict[str, Estimate]:
        if algorithm not in self._moments:
            raise KeyError(f"{algorithm!r} was not compared{suggestion(algorithm, self._moments)}")
        return {figure: moments.estimate() for figure, moments in zip(FIGURES, self._moments[algorithm])}

    @override
    def __iter__(self) -> Iterator[str]:
        return iter(self._moments)

    @override
    def __len__(self) -> int:
        return len(self._moments)

    @staticmethod
    def pooled(parts: Iterable[Comparison]) -> Comparison:
        """One comparison from several of the same algorithms on different markets, such as those of several machines.

        Parameters
        ----------
        parts
            The comparisons.

        Returns
        -------
        Comparison
            What `compare` gives on all of their markets together, up to rounding.
        """
        parts = list(parts)
        if not parts or not all(isinstance(part, Comparison) for part in parts):
            raise InputError("pooled takes a list of comparisons, with at least one")
        moments = {algorithm: (Moments(),) * len(FIGURES) for algorithm in parts[0]}
        for number, part in enumerate(parts):
            if part.keys() != moments.keys():
                raise InputError(f"part {number} is no comparison of the same algorithms: {', '.join(moments)}")
            for algorithm, more in part._moments.items():
                moments[algorithm] = tuple(map(Moments.pooled_with, moments[algorithm], more))
        return Comparison(moments, sum(part.markets for part in parts))

    def to_dataframe(self) -> Any:
        """The table, for pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each algorithm, which is its index. Each figure has a column with its mean, such as ``placed``,
            and one with its standard error, such as ``placed_se``. The last column is ``markets``.
        """
        require_extra("pandas", "frames", "a data frame")
        import pandas as pd

        columns: dict[str, list[float]] = {}
        for figure in FIGURES:
            estimates = [figures[figure] for figures in self.values()]
            columns[figure] = [estimate.mean for estimate in estimates]
            columns[f"{figure}_se"] = [estimate.standard_error for estimate in estimates]
        return pd.DataFrame({**columns, "markets": self.markets}, index=pd.Index(list(self), name="algorithm"))

    def plot(self) -> Figure:
        """Draw a panel for each figure, with each algorithm's mean and a line of one standard error to either side.

        Returns
        -------
        matplotlib.figure.Figure
            The new figure.
        """
        require_extra("matplotlib", "plot", "plotting")
        from matplotlib import pyplot

        labels = list(map(printable, self))
        width = len(FIGURES) * _PANEL_WIDTH + _LETTER_WIDTH * max(map(len, labels))
        height = len(labels) * _ROW_HEIGHT + _MARGINS_HEIGHT
        chart, panels = pyplot.subplots(1, len(FIGURES), sharey=True, figsize=(width, height), layout="constrained")
        for panel, figure in zip(panels, FIGURES):
            means, errors, _ = zip(*(figures[figure] for figures in self.values()))
            panel.errorbar(means, range(len(labels)), xerr=errors, fmt="o", capsize=3)
            panel.set_title(_in_words(figure))
            panel.grid(alpha=0.3)
            panel.margins(x=0.15)
            if not any(means):  # as are the blocking pairs of stable algorithms; a negative count would mean nothing
                panel.set_xlim(-0.1, 1)
            panel.locator_params(axis="x", nbins=4)
            panel.ticklabel_format(axis="x", useOffset=False)
        panels[0].set_yticks(range(len(labels)), labels, parse_math=False)
        panels[0].set_ylim(len(labels) - 0.5, -0.5)  # the first algorithm at the top, as in the table
        chart.supxlabel(self._caption(), fontsize="medium")
        return chart

    def _caption(self) -> str:
        if self.markets == 1:
            return "1 market"
        return f"means over {counted(self.markets, 'market')}, ± their standard errors"

    def _rows(self) -> list[list[str]]:
        """The cells as text, with the header first."""
        header = ["algorithm", *map(_in_words, FIGURES)]
        return [header, *([printable(name), *map(str, figures.values())] for name, figures in self.items())]

    @override
    def __repr__(self) -> str:
        rows = self._rows()
        name_width, *widths = (max(map(len, column)) for column in zip(*rows))
        lines = ["   ".join([name.ljust(name_width), *map(str.rjust, cells, widths)]) for name, *cells in rows]
        return "\n".join([*lines, self._caption()])

    def _repr_html_(self) -> str:
        header, *rows = self._rows()
        return tag("div", table(header, rows), tag("p", self._caption()), css="tex2jax_ignore mathjax_ignore")


def _in_words(figure: str) -> str:
    return figure.replace("_", " ")
