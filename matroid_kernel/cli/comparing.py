"""`compare`: what each algorithm would give on one market, over many draws. The figures are `reductions.compare`'s."""

from __future__ import annotations

import math
import sys
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import reductions
from _mk_support.arguments import require_choice, whole_number
from _mk_support.errors import InputError, NoSolutionError
from _mk_support.messages import in_words, plural
from matroid_kernel.cli.files import only_input, read_market, require_safe_outputs
from matroid_kernel.disk import write_atomically
from matroid_kernel.formats.json.syntax import dump_document
from matroid_kernel.formats.matchings import require_result_path
from matroid_kernel.streams import print_json, say, write_error
from matroid_kernel.tabular.export import file_content
from reductions import ALGORITHMS, Estimate, Lottery, Market, Result
from reductions.data import MarketData
from reductions.market import data_of
from reductions.solver import OwnAlgorithm

_SEARCHES = ("improve", "exact")
_OPTIMISERS = ("rank-maximal", "least-total-rank")
_MECHANISMS = ("strategy-proof-approx", "strategy-proof-tie-break")
_STABLE = ("approx", "tie-break", *_SEARCHES, *_MECHANISMS)
_DRAW_WITHOUT_TIES = ("serial-dictatorship", *_OPTIMISERS)  # who chooses first, and which of several optima is found

# By default an algorithm gets about so many rows in all its draws. No clock is asked, so a run can be repeated.
_ROWS_IN_ALL_DRAWS = 150_000
_FEWEST_DRAWS = 3
_MOST_DRAWS = 100
_DRAWS_OF_A_SEARCH = 5
_MOST_CONTRACTS_FOR_INTERSECTION = 2_000  # which the optimisers may need under general matroids

_PROGRESS_WIDTH = 60  # characters, so that each line covers the one before


class Row(NamedTuple):
    algorithm: str
    draws: int
    is_stable: bool  # this and the next are what it promises on any lists
    is_strategy_proof: bool
    figures: Mapping[str, Estimate]


def compare(arguments: Namespace) -> int:
    source = only_input(arguments)
    for name in arguments.algorithm:
        require_choice(name, ALGORITHMS, "--algorithm")
    if arguments.draws is not None and arguments.draws < 1:
        raise InputError(f"--draws must be at least 1, not {arguments.draws}")
    lottery = Lottery(whole_number(arguments.lottery, "--lottery"), arguments.per_firm)
    require_safe_outputs(arguments, source, [arguments.output])
    if arguments.output:
        require_result_path(arguments.output)
    market = read_market(arguments, source)
    data = data_of(market)
    has_ties = reductions.summarize(Result(market, data.fixed, "fixed")).has_ties

    try:
        rows, left_out = _run_all(market, arguments.algorithm, arguments.draws, lottery, has_ties)
    finally:
        write_error("")  # which ends a live line
    if arguments.output and Path(arguments.output).suffix.lower() == ".json":
        write_atomically(arguments.output, _as_json(rows, left_out, lottery))
    elif arguments.output:
        write_atomically(arguments.output, file_content(arguments.output, _as_sheets(rows, left_out)))
    if arguments.json:
        print_json(_as_json(rows, left_out, lottery))
    else:
        remarks = [*_on_draws(data, rows, lottery, has_ties), *_on_promises(data, rows), *_on_left_out(left_out)]
        say([data.describe(), "", *_table_lines(data, rows), "", *remarks])
    return 0


def _run_all(
    market: Market, asked_for: Sequence[str], draws: int | None, lottery: Lottery, has_ties: bool
) -> tuple[list[Row], dict[str, str]]:
    """A row for each algorithm that takes the market, and for each other the reason."""
    data = data_of(market)
    rows = []
    left_out = {}
    failures = []
    for name in dict.fromkeys(asked_for or ALGORITHMS):
        if not asked_for and (reason := _why_not_by_default(name, data)):
            left_out[name] = reason
            continue
        its_draws = (draws or _usual_draws(name, data)) if has_ties or name in _DRAW_WITHOUT_TIES else 1
        try:
            figures = _figures(market, name, its_draws, lottery)
        except (InputError, NoSolutionError) as error:
            left_out[name] = str(error)
            failures.append(error)
        else:
            is_stable = name in _STABLE and not data.rounds
            rows.append(Row(name, its_draws, is_stable, _is_strategy_proof(name, data), figures))
    if not rows:
        raise failures[0]
    return rows, left_out


def _why_not_by_default(name: str, data: MarketData) -> str | None:
    if data.has_rules:  # the others refuse it at once
        return "under admission rules it is the same as tie-break" if name == "approx" else None
    is_slow_optimiser = name in _OPTIMISERS and not data.is_laminar and data.size > _MOST_CONTRACTS_FOR_INTERSECTION
    return "may take long; ask for it with --algorithm" if name in _SEARCHES or is_slow_optimiser else None


def _usual_draws(name: str, data: MarketData) -> int:
    affordable = _ROWS_IN_ALL_DRAWS // max(data.size + len(data.workers.names), 1)
    return min(max(affordable, _FEWEST_DRAWS), _DRAWS_OF_A_SEARCH if name in _SEARCHES else _MOST_DRAWS)


