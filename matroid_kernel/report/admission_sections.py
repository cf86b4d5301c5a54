"""The report's parts on blocks, regions and who is next.

The page gets published, so it names nobody's trait but that of her block. Reserves are given as counts, and so are the
waiting lists of blocks that ask for a trait.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from _mk_support.markup import Html, table, tag
from _mk_support.messages import counted, plural
from matroid_kernel.formats.traits import TRAIT_ROLE
from matroid_kernel.report.admissions import BlockRow, block_rows, has_cutoffs
from matroid_kernel.report.limits import MOST_ROWS, note_on_omitted_rows
from reductions import Result, waiting_lists
from reductions.data import MarketData, Name
from reductions.market import data_of

_MOST_WAITING = 20  # names for one firm


def blocks_section(result: Result) -> Iterator[Html]:
    data = data_of(result.market)
    blocks = list(block_rows(result)) if data.has_rules else []
    if not blocks:
        return
    shows_cutoffs = has_cutoffs(result)
    yield tag("h2", "Seats and cut-offs" if shows_cutoffs else "Seats")
    yield tag("p", _on_blocks(data, shows_cutoffs), css="quiet")
    shown = blocks[:MOST_ROWS]
    columns: dict[str, Sequence[object]] = {}
    if data.rules.seats:
        columns["block"] = [block.name for block in shown]
        columns["open to"] = [block.open_to for block in shown]
    columns["placed"] = [block.seats_in_words for block in shown]
    if any(block.fill.reserves for block in shown):
        columns["reserved seats filled"] = [block.reserves_in_words for block in shown]
    if shows_cutoffs:
        columns["cut-off"] = [block.fill.cutoff for block in shown]
        columns["waiting"] = [len(block.fill.waiting) for block in shown]
    rows = zip((block.firm for block in shown), *columns.values())
    yield tag("div", table([data.firms.word, *columns], rows), css="wide")
    yield note_on_omitted_rows(len(blocks))


def _on_blocks(data: MarketData, shows_cutoffs: bool) -> str:
    sentences = [f"Each {data.firms.word} fills its blocks of seats in this order."] if data.rules.seats else []
    if any(block.reserve for blocks in data.rules.seats.values() for block in blocks):
        sentences.append("A reserved seat that nobody eligible takes goes to the block's other applicants.")
    if shows_cutoffs:
        sentences.append("A cut-off is the worst rank that was admitted, where applicants who tie count as one rank.")
    else:
        sentences.append("As this matching is not stable, no cut-offs or waiting lists describe it.")
    return " ".join(sentences)


def regions_section(result: Result) -> Iterator[Html]:
    data = data_of(result.market)
    if not data.rules.regions:
        return
    placed = {firm: len(workers) for firm, workers in result.by_partner.items()}
    rows = []
    for region in data.rules.regions[:MOST_ROWS]:
        targets = region.targets or {}
        firms = ", ".join(f"{firm} ({placed[firm]:,}, target {targets.get(firm, 0):,})" for firm in region.firms)
        rows.append([firms, sum(placed[firm] for firm in region.firms), region.cap])
    yield tag("h2", "Regions")
    yield tag("p", f"In a full region, a {data.firms.word} may turn applicants away from a free seat.", css="quiet")
    yield table([f"{plural(data.firms.word)}, in the order of their turns", "placed", "cap"], rows)
    yield note_on_omitted_rows(len(data.rules.regions))


def waiting_section(result: Result) -> Iterator[Html]:
    if not has_cutoffs(result):
        return
    data = data_of(result.market)
    lists = {partner: workers for partner, workers in waiting_lists(result).items() if workers}
    if not lists:
        return
    blocks: dict[Name, list[BlockRow]] = {firm: [] for firm in data.rules.seats}
    for block in block_rows(result) if blocks else ():
        if block.firm in blocks:
            blocks[block.firm].append(block)
    rows = []
    for partner, workers in list(lists.items())[:MOST_ROWS]:
        named = _waiting_in_the_open(blocks[partner]) if partner in blocks else workers
        rows.append([partner, "not shown" if named is None else _first_names(named, data), len(workers)])
    yield tag("h2", "Waiting lists" if data.rules.seats else "Who is next")
    yield tag("p", _on_waiting(data), css="quiet")
    yield table([data.partner_word, "waiting list", "in all"], rows, css="waiting")
    yield note_on_omitted_rows(len(lists))


def _waiting_in_the_open(blocks: Sequence[BlockRow]) -> Sequence[Name] | None:
    """The list of the first block that asks for no trait. Any other would show who has its trait."""
    return next((block.fill.waiting for block in blocks if block.only is None), None)


def _first_names(workers: Sequence[Name], data: MarketData) -> str:
    names = ", ".join(map(str, workers[:_MOST_WAITING]))
    rest = len(workers) - _MOST_WAITING
    return f"{names} and {counted(rest, f'further {data.workers.word}')}" if rest > 0 else names


def _on_waiting(data: MarketData) -> str:
    sentences = [f"Those who would rather have each {data.partner_word}, in its own order."]
    if data.rules.seats:
        sentences.append(
            "Who is next depends on the seat that falls free. One that is kept for a group goes to the first who "
            "belongs to it, and this page does not say who does."
        )
    if len(data.firms.owner) > len(data.firms.names) or data.firms.matroids or data.rules.regions:
        sentences.append("A further limit may pass someone over, or send a free seat elsewhere.")
    return " ".join(sentences)


def publishable(data: MarketData, notices: Sequence[str]) -> list[str]:
    """The notices but those on a column with traits, which may name people or quote their cells."""
    titles = [repr(title) for _, title, role in data.source.roles if TRAIT_ROLE in role]
    return [
        notice
        for notice in notices
        if not any(title in notice for title in titles) and not (data.has_rules and notice.startswith("in the column "))
    ]
