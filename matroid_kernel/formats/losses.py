"""What a file cannot give back of a market. Each function yields a notice if there is such a loss.

A value "as read" is what reading the file again would make of it.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from _mk_support.messages import preview
from reductions.data import Column, MarketData, Name, Side, order_by_agents

_NUMBER_WITH_DECIMAL_MARK = re.compile(r"\s*[+-]?\d*[.,]\d[\d.,]*\s*")


def lost_by_every_format(data: MarketData) -> Iterator[str]:
    if data.workers.word != data.model.worker or data.firms.word != data.model.firm:
        yield f"the words {data.workers.word} and {data.firms.word} are left out; give them again with --words"
    if data.has_periods:
        yield "the periods are kept as quotas, but not the rule that nobody has a firm twice, nor solving in rounds"
    if data.rounds == "turns":
        yield "solving in turns is left out; ask for it again with --in-turns"
    if data.unlisted:
        yield "the placements that were not chosen become last choices"
    if data.source.details:
        yield f"the survey's further columns are left out: {preview(title for title, _ in data.source.details)}"


def lost_decimal_marks(data: MarketData, marks_as_read: str) -> Iterator[str]:
    if data.decimal_marks == marks_as_read:
        return
    for key, column in data.attributes.items():
        for text in column.values:
            if isinstance(text, str) and _NUMBER_WITH_DECIMAL_MARK.fullmatch(text):
                yield f"the file does not say which decimal mark the {key} {text!r} has, which matters for weights"
                return


def first_changed(values: Iterable[Any], as_read: Iterable[Any], what: str, holder: str) -> Iterator[str]:
    """Name the first value that changes only its type in the `holder`, and the first that changes its text.

    The second kind matters more, since a lottery draws by the text.
    """
    examples: dict[bool, tuple[Any, Any]] = {}
    for value, read in zip(values, as_read):
        if value != read:
            keeps_text = str(value) == str(read)
            examples.setdefault(keeps_text, (value, read))
    for keeps_text, (value, read) in examples.items():
        lost = "the type of every name and value" if keeps_text else "all text as it is"
        yield f"{holder} does not keep {lost}: the {what} {value!r} reads back as {read!r}"


def lost_order_of_draw(data: MarketData, ids: Sequence[Name], attributes: Mapping[str, Column]) -> Iterator[str]:
    """A lottery orders the contracts of one pair by their attributes, and then by ids, unless those were generated."""
    agent_orders = [np.arange(len(side.names)) for side in data.sides]
    data_as_read = replace(data, ids=ids, attributes=attributes)
    before = order_by_agents(data, *agent_orders)[0]
    after = order_by_agents(data_as_read, *agent_orders)[0]
    moved = before[before != after]
    if moved.size:
        yield (
            f"the order of the draw among one pair's contracts, such as {data.ids[int(moved[0])]!r}, is not kept; "
            "a lottery or a strategy-proof algorithm may take another of them"
        )


def lost_order_of_minimums(side: Side, sets_as_read: Sequence[int]) -> Iterator[str]:
    if side.minimum is None:
        return
    with_minimum = [node for node in sets_as_read if side.minimum[node]]
    if with_minimum != sorted(with_minimum):
        yield 'the order of the quotas is not kept; of two that are equally short, minimums="close" may close the other'
