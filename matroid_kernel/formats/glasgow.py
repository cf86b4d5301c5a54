"""The Glasgow format for stable marriage and hospitals/residents with ties.

    0              the number of couples; this line is optional
    2              the number of workers
    1              the number of firms; a single count stands for both sides
    1 (1)          a line for each worker: her id and her list
    2 (1)
    1 2 (2 1)      a line for each firm: its id, perhaps its capacity, and its list

Nothing marks the capacity, so the reader has to work out whether there is a column of them.
"""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

import numpy as np

from _mk_support.arrays import Array, distinct, pair_keys
from _mk_support.machine import on_two_cores
from matroid_kernel.disk import Reader, StrPath, faults_in
from matroid_kernel.formats.lines import Block, is_count, party, read_lines, split_blocks
from matroid_kernel.formats.losses import first_changed
from matroid_kernel.formats.written_lists import Ties, require_plain_lists, written_lists
from matroid_kernel.tabular.table import COUPLES
from matroids import InputError
from reductions import Market
from reductions.construction import Entries, TwoSides
from reductions.data import MODELS, MarketData, ModelName
from reductions.market import market_of

_FORMAT_NAME = "the Glasgow format"


def read_glasgow(reader: Reader, path: StrPath, text: str, capacity_column: bool | None) -> Market:
    lines = read_lines(path, text)
    counts = _leading_counts(lines)
    if not counts:
        raise lines.fault(0, "the file must begin with its counts, one to a line")
    if len(counts) == 1:  # a marriage market, with as many on each side
        workers, firms = split_blocks(reader, lines, 1, {"worker": counts[0], "firm": counts[0]})
        return two_sided_market(reader, workers, firms, bool(capacity_column), usual=[False])
    # A third lone number is a count, unless the total shows it to be an agent with an empty list.
    if len(counts) == 3 and lines.ends_after(2 + counts[0] + counts[1]):
        counts.pop()
    counts_couples = len(counts) == 3
    if counts_couples and counts[0]:
        lines.require_closed_ties()  # an open tie spoils the count of lines
        raise lines.fault(
            0, f"three counts with a first above 0 mean couples, and {COUPLES}. List them as single residents"
        )
    workers, firms = split_blocks(reader, lines, len(counts), {"worker": counts[-2], "firm": counts[-1]})
    return two_sided_market(reader, workers, firms, capacity_column, usual=[counts_couples])


def _leading_counts(lines: Block) -> list[int]:
    """The numbers that stand alone on the first three lines."""
    counts: list[int] = []
    for index in range(min(3, len(lines))):
        line = lines[index : index + 1]
        is_one_word = line.widths[0] == 1 and line.has_word(0)[0]
        if not is_one_word or not is_count(line.names[0]):
            break
        # After a single count, "1:" may be the first agent, with an empty list.
        if index == 1 and line.colons(0) and lines.ends_after(1 + 2 * counts[0]):
            break
        counts.append(int(line.names[0]))
    return counts


def two_sided_market(
    reader: Reader, workers: Block, firms: Block, capacity_column: bool | None, usual: Collection[bool]
) -> Market:
    """`usual` has the readings that this kind of header stands for: True with a capacity column, and False without."""
    wishes = workers.lists(1, firms, "firm")
    if capacity_column is None:
        capacity_column = _has_capacity_column(reader, wishes, workers, firms, usual)
    if not capacity_column:
        replies = firms.lists(1, workers, "worker")
        return market_of_lists("stable-marriage", workers, wishes, firms, replies, None)
    capacities = firms.capacities(1)
    replies = firms.lists(2, workers, "worker")
    return market_of_lists("hospital-residents", workers, wishes, firms, replies, capacities)


def market_of_lists(
    model: ModelName,
    workers: Block,
    wishes: Entries,
    firms: Block,
    replies: Entries,
    capacities: Array | None,
    minimums: Array | None = None,
) -> Market:
    """The market in which the workers list their `wishes`, and the firms their `replies`."""
    # Each side has its own notices, so that their order does not depend on the threads.
    worker_notices: list[str] = []
    firm_notices: list[str] = []
    worker_party, firm_party = on_two_cores(
        len(wishes.owner),
        partial(party, workers, MODELS[model].worker, None, wishes, firms, worker_notices),
        partial(party, firms, MODELS[model].firm, capacities, replies, workers, firm_notices),
    )
    firm_party = firm_party._replace(minimums=minimums)
    with faults_in(firms.path):
        sides = TwoSides(model, worker_party, firm_party, worker_notices + firm_notices)
        return market_of(sides.data())


