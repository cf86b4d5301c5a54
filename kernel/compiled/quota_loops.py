"""Proposals and rejections between trees of quotas: plain functions on integer arrays, for compiling.

Side 1 stores the elements that it has yet to offer; side 2 stores those it holds under negated keys, so that its
"best" is the one to reject. At scale the time goes to cache misses, which shapes the rest:

- An entry's payload has the element's rank and set on the other side, so nothing is looked up by element number.
- The sides take turns and pass offers and rejections as mail. Mail is handled in batches whose memory is fetched
  together, and two threads (lanes) can share a turn, since each tree belongs to one lane.
- Each set of side 2 has a cut-off, beyond which side 1 drops an offer without sending it.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import prefetch, wide, without_polls
from kernel.compiled.tournaments import (
    BRACKET,
    CHILDREN,
    HOLDER,
    KEY,
    NOTHING,
    PARENT,
    PARENT_BRACKET,
    PAYLOAD,
    ROOM,
    SEAT,
    SIZE,
    START,
    Trees,
    best_in,
    pop,
    push,
    sift_down,
    update,
)
from kernel.keys import COPY_MASK, ELEMENT_FIELD, ELEMENT_SHIFT, RANK_SHIFT

PROPOSING, RECEIVING = range(2)  # the sides
BOTH_LANES = -1
# After KEY and PAYLOAD: the set to which a letter goes, and in a batch the last set fetched for it.
NODE, FETCHED = 2, 3
FIRST_SHIFT, SECOND_SHIFT, ADVANCE = range(3)  # the columns of `Post.copies`
SET_FIELD = (1 << RANK_SHIFT) - 1  # of a payload; above it is the rank
AHEAD = 16  # how many steps early `load` starts a memory access
BATCH = 32


class Post(NamedTuple):
    mail: Array  # [addressed side, sending lane, letter], with an entry as the addressee stores it
    counts: Array  # [addressed side, sending lane]
    cutoff: Array
    copies: Array


class Elements(NamedTuple):
    leaf: Array
    rank: Array
    other_leaf: Array
    other_rank: Array


@without_polls
def load(trees: Trees, ends: Array, elements: Elements, shift: int, low: int, high: int) -> None:
    """Fill the heaps of side 1's sets from `low` to below `high`; threads may take disjoint ranges."""
    heaps, leaf, size = trees.heaps, elements.leaf, len(elements.leaf)
    for element in range(size):
        if element + 2 * AHEAD < size:
            prefetch(ends, leaf[element + 2 * AHEAD])
            if low <= leaf[element + AHEAD] < high:
                prefetch(heaps, ends[leaf[element + AHEAD]])
        node = wide(leaf[element])
        if low <= node < high:
            end = ends[node]
            heaps[end, KEY] = (wide(elements.rank[element]) << RANK_SHIFT | element << ELEMENT_SHIFT) + shift
            heaps[end, PAYLOAD] = wide(elements.other_rank[element]) << RANK_SHIFT | wide(elements.other_leaf[element])
            ends[node] = end + 1
    for node in range(low, high):
        start = wide(trees.sets[node, START])
        trees.sets[node, SIZE] = count = wide(ends[node]) - start
        for at in range(count // 2 - 1, -1, -1):
            sift_down(heaps, start, count, at, heaps[start + at, KEY], heaps[start + at, PAYLOAD])


def fetch_set(trees: Trees, node: int) -> None:
    """Start loading what a change to a set's heap will touch, one level up included."""
    sets = trees.sets
    start, size = wide(sets[node, START]), wide(sets[node, SIZE])
    prefetch(trees.heaps, start)
    prefetch(trees.heaps, start + min(size, 4))
    prefetch(trees.heaps, start + min(size, 8))
    prefetch(trees.heaps, start + size)
    prefetch(sets, sets[node, PARENT])
    prefetch(trees.brackets, sets[node, PARENT_BRACKET] + sets[node, SEAT])


@without_polls
def fetch_batch(trees: Trees, batch: Array, count: int, stop_at_full: bool) -> None:
    """Walk the batch's trees level by level, so that their cache misses overlap. This changes nothing."""
    sets, brackets = trees.sets, trees.brackets
    for at in range(count):
        batch[at, FETCHED] = node = batch[at, NODE]
        fetch_set(trees, node)
    if len(brackets) == 0:
        return
    for _ in range(2):
        for at in range(count):
            node = batch[at, FETCHED]
            climbs = (sets[node, PARENT] >= 0) & ((sets[node, ROOM] > 0) | (not stop_at_full))
            node = batch[at, FETCHED] = wide(sets[node, PARENT]) if climbs else node
            prefetch(sets, sets[node, PARENT])
            prefetch(brackets, sets[node, PARENT_BRACKET] + sets[node, SEAT])
            prefetch(brackets, sets[node, BRACKET] + 1)
    for at in range(count):
        node = batch[at, FETCHED]
        if sets[node, CHILDREN]:
            holder = brackets[sets[node, BRACKET] + 1, HOLDER]
            batch[at, FETCHED] = node = holder if holder != NOTHING else node
            prefetch(sets, node)
    for at in range(count):
        fetch_set(trees, batch[at, FETCHED])


def send(post: Post, out: Array, sent: int, key: int, payload: int, node: int, sender: int) -> None:
    """Turn an entry of the side `sender` into a letter to the other."""
    copy = key & COPY_MASK
    out[sent, KEY] = (payload & ~SET_FIELD | key & ELEMENT_FIELD) + post.copies[copy, SECOND_SHIFT - sender]
    out[sent, PAYLOAD] = (key - post.copies[copy, FIRST_SHIFT + sender]) & ~SET_FIELD | node
    out[sent, NODE] = payload & SET_FIELD


def wanted_copy(post: Post, key: int, payload: int) -> int:
    """The key of this or the next copy that lies within side 2's cut-off, or -1."""
    slack = post.cutoff[payload & SET_FIELD] - (payload & ~SET_FIELD | key & ELEMENT_FIELD)
    while post.copies[key & COPY_MASK, SECOND_SHIFT] >= slack:
        advance = post.copies[key & COPY_MASK, ADVANCE]
        if advance == 0:
            return -1
        key += advance
    return key


def take_back(first: Trees, post: Post, key: int, payload: int, node: int) -> int:
    """Side 1 hears that an entry was rejected, and lines up its next copy. Returns the root above it."""
    advance = post.copies[key & COPY_MASK, ADVANCE]
    following = wanted_copy(post, key + advance, payload) if advance else -1
    if following >= 0:
        push(first, node, following, payload)
    return update(first, node, 1, True)


def offer(first: Trees, post: Post, key: int, node: int, out: Array, sent: int) -> int:
    """Side 1 offers the best entry of a set's heap, unless side 2 is known to refuse it. Returns the new `sent`."""
    start = first.sets[node, START]
    payload = first.heaps[start, PAYLOAD]
    wanted = wanted_copy(post, key, payload)
    if wanted > key:
        sift_down(first.heaps, start, first.sets[node, SIZE], 0, wanted, payload)
    else:
        pop(first, node)
    if wanted == key:
        send(post, out, sent, key, payload, node, PROPOSING)
    update(first, node, -1 if wanted == key else 0, True)
    return sent + 1 if wanted == key else sent


@without_polls
def propose(first: Trees, post: Post, key: int, payload: int, node: int, out: Array, sent: int) -> int:
    """Side 1 takes back a rejected entry (or starts, if `key` is -1) and offers all that then fits in that tree."""
    root = take_back(first, post, key, payload, node) if key >= 0 else node
    while first.sets[root, ROOM] > 0:
        key, node = best_in(first, root)
        if key == NOTHING:
            break
        sent = offer(first, post, key, node, out, sent)
    return sent


def receive(second: Trees, post: Post, key: int, payload: int, leaf: int, out: Array, sent: int) -> int:
    """Side 2 takes an offer, and mails what it rejects. Returns the new number of letters in `out`."""
    sets, full = second.sets, leaf
    while full >= 0 and sets[full, ROOM] > 0:
        full = wide(sets[full, PARENT])
    if full < 0:
        push(second, leaf, -key, payload)
        update(second, leaf, -1, False)
        return sent
    negated, holder = best_in(second, full)
    if -negated < key:
        send(post, out, sent, key, payload, leaf, RECEIVING)
    else:
        start = sets[holder, START]
        send(post, out, sent, -negated, second.heaps[start, PAYLOAD], holder, RECEIVING)
        if holder == leaf:
            sift_down(second.heaps, start, sets[leaf, SIZE], 0, -key, payload)
        else:
            pop(second, holder)
            update(second, holder, 1, False)
            push(second, leaf, -key, payload)
        update(second, leaf, 0 if holder == leaf else -1, False)
        negated = best_in(second, full)[0]
    # What a full set spans stays spanned, so a cut-off never has to be raised again.
    post.cutoff[leaf] = max(-negated, -1)
    return sent + 1


def take_turn(trees: Trees, post: Post, batch: Array, side: int, lane: int) -> None:
    """Handle one lane's share of the mail to `side`, whose forest `trees` is."""
    out, sent = post.mail[1 - side, max(lane, 0)], 0
    for sender in range(post.counts.shape[1]):
        letters, total, read = post.mail[side, sender], post.counts[side, sender], 0
        while read < total:
            count = 0
            while count < BATCH and read < total:
                batch[count, KEY] = letters[read, KEY]
                batch[count, PAYLOAD] = letters[read, PAYLOAD]
                batch[count, NODE] = node = letters[read, NODE]
                theirs = trees.lanes[node]
                count += 1 if (theirs == lane) | ((lane == BOTH_LANES) & (theirs <= 1)) else 0
                read += 1
            for at in range(count):
                prefetch(trees.sets, batch[at, NODE])
                prefetch(post.cutoff, batch[at, NODE] if side == RECEIVING else batch[at, PAYLOAD] & SET_FIELD)
            fetch_batch(trees, batch, count, side == RECEIVING)
            for at in range(count):
                key, payload, node = batch[at, KEY], batch[at, PAYLOAD], batch[at, NODE]
                if side == RECEIVING:
                    sent = receive(trees, post, key, payload, node, out, sent)
                else:
                    sent = propose(trees, post, key, payload, node, out, sent)
    post.counts[1 - side, max(lane, 0)] = sent


def take_turns(first: Trees, second: Trees, post: Post, batch: Array, side: int, lane: int) -> None:
    """One lane's turn; with BOTH_LANES, take turns until no mail is left. The kernel is then in side 2's heaps."""
    while lane != BOTH_LANES or post.counts[side, 0] + post.counts[side, 1] > 0:
        take_turn(second if side == RECEIVING else first, post, batch, side, lane)
        if lane != BOTH_LANES:
            return
        side = 1 - side
        post.counts[side, 1] = 0