def _is_strategy_proof(name: str, data: MarketData) -> bool:
    """Under a lottery, whose tie-breaking no report can change."""
    if data.has_several_places or data.rounds or data.has_minimums:
        return False
    return name in (*_MECHANISMS, "serial-dictatorship", "tie-break") or (name == "approx" and data.has_rules)


def _figures(market: Market, name: str, draws: int, lottery: Lottery) -> Mapping[str, Estimate]:
    def search(drawn_market: Market) -> Result:
        """A search answers Ctrl-C with the best that it has, which must not pass for what it would give."""
        algorithm: Any = name
        result = reductions.solve(drawn_market, algorithm=algorithm)
        if result.interrupted:
            raise KeyboardInterrupt
        return result

    markets = _with_progress(market, name, draws)
    algorithms: dict[str, str | OwnAlgorithm] = {name: search if name in _SEARCHES else name}
    return reductions.compare(markets, algorithms, lottery=lottery, progress=False)[name]


def _with_progress(market: Market, name: str, draws: int) -> Iterator[Market]:
    """The market once for each draw, with a live line on a terminal."""
    is_live = sys.stderr is not None and sys.stderr.isatty()
    for draw in range(1, draws + 1):
        if is_live:
            write_error("\r" + f"{name}: draw {draw:,} of {draws:,}".ljust(_PROGRESS_WIDTH), leaves_line_open=True)
        yield market


def _table_lines(data: MarketData, rows: Sequence[Row]) -> list[str]:
    placed = "places" if data.has_several_places else f"{plural(data.workers.word)} placed"
    table = [["algorithm", placed, "mean choice", "first choices", "blocking pairs", "draws"]]
    for row in rows:
        figures = [str(estimate).removesuffix(" ± 0") for estimate in row.figures.values()]
        table.append([row.algorithm, *figures, f"{row.draws:,}"])
    name_width, *widths = (max(map(len, column)) for column in zip(*table))
    return ["   ".join([name.ljust(name_width), *map(str.rjust, cells, widths)]) for name, *cells in table]


def _on_draws(data: MarketData, rows: Sequence[Row], lottery: Lottery, has_ties: bool) -> Iterator[str]:
    anew = f", drawn anew for each {data.firms.word}" if lottery.per_firm else ""
    if any(row.draws > 1 for row in rows):
        yield f"Means over the lotteries made from seed {lottery.seed}{anew}, ± their standard errors."
    elif has_ties or any(row.algorithm in _DRAW_WITHOUT_TIES for row in rows):
        yield f"One lottery, made from seed {lottery.seed}{anew}; another may give other figures."
    if not has_ties and any(row.algorithm not in _DRAW_WITHOUT_TIES for row in rows):
        yield "No list has a tie, so one draw is enough where draws only break ties."


def _on_promises(data: MarketData, rows: Sequence[Row]) -> list[str]:
    worker = data.workers.word
    stable = in_words([row.algorithm for row in rows if row.is_stable]) or "none"
    strategy_proof = in_words([row.algorithm for row in rows if row.is_strategy_proof]) or "none"
    return [
        f"In a blocking pair, the {worker} and the {data.partner_word} would both rather have each other.",
        f"Always stable (no blocking pair): {stable}",
        f"Always strategy-proof (no {worker} gains by a false list): {strategy_proof}",
    ]


def _on_left_out(left_out: Mapping[str, str]) -> list[str]:
    names_by_reason: dict[str, list[str]] = {}
    for name, reason in left_out.items():
        names_by_reason.setdefault(reason.removeprefix(f"{name} "), []).append(name)
    lines = [f"  {', '.join(names)}: {reason}" for reason, names in names_by_reason.items()]
    return ["", "Left out:", *lines] if lines else []


def _cells(row: Row) -> dict[str, Any]:
    """By title, with those of `Comparison.to_dataframe`. A figure that is undefined is None."""
    cells: dict[str, Any] = {"algorithm": row.algorithm}
    for figure, (mean, error, _) in row.figures.items():
        cells[figure] = None if math.isnan(mean) else mean
        cells[f"{figure}_se"] = None if math.isnan(error) else error
    return cells | {"draws": row.draws, "stable": row.is_stable, "strategy_proof": row.is_strategy_proof}


def _as_json(rows: Sequence[Row], left_out: Mapping[str, str], lottery: Lottery) -> str:
    return dump_document(
        {
            "lottery": lottery.seed,
            "lottery_per_firm": lottery.per_firm,
            "algorithms": list(map(_cells, rows)),
            "left_out": [{"algorithm": name, "reason": reason} for name, reason in left_out.items()],
        }
    )


def _as_sheets(rows: Sequence[Row], left_out: Mapping[str, str]) -> dict[str, list[Sequence[Any]]]:
    cells = list(map(_cells, rows))
    return {
        "comparison": [list(cells[0]), *(list(row.values()) for row in cells)],
        "left out": [("algorithm", "reason"), *left_out.items()],
    }
