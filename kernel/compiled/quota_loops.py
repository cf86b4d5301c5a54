"""The steps of both sides in trees without pieces, and the turn of a lane that has such trees.

On both sides a set's ROOM is its limit less the number of copies that the side holds in it.

**Invariant of side 1** (`first`). Its heaps have the best live copy of each element that it does not hold. What it
holds is not stored, since a rejection brings the entry back. Its trees hide full sets, so the least key of a root with
room is the best live copy that fits. After each message, that tree offers until nothing fits.

**Invariant of side 2** (`second`). Its heaps have what it holds, under negated keys, so a set's least key is its worst
copy. An offer closes a circuit exactly if a set around it is full. The circuit is the offer with all that is held in
the smallest such set.

The functions that send take the number of messages in `outbox` as `sent`, and return the new number.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import prefetch, wide, without_polls
from kernel.compiled.keys import NO_KEY, base_key, copy_of
from kernel.compiled.messages import (
    ADVANCE,
    MESSAGE_COLUMNS,
    NODE,
    PROPOSING,
    QUOTA_LANES,
    RECEIVING,
    Exchange,
    leaf_of,
    make_payload,
    other_base_key,
    send,
)
from kernel.compiled.tournaments import (
    BRACKET,
    CHILDREN,
    ENTRIES_IN_A_LINE,
    HIDE_FULL,
    HOLDER,
    KEY,
    NOTHING,
    PARENT,
    PARENT_BRACKET,
    PAYLOAD,
    ROOM,
    SEAT,
    SHOW_FULL,
    SIZE,
    START,
    WINNER,
    Trees,
    best_in,
    lowest_full,
    pop,
    push,
    sift_down,
    update,
)

BOTH_LANES = -1  # in place of a lane: one thread handles lanes 0 and 1 together, and writes to the outbox of lane 0

BATCH = 32  # how many messages have their memory fetched together
FETCHED = MESSAGE_COLUMNS  # a batch has one more column: the last set that was fetched for the message
BATCH_COLUMNS = MESSAGE_COLUMNS + 1
LEVELS_FETCHED = 2  # how far above its leaf a message's sets are fetched
AHEAD = 16  # how many elements early `load` starts a memory access


class Elements(NamedTuple):
    """By element: its leaf and its rank on side 1, and then on side 2."""

    leaf: Array
    rank: Array
    other_leaf: Array
    other_rank: Array


def first_payload(elements: Elements, element: int) -> int:
    """The payload of an element's entries on side 1."""
    return make_payload(wide(elements.other_rank[element]), wide(elements.other_leaf[element]))


