"""A result and a check, in lines for a person at a terminal."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from itertools import islice

from _mk_support.messages import counted, plural
from matroid_kernel.report.figures import choice_rows
from matroid_kernel.streams import write_error
from reductions import Market, Progress, Result, StabilityReport, summarize
from reductions.market import data_of

_LISTED = 8
_PAIRS_SHOWN_UP_TO = 20
_BAR = 30


def some(items: Iterable[object], total: int) -> str:
    return ", ".join(map(str, islice(items, _LISTED))) + (f" and {total - _LISTED:,} more" if total > _LISTED else "")


def summary_lines(result: Result) -> list[str]:
    summary, data = summarize(result), data_of(result.market)
    lines = [data.describe(), f"{result.algorithm}: {result}"]
    if data.fixed.size:
        lines.append(f"{counted(len(data.fixed), 'placement')} fixed by hand")
    if result.lottery is not None:
        lines.append(f"Ties were broken by the lottery with seed {result.lottery}")
    lines.append("")
    if 0 < result.size <= _PAIRS_SHOWN_UP_TO:
        lines += [
            f"  {worker} -> {partner} (choice {n})" for (worker, partner), n in zip(result.pairs, summary.choices)
        ]
    else:
        rows = choice_rows(summary.choice_counts, _LISTED)
        largest = max((count for _, count in rows), default=1)
        lines += [
            f"  {label:<10}{count:>11,}  {'#' * math.ceil(_BAR * count / largest)}".rstrip() for label, count in rows
        ]
    unplaced = summary.unplaced
    lines += ["", f"Unplaced ({len(unplaced):,}): {some(unplaced, len(unplaced))}" if unplaced else "Unplaced: nobody"]
    for side, quotas in zip(data.sides[::-1], (summary.firm_quotas, summary.worker_quotas)):
        if quotas:
            full = [quota for quota in quotas if quota.is_full]
            named = some((f"{quota.name} ({quota.limit})" for quota in full), len(full)) or "none"
            whose = plural(side.word) + ("'" if plural(side.word).endswith("s") else "'s")
            lines.append(f"Full on the {whose} side ({len(full):,} of {counted(len(quotas), 'quota')}): {named}")
    if result.minimums is not None:
        lines += _minimum_lines(result) or ["Every minimum is met"]
        lines += _indented(summary.short)
    if (result.algorithm, result.stability) == ("approx", "weak") and (
        (unplaced and not result.optimal) or summary.has_ties
    ):
        lines.append("--algorithm improve looks for more placements and better choices, and says how many are possible")
    return lines


def _minimum_lines(found: Result | StabilityReport) -> list[str]:
    lines = [f"Shortfall: {counted(found.shortfall, 'place')} below the minimums"] if found.shortfall else []
    if found.closed:
        lines.append(f"Closed ({len(found.closed):,}): {some(found.closed, len(found.closed))}")
    return lines + _indented(
        [f"{name} would reopen for {some(group, len(group))}" for name, group in found.reopening.items()]
    )


def tie_notice(result: Result) -> str | None:
    losers = summarize(result).tie_losers if result.lottery is None and result.stability == "weak" else []
    order = "names" if result.algorithm.startswith("strategy-proof") else "rows"
    lost = counted(len(losers), data_of(result.market).workers.word)
    notice = f"the order of {order} broke ties that cost {lost} a place or a better choice; --lottery SEED draws lots"
    return notice if losers else None


def check_lines(market: Market, size: int, report: StabilityReport, kind: str) -> list[str]:
    if report and (report.excused or report.shortfall or report.closed):
        excused = counted(len(report.excused), "blocking contract")
        return [
            f"as stable as the minimums allow: {counted(size, 'contract')}, {excused} excused",
            *_minimum_lines(report),
        ]
    if report:
        return [f"{kind}: {counted(size, 'contract')}, no quota exceeded, none blocking"]
    if report.violations:
        verb = "exceeded or missed" if data_of(market).has_minimums or market.fixed else "exceeded"
        return [f"not a matching: {counted(len(report.violations), 'limit')} {verb}", *_indented(report.violations)]
    shown = [market.contract(name) for name in report.blocking[:_PAIRS_SHOWN_UP_TO]]
    described = [f"{contract.id}: {contract.worker} with {contract.firm}" for contract in shown]
    return [
        f"not {kind}: {counted(len(report.blocking), 'blocking contract')}",
        *_indented(described, len(report.blocking)),
    ]


def _indented(lines: Sequence[str], total: int | None = None) -> list[str]:
    shown = [f"  {line}" for line in lines[:_PAIRS_SHOWN_UP_TO]]
    rest = (total or len(lines)) - len(shown)
    return [*shown, f"  and {rest:,} more (--json lists all)"] if rest else shown


class ProgressLine:
    """Shows a search on standard error: one live line on a terminal, and otherwise a line every few seconds."""

    def __init__(self) -> None:
        self._live, self._next = sys.stderr is not None and sys.stderr.isatty(), 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self._next and (self._next or progress.size < progress.upper_bound):
            self._next = progress.seconds + (0.1 if self._live else 5)
            size, bound, seconds = progress
            text = f"{seconds:.1f} s: size {size:,}, at most {bound:,} (Ctrl-C keeps the best so far)"
            write_error(f"\r{text}" if self._live else f"{text}\n", leaves_line_open=self._live)

    def close(self) -> None:
        write_error("")