def _has_capacity_column(
    reader: Reader, wishes: Entries, workers: Block, firms: Block, usual: Collection[bool]
) -> bool:
    """Whether the word after each firm's id is its capacity, and not its first choice."""
    if not len(firms) or not firms.has_word(1).all():
        return False
    # Suppose that it is the first choice.
    firm, worker, rank = firms.entries(1, workers)
    first_choice = worker[rank == 0]  # by firm
    if first_choice.min() < 0:  # there is no such worker
        return True

    def is_mutual(with_column: bool) -> bool:
        """Whether the two sides list exactly each other in this reading."""
        listed = rank > 0 if with_column else slice(None)
        wished_pairs = distinct(pair_keys(wishes.target, wishes.owner))
        replied_pairs = distinct(pair_keys(firm[listed], worker[listed]))
        return np.array_equal(wished_pairs, replied_pairs)

    # A first choice that comes again in its list points to a capacity, unless only the other reading is mutual.
    comes_again = ((worker == first_choice[firm]) & (rank > 0)).any()
    if comes_again:
        # To be mutual, each first choice must list her firm. That is much quicker to check.
        returned_choices = np.count_nonzero(first_choice[wishes.target] == wishes.owner)
        if returned_choices < len(firms) or is_mutual(with_column=True) or not is_mutual(with_column=False):
            return True
    else:
        for with_column in usual:
            if is_mutual(with_column):
                reading = "with" if with_column else "without"
                other_flag = "--no-capacity-column" if with_column else "--capacity-column"
                reader.notices.append(
                    f"{firms.path}: read {reading} a capacity column, since only then do the two sides list each "
                    f"other; {other_flag} reads it the other way"
                )
                return with_column
    if _brackets_every_choice(workers, firms):
        reader.notices.append(
            f"{firms.path}: read with a capacity column, since every choice stands in brackets and that number does "
            "not; --no-capacity-column reads it the other way"
        )
        return True
    raise firms.fault(
        0,
        f"the {workers.names[first_choice[0]]} after the id may be a capacity or a first choice; "
        "say which with --capacity-column or --no-capacity-column",
    )


def _brackets_every_choice(workers: Block, firms: Block) -> bool:
    """Whether single choices have brackets too, and all that is bare is the ids and one word after each firm's."""
    if workers.bare_word_count != len(workers) or firms.bare_word_count != 2 * len(firms):
        return False
    wishes = workers.lists(1, firms, "firm")
    replies = firms.lists(2, workers, "worker")
    return _has_tie_of_one(wishes) or _has_tie_of_one(replies)


def _has_tie_of_one(lists: Entries) -> bool:
    _, tie_sizes = np.unique(pair_keys(lists.owner, lists.rank), return_counts=True)
    return bool((tie_sizes == 1).any())


def glasgow_text(data: MarketData, notices: list[str]) -> str:
    require_plain_lists(data, _FORMAT_NAME)
    if data.has_minimums or (data.workers.forest.limit != 1).any():
        raise InputError(f"{_FORMAT_NAME} holds only workers with one place, and no minimums; write JSON instead")
    worker_ids, firm_ids = _written_ids(data, notices)
    wishes, replies = written_lists(data, _FORMAT_NAME, "hospital-residents", notices)
    _, dropped_ranks = data.dropped_choices
    if (dropped_ranks >= 0).any():
        notices.append("some choices are on one side's list only; if the file is refused, give --capacity-column")

    lines = [["0"], [str(len(worker_ids))], [str(len(firm_ids))]]
    for worker_id, ties in zip(worker_ids, wishes):
        lines.append([worker_id, *_in_brackets(ties, firm_ids)])
    for firm_id, capacity, ties in zip(firm_ids, data.firms.forest.limit.tolist(), replies):
        lines.append([firm_id, str(capacity), *_in_brackets(ties, worker_ids)])
    return "".join(" ".join(line) + "\n" for line in lines)


def _written_ids(data: MarketData, notices: list[str]) -> list[list[str]]:
    """By side: the agents' names if all can serve as ids, and otherwise their numbers from 1."""
    names = [list(map(str, side.names)) for side in data.sides]
    if all(map(_are_ids, names)):
        for side, texts in zip(data.sides, names):
            notices += first_changed(side.names, texts, side.word, _FORMAT_NAME)
        return names
    notices.append(f"{_FORMAT_NAME} has no names, so agents are numbered from 1 in their order")
    return [[str(number) for number in range(1, len(texts) + 1)] for texts in names]


def _are_ids(names: list[str]) -> bool:
    are_positive = all(is_count(name) and int(name) > 0 for name in names)
    return are_positive and len(set(names)) == len(names)


def _in_brackets(ties: Ties, ids: list[str]) -> list[str]:
    return [f"({' '.join(ids[agent] for agent in tie)})" for tie in ties]
