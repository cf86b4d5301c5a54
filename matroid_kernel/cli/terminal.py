"""A result and a check, in lines for a person at a terminal."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Collection, Sequence
from itertools import islice
from typing import TypeVar

from _mk_support.messages import counted, plural
from matroid_kernel.formats.survey.form import BY_FILL
from matroid_kernel.report.admissions import BlockRow, block_rows, has_cutoffs
from matroid_kernel.report.allocation import count_answered, places_of
from matroid_kernel.report.figures import choice_rows, people_by_places, unlisted_rows
from matroid_kernel.streams import write_error
from reductions import Market, Progress, Result, StabilityReport, Summary, summarize, waiting_lists
from reductions.data import PERIOD, MarketData, Name
from reductions.market import data_of

T = TypeVar("T")

_MOST_NAMES = 8  # in a list on one line
_MOST_LINES = 20  # in a list with a line for each item
_MOST_BARS = 8
_LONGEST_BAR = 30  # characters
_SECONDS_BETWEEN_REDRAWS = 0.1
_SECONDS_BETWEEN_LINES = 5
_BREAK_TIES_FIRST = ("boston", "top-trading-cycles", "eadam")


def first_few(items: Collection[T], describe: Callable[[T], str] = str) -> str:
    """The first items on one line, and how many more there are."""
    text = ", ".join(map(describe, islice(items, _MOST_NAMES)))
    if len(items) > _MOST_NAMES:
        text += f" and {len(items) - _MOST_NAMES:,} more"
    return text


def summary_lines(result: Result) -> list[str]:
    """What `solve` prints."""
    summary = summarize(result)
    data = data_of(result.market)
    lines = [data.describe(), f"{result.algorithm}: {result}"]
    if data.fixed.size:
        lines.append(f"{counted(len(data.fixed), 'placement')} fixed by hand")
    if filled := sum(how == BY_FILL for how in data.unlisted.values()):
        lines.append(f"{counted(filled, 'placement')} by --fill, which count as no choice")
    if result.lottery is not None:
        lines.append(f"Ties were broken by the lottery with seed {result.lottery}")
    lines += ["", *_placement_lines(result, summary), ""]

    unplaced = summary.unplaced
    lines.append(f"Unplaced ({len(unplaced):,}): {first_few(unplaced)}" if unplaced else "Unplaced: nobody")
    if silent := data.workers.names[count_answered(data) :]:
        lines.append(f"Did not answer ({len(silent):,}): {first_few(silent)}")
    lines += _places_lines(result)
    lines += _admission_lines(result) if data.has_rules else _full_quota_lines(data, summary)
    if result.minimums is not None:
        lines += _minimum_lines(result) or ["Every minimum is met"]
        lines += _indented(summary.short)

    is_the_default = result.algorithm == "approx" and result.stability == "weak"
    may_place_more = bool(unplaced) and not result.optimal
    if is_the_default and (may_place_more or summary.has_ties):
        lines.append("--algorithm improve looks for more placements and better choices, and says how many are possible")
    return lines


def _placement_lines(result: Result, summary: Summary) -> list[str]:
    """Every pair of a small matching, or else a bar for each choice number."""
    if 0 < result.size <= _MOST_LINES:
        return [f"  {worker} -> {place}" for (worker, _), place in zip(result.pairs, places_of(result))]
    rows = [*choice_rows(summary.choice_counts, _MOST_BARS), *unlisted_rows(result)]
    largest = max((count for _, count in rows), default=1)
    lines = []
    for label, count in rows:
        bar = "#" * math.ceil(_LONGEST_BAR * count / largest)
        lines.append(f"  {label:<10}{count:>11,}  {bar}".rstrip())
    return lines


def _places_lines(result: Result) -> list[str]:
    """Where people may have several places: how many have how many."""
    data = data_of(result.market)
    if not data.has_several_places:
        return []
    counts = [f"{people:,} with {places:,}" for places, people in people_by_places(result).items()]
    return [f"{plural(data.workers.word).capitalize()} by their number of places: {first_few(counts)}"]


def _full_quota_lines(data: MarketData, summary: Summary) -> list[str]:
    lines = []
    for side, quotas in ((data.firms, summary.firm_quotas), (data.workers, summary.worker_quotas)):
        if not quotas or (side is data.workers and data.has_periods):
            continue
        full = [quota for quota in quotas if quota.is_full]
        named = first_few(full, lambda quota: f"{quota.name} ({quota.limit})") or "none"
        agents = plural(side.word)
        whose = f"{agents}'" if agents.endswith("s") else f"{agents}'s"
        lines.append(f"Full on the {whose} side ({len(full):,} of {counted(len(quotas), 'quota')}): {named}")
    return lines


def _admission_lines(result: Result) -> list[str]:
    """How each block and region was filled, and who is next."""
    data = data_of(result.market)
    shows_cutoffs = has_cutoffs(result)

    def described(block: BlockRow) -> str:
        parts = [block.seats_in_words]
        if block.fill.reserves:
            parts.append(f"reserved for {block.reserves_in_words}")
        if shows_cutoffs:
            parts.append(f"cut-off: {block.fill.cutoff}")
        name = f"{block.firm}, block {block.name}" if block.firm in data.rules.seats else block.firm
        return f"{name}: {'; '.join(parts)}"

    lines = []
    if blocks := list(block_rows(result)):
        lines += ["", "Seats:", *_indented(list(map(described, blocks[:_MOST_LINES])), len(blocks))]
    placed = result.by_partner
    for region in data.rules.regions[:_MOST_LINES]:
        held = sum(len(placed[firm]) for firm in region.firms)
        lines.append(f"The region of {first_few(region.firms)}: {held:,} of {region.cap:,}")
    if len(data.rules.regions) > _MOST_LINES:
        lines.append(f"and {counted(len(data.rules.regions) - _MOST_LINES, 'more region')}")
    waiting = waiting_lists(result) if shows_cutoffs else {}
    if next_ones := [f"{firm}: {first_few(workers)}" for firm, workers in waiting.items() if workers]:
        lines += ["Who is next:", *_indented(next_ones)]
    return lines


def _minimum_lines(outcome: Result | StabilityReport) -> list[str]:
    lines = []
    if outcome.shortfall:
        lines.append(f"Shortfall: {counted(outcome.shortfall, 'place')} below the minimums")
    if outcome.closed:
        lines.append(f"Closed ({len(outcome.closed):,}): {first_few(outcome.closed)}")
    reopenings = [f"{name} would reopen for {first_few(group)}" for name, group in outcome.reopening.items()]
    return lines + _indented(reopenings)


def tie_notice(result: Result) -> str | None:
    """A warning if the order of the input, and not a draw, decided a tie against somebody."""
    if result.lottery is not None:
        return None
    if data_of(result.market).rounds and summarize(result).has_ties:
        return "the order of rows, reversed from round to round, broke the ties; --lottery SEED draws lots"
    if result.algorithm == "serial-dictatorship" and "order" not in result.options:
        return "the order of rows decided who chose first; --lottery SEED draws lots"
    if result.algorithm in _BREAK_TIES_FIRST and summarize(result).has_ties:
        return "the order of rows broke the ties; --lottery SEED draws lots"
    if result.stability != "weak":
        return None
    losers = summarize(result).tie_losers
    if not losers:
        return None
    order = "names" if result.algorithm.startswith("strategy-proof") else "rows"
    who = counted(len(losers), data_of(result.market).workers.word)
    return f"the order of {order} broke ties that cost {who} a place or a better choice; --lottery SEED draws lots"


def check_notices(market: Market, matching: Collection[Name], is_in_turns: bool) -> list[str]:
    """What a check took for granted."""
    data = data_of(market)
    notices = []
    if by_hand := [name for name in data.unlisted if name in matching]:
        notices.append(f"placed by hand, and judged as a last choice: {first_few(by_hand)}")
    if data.has_rules:
        notices.append("only who is placed where is judged; a file's blocks, cut-offs and waiting lists are not")
    if data.has_periods:
        notices.append("each period is judged given the others; a swap between two periods is not looked for")
    elif is_in_turns:
        notices.append(
            "a file does not say which place was whose turn, so the whole is judged, which need not be stable"
        )
    return notices


def check_lines(market: Market, size: int, report: StabilityReport, kind: str) -> list[str]:
    """What `check` prints for a matching of `size` contracts. `kind` is a word such as "strongly stable"."""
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
    shown = [market.contract(name) for name in report.blocking[:_MOST_LINES]]
    described = [f"{contract.id}: {contract.worker} with {contract.firm}" for contract in shown]
    if data_of(market).has_periods:
        described = [f"{text}, {contract.attributes[PERIOD]}" for text, contract in zip(described, shown)]
    return [
        f"not {kind}: {counted(len(report.blocking), 'blocking contract')}",
        *_indented(described, len(report.blocking)),
    ]


def _indented(lines: Sequence[str], total: int | None = None) -> list[str]:
    """The first lines of a list, and how many more it has. Give `total` if `lines` is only its beginning."""
    shown = [f"  {line}" for line in lines[:_MOST_LINES]]
    rest = (total or len(lines)) - len(shown)
    return [*shown, f"  and {rest:,} more (--json lists all)"] if rest else shown


class ProgressLine:
    """Shows a search on standard error: one live line on a terminal, and otherwise a line every few seconds."""

    def __init__(self) -> None:
        self._is_live = sys.stderr is not None and sys.stderr.isatty()
        self._next_due = 0.0  # seconds into the search; 0 until something has been shown

    def __call__(self, progress: Progress) -> None:
        size, bound, seconds = progress
        is_done_at_once = not self._next_due and size >= bound
        if seconds < self._next_due or is_done_at_once:
            return
        text = f"{seconds:.1f} s: size {size:,}, at most {bound:,} (Ctrl-C keeps the best so far)"
        if self._is_live:
            self._next_due = seconds + _SECONDS_BETWEEN_REDRAWS
            write_error(f"\r{text}", leaves_line_open=True)
        else:
            self._next_due = seconds + _SECONDS_BETWEEN_LINES
            write_error(f"{text}\n")

    def close(self) -> None:
        """End the live line, if one is open."""
        write_error("")