@without_polls
def load(first: Trees, ends: Array, elements: Elements, shift: int, low: int, high: int) -> None:
    """Put each element's best copy, which has `shift`, into side 1's heaps, for the sets from `low` to below `high`.

    `ends` has the next free row of each heap. Threads may load disjoint ranges of sets at once.
    """
    heaps = first.heaps
    leaf = elements.leaf
    element_count = len(leaf)
    for element in range(element_count):
        # Fetch in two stages: where a later element's heap ends, and then that row.
        if element + 2 * AHEAD < element_count:
            prefetch(ends, leaf[element + 2 * AHEAD])
            if low <= leaf[element + AHEAD] < high:
                prefetch(heaps, ends[leaf[element + AHEAD]])
        node = wide(leaf[element])
        if low <= node < high:
            end = ends[node]
            heaps[end, KEY] = base_key(wide(elements.rank[element]), element) + shift
            heaps[end, PAYLOAD] = first_payload(elements, element)
            ends[node] = end + 1
    # Bring each heap into order, from the bottom up.
    for node in range(low, high):
        start = wide(first.sets[node, START])
        size = wide(ends[node]) - start
        first.sets[node, SIZE] = size
        for position in range(size // 2 - 1, -1, -1):
            sift_down(heaps, start, size, position, heaps[start + position, KEY], heaps[start + position, PAYLOAD])


@without_polls
def skip_refused_copies(exchange: Exchange, key: int, payload: int) -> int:
    """Side 1's key of the element's best copy, from this one on, that is below side 2's cut-off; or `NO_KEY`."""
    # A copy is below the cut-off if its shift on side 2 is below this.
    slack = exchange.cutoff[leaf_of(payload)] - other_base_key(key, payload)
    while exchange.copies[copy_of(key), RECEIVING] >= slack:
        advance = exchange.copies[copy_of(key), ADVANCE]
        if advance == 0:
            return NO_KEY
        key += advance
    return key


def take_back(first: Trees, exchange: Exchange, key: int, payload: int, leaf: int) -> int:
    """Side 1 stops holding a rejected copy, and lines up the element's next one. Returns the root of its tree."""
    advance = exchange.copies[copy_of(key), ADVANCE]
    next_key = skip_refused_copies(exchange, key + advance, payload) if advance else NO_KEY
    if next_key >= 0:
        push(first, leaf, next_key, payload)
    return update(first, leaf, 1, HIDE_FULL)


def offer(first: Trees, exchange: Exchange, key: int, leaf: int, outbox: Array, sent: int) -> int:
    """Side 1 offers or skips `key`, which is the best copy that fits, and lies at the top of the heap of `leaf`."""
    start = first.sets[leaf, START]
    payload = first.heaps[start, PAYLOAD]
    live_key = skip_refused_copies(exchange, key, payload)
    if live_key > key:
        # A later copy takes the place of the skipped one, and must wait until it is the best.
        sift_down(first.heaps, start, first.sets[leaf, SIZE], 0, live_key, payload)
    else:
        pop(first, leaf)
    is_offered = live_key == key
    if is_offered:
        send(exchange, outbox, sent, key, payload, leaf, PROPOSING)
    update(first, leaf, -1 if is_offered else 0, HIDE_FULL)
    return sent + 1 if is_offered else sent


@without_polls
def propose(first: Trees, exchange: Exchange, key: int, payload: int, node: int, outbox: Array, sent: int) -> int:
    """Side 1 handles a rejection, or the message that starts the tree `node`, and offers all that then fits there."""
    root = take_back(first, exchange, key, payload, node) if key >= 0 else node
    while first.sets[root, ROOM] > 0:
        best_key, leaf = best_in(first, root)
        if best_key == NOTHING:
            break
        sent = offer(first, exchange, best_key, leaf, outbox, sent)
    return sent


def receive(second: Trees, exchange: Exchange, key: int, payload: int, leaf: int, outbox: Array, sent: int) -> int:
    """Side 2 takes an offer. If that breaks a quota, it rejects the worst copy in the smallest set that was full."""
    full = lowest_full(second, leaf)
    if full < 0:
        push(second, leaf, -key, payload)
        update(second, leaf, -1, SHOW_FULL)
        return sent
    negated_worst, worst_leaf = best_in(second, full)
    worst = -negated_worst  # below every key if the set has the limit 0, and so holds nothing
    if worst < key:
        send(exchange, outbox, sent, key, payload, leaf, RECEIVING)
    else:
        start = second.sets[worst_leaf, START]
        send(exchange, outbox, sent, worst, second.heaps[start, PAYLOAD], worst_leaf, RECEIVING)
        if worst_leaf == leaf:
            # The offer overwrites the top of the same heap, and no room changes.
            sift_down(second.heaps, start, second.sets[leaf, SIZE], 0, -key, payload)
        else:
            pop(second, worst_leaf)
            update(second, worst_leaf, 1, SHOW_FULL)
            push(second, leaf, -key, payload)
        update(second, leaf, 0 if worst_leaf == leaf else -1, SHOW_FULL)
        worst = -best_in(second, full)[0]
    # The set is full again, so it dominates all that is worse than its worst. The floor keeps `slack` from overflowing.
    exchange.cutoff[leaf] = max(worst, -1)
    return sent + 1


@without_polls
def fetch_leaves(trees: Trees, exchange: Exchange, batch: Array, count: int, side: int) -> None:
    """Start loading each message's row of `sets`, and the cut-off that it will write or read."""
    for row in range(count):
        prefetch(trees.sets, batch[row, NODE])
        second_leaf = batch[row, NODE] if side == RECEIVING else leaf_of(batch[row, PAYLOAD])
        prefetch(exchange.cutoff, second_leaf)


def fetch_set(trees: Trees, node: int) -> None:
    """Start loading what a change to a set's heap will touch: its first lines, its end, and the level above."""
    sets = trees.sets
    start = wide(sets[node, START])
    size = wide(sets[node, SIZE])
    prefetch(trees.heaps, start)
    prefetch(trees.heaps, start + min(size, ENTRIES_IN_A_LINE))
    prefetch(trees.heaps, start + min(size, 2 * ENTRIES_IN_A_LINE))
    prefetch(trees.heaps, start + size)
    prefetch(sets, sets[node, PARENT])
    prefetch(trees.brackets, sets[node, PARENT_BRACKET] + sets[node, SEAT])


@without_polls
def fetch_batch(trees: Trees, batch: Array, count: int, stop_at_full: bool) -> None:
    """Start loading what the messages will probably touch. This writes only to the column FETCHED.

    Each pass takes one step for every message, and reads what the pass before asked for. So their cache misses overlap.
    """
    sets = trees.sets
    brackets = trees.brackets
    for row in range(count):
        node = batch[row, NODE]
        batch[row, FETCHED] = node
        fetch_set(trees, node)
    if len(brackets) == 0:  # no set lies in another
        return
    # Climb as the step itself will: side 1 to the root, and side 2 to the smallest full set.
    for _ in range(LEVELS_FETCHED):
        for row in range(count):
            node = batch[row, FETCHED]
            has_parent = sets[node, PARENT] >= 0
            may_pass = (sets[node, ROOM] > 0) | (not stop_at_full)
            node = wide(sets[node, PARENT]) if has_parent & may_pass else node
            batch[row, FETCHED] = node
            prefetch(sets, sets[node, PARENT])
            prefetch(brackets, sets[node, PARENT_BRACKET] + sets[node, SEAT])
            prefetch(brackets, sets[node, BRACKET] + WINNER)
    # The winner there is the likely next offer, or the likely rejection. Go down to its set.
    for row in range(count):
        node = batch[row, FETCHED]
        if sets[node, CHILDREN]:
            holder = brackets[sets[node, BRACKET] + WINNER, HOLDER]
            node = holder if holder != NOTHING else node
            batch[row, FETCHED] = node
            prefetch(sets, node)
    for row in range(count):
        fetch_set(trees, batch[row, FETCHED])


def take_turn(trees: Trees, exchange: Exchange, batch: Array, side: int, lane: int) -> None:
    """Handle the messages to one lane of `side`, whose forest is `trees`. The answers replace the lane's outbox."""
    sending_lane = max(lane, 0)
    outbox = exchange.outboxes[1 - side, sending_lane]
    sent = 0
    for sender in range(exchange.counts.shape[1]):
        messages = exchange.outboxes[side, sender]
        total = exchange.counts[side, sender]
        read = 0
        while read < total:
            count = 0
            while count < BATCH and read < total:
                # Each message is copied, and one for another lane is then overwritten. That spares a branch.
                batch[count, KEY] = messages[read, KEY]
                batch[count, PAYLOAD] = messages[read, PAYLOAD]
                node = messages[read, NODE]
                batch[count, NODE] = node
                its_lane = trees.lanes[node]
                is_for_this_lane = (its_lane == lane) | ((lane == BOTH_LANES) & (its_lane < QUOTA_LANES))
                count += 1 if is_for_this_lane else 0
                read += 1
            fetch_leaves(trees, exchange, batch, count, side)
            fetch_batch(trees, batch, count, side == RECEIVING)
            for row in range(count):
                key = batch[row, KEY]
                payload = batch[row, PAYLOAD]
                node = batch[row, NODE]
                if side == RECEIVING:
                    sent = receive(trees, exchange, key, payload, node, outbox, sent)
                else:
                    sent = propose(trees, exchange, key, payload, node, outbox, sent)
    exchange.counts[1 - side, sending_lane] = sent


def take_turns(first: Trees, second: Trees, exchange: Exchange, batch: Array, side: int, lane: int) -> None:
    """Take one turn of one lane of `side`; or with `BOTH_LANES`, alternate from `side` on until no message is left.

    One function does both, so that `take_turn` is compiled once.
    """
    while lane != BOTH_LANES or exchange.counts[side, 0] + exchange.counts[side, 1] > 0:
        take_turn(second if side == RECEIVING else first, exchange, batch, side, lane)
        if lane != BOTH_LANES:
            return
        side = 1 - side
        exchange.counts[side, 1] = 0  # all went to the outbox of lane 0, so what lane 1 has is from an earlier turn
