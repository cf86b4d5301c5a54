"""The compiled engine's loops: plain functions on integer arrays, which `_mk_support.jit` compiles.

Each side is a forest of sets. A set has a min-heap of the entries that lie directly in it, and a tournament over its
child sets, so its best entry is known at once and a change costs O(k log n). Side 1 stores the elements that it has
yet to offer; side 2 stores those it holds under negated keys, so that its "best" is the one to reject.

At scale the time goes to cache misses, which shapes the rest:

- An entry is a key (see `kernel.keys`) and a payload with the element's rank and set on the other side, so nothing
  is looked up by element number.
- The sides take turns and pass offers and rejections as mail. Mail is handled in batches whose memory is fetched
  together, and two threads (lanes) can share a turn, since each tree belongs to one lane.
- Each set of side 2 has a cut-off, beyond which side 1 drops an offer without sending it.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import prefetch

COLUMNS = 8
START, SIZE, ROOM, PARENT, BRACKET, CHILDREN, PARENT_BRACKET, SEAT = range(COLUMNS)  # of `Trees.sets`
PROPOSE, RECEIVE = 0, 1
BOTH_LANES = -1
NOTHING = 2**63 - 1
LOW = 2**32 - 1
ELEMENT_BITS = 2**31 - 4
AHEAD = 16  # how many steps early `load` starts a memory access
BATCH = 32
CACHED_HEAP = 4096  # entries


class Trees(NamedTuple):
    sets: Array
    heaps: Array  # rows of (key, payload); a set's heap begins at its START
    brackets: Array  # rows of (key, the set whose heap has it); a set's winner is at its BRACKET + 1
    lanes: Array  # by set


class Post(NamedTuple):
    mail: Array  # [addressed side, sending lane, letter]: key, payload and set, as the addressee stores them
    counts: Array  # [addressed side, sending lane]
    cutoff: Array
    copies: Array  # for each copy: its shift on each side, and its advance on side 1


def sift_down(heaps: Array, start: int, size: int, at: int, key: int, payload: int) -> None:
    """Put an entry at or below the vacant place `at`."""
    child = 2 * at + 1
    while child < size:
        if size > CACHED_HEAP:  # the sixteen entries four levels down
            for line in range(5):
                prefetch(heaps, start + 16 * at + 15 + 4 * line)
        if child + 1 < size:
            child += heaps[start + child + 1, 0] < heaps[start + child, 0]
        if heaps[start + child, 0] >= key:
            break
        heaps[start + at, 0] = heaps[start + child, 0]
        heaps[start + at, 1] = heaps[start + child, 1]
        at, child = child, 2 * child + 1
    heaps[start + at, 0] = key
    heaps[start + at, 1] = payload


def push(trees: Trees, node: int, key: int, payload: int) -> None:
    heaps, start, at = trees.heaps, trees.sets[node, START], trees.sets[node, SIZE] + 0
    trees.sets[node, SIZE] += 1
    while at > 0 and heaps[start + (at - 1 >> 1), 0] > key:
        heaps[start + at, 0] = heaps[start + (at - 1 >> 1), 0]
        heaps[start + at, 1] = heaps[start + (at - 1 >> 1), 1]
        at = at - 1 >> 1
    heaps[start + at, 0] = key
    heaps[start + at, 1] = payload


def pop(trees: Trees, node: int) -> None:
    trees.sets[node, SIZE] -= 1
    heaps, start, size = trees.heaps, trees.sets[node, START], trees.sets[node, SIZE]
    sift_down(heaps, start, size, 0, heaps[start + size, 0], heaps[start + size, 1])


def best_in(trees: Trees, node: int) -> tuple[int, int]:
    """The least key in a set, and the set whose heap has it."""
    sets = trees.sets
    key = trees.heaps[sets[node, START], 0] if sets[node, SIZE] else NOTHING
    if sets[node, CHILDREN] and trees.brackets[sets[node, BRACKET] + 1, 0] < key:
        return trees.brackets[sets[node, BRACKET] + 1, 0], trees.brackets[sets[node, BRACKET] + 1, 1]
    return key, node


def report(trees: Trees, node: int, hide_if_full: bool) -> None:
    """Enter a set's least key in its parent's tournament."""
    key, holder = best_in(trees, node)
    if hide_if_full and trees.sets[node, ROOM] == 0:
        key = NOTHING
    brackets, base, at = trees.brackets, trees.sets[node, PARENT_BRACKET], trees.sets[node, SEAT] + 0
    while at > 0 and brackets[base + at, 0] != key:
        brackets[base + at, 0] = key
        brackets[base + at, 1] = holder
        if brackets[base + (at ^ 1), 0] < key:
            key, holder = brackets[base + (at ^ 1), 0], brackets[base + (at ^ 1), 1]
        at >>= 1


def update(trees: Trees, node: int, room: int, hide_if_full: bool) -> int:
    """After a set's heap changed: add `room` from it up to its root, renew the tournaments, and return the root."""
    while True:
        trees.sets[node, ROOM] += room
        if trees.sets[node, PARENT] < 0:
            return node
        report(trees, node, hide_if_full)
        node = trees.sets[node, PARENT]


def count_members(leaf: Array, counts: Array) -> None:
    for node in leaf:
        counts[node] += 1


def lay_out(sets: Array, parent: Array, limit: Array, heap_sizes: Array) -> int:
    """Give each set its heap and tournament, and return the rows that all tournaments need."""
    for node in range(len(parent)):
        if parent[node] >= 0:
            sets[node, SEAT] = sets[parent[node], CHILDREN]
            sets[parent[node], CHILDREN] += 1
    start = rows = 0
    for node in range(len(parent)):
        sets[node, START], sets[node, ROOM], sets[node, PARENT] = start, limit[node], parent[node]
        sets[node, BRACKET] = rows
        start += heap_sizes[node]
        rows += 2 * sets[node, CHILDREN]
    for node in range(len(parent)):
        if parent[node] >= 0:
            sets[node, SEAT] += sets[parent[node], CHILDREN]
            sets[node, PARENT_BRACKET] = sets[parent[node], BRACKET]
    return rows


def load(
    trees: Trees,
    ends: Array,
    leaf: Array,
    rank: Array,
    other_leaf: Array,
    other_rank: Array,
    shift: int,
    low: int,
    high: int,
) -> None:
    """Fill the heaps of side 1's sets from `low` to below `high`; threads may take disjoint ranges."""
    heaps, size = trees.heaps, len(leaf)
    for element in range(size):
        if element + 2 * AHEAD < size:
            prefetch(ends, leaf[element + 2 * AHEAD])
            if low <= leaf[element + AHEAD] < high:
                prefetch(heaps, ends[leaf[element + AHEAD]])
        node = leaf[element]
        if low <= node < high:
            heaps[ends[node], 0] = (rank[element] << 32 | element << 2) + shift
            heaps[ends[node], 1] = other_rank[element] << 32 | other_leaf[element]
            ends[node] += 1
    for node in range(low, high):
        start = trees.sets[node, START]
        trees.sets[node, SIZE] = count = ends[node] - start
        for at in range(count // 2 - 1, -1, -1):
            sift_down(heaps, start, count, at, heaps[start + at, 0], heaps[start + at, 1])


def open_tournaments(first: Trees, inner_sets: Array) -> None:
    """`inner_sets` lists side 1's sets that have a parent, deepest first."""
    for node in inner_sets:
        report(first, node, True)


def fetch_set(trees: Trees, node: int) -> None:
    """Start loading what a change to a set's heap will touch, one level up included."""
    sets = trees.sets
    start, size = sets[node, START], sets[node, SIZE]
    prefetch(trees.heaps, start)
    prefetch(trees.heaps, start + min(size, 4))
    prefetch(trees.heaps, start + min(size, 8))
    prefetch(trees.heaps, start + size)
    prefetch(sets, sets[node, PARENT])
    prefetch(trees.brackets, sets[node, PARENT_BRACKET] + sets[node, SEAT])


def fetch_batch(trees: Trees, batch: Array, count: int, stop_at_full: bool) -> None:
    """Walk the batch's trees level by level, so that their cache misses overlap. This changes nothing."""
    sets = trees.sets
    for at in range(count):
        batch[at, 3] = batch[at, 2]
        fetch_set(trees, batch[at, 2])
    if len(trees.brackets) == 0:
        return
    for _ in range(2):
        for at in range(count):
            node = batch[at, 3]
            climbs = (sets[node, PARENT] >= 0) & ((sets[node, ROOM] > 0) | (not stop_at_full))
            node = batch[at, 3] = sets[node, PARENT] if climbs else node
            prefetch(sets, sets[node, PARENT])
            prefetch(trees.brackets, sets[node, PARENT_BRACKET] + sets[node, SEAT])
            prefetch(trees.brackets, sets[node, BRACKET] + 1)
    for at in range(count):
        if sets[batch[at, 3], CHILDREN]:
            holder = trees.brackets[sets[batch[at, 3], BRACKET] + 1, 1]
            batch[at, 3] = holder if holder != NOTHING else batch[at, 3]
            prefetch(sets, batch[at, 3])
    for at in range(count):
        fetch_set(trees, batch[at, 3])


def send(out: Array, sent: int, key: int, payload: int, node: int, shift: int, other_shift: int) -> None:
    """Turn an entry of one side into that of the other."""
    out[sent, 0] = (payload & ~LOW | key & ELEMENT_BITS) + other_shift
    out[sent, 1] = (key - shift) & ~LOW | node
    out[sent, 2] = payload & LOW


def wanted_copy(post: Post, key: int, payload: int) -> int:
    """The key of this or the next copy that lies within side 2's cut-off, or -1."""
    slack = post.cutoff[payload & LOW] - (payload & ~LOW | key & ELEMENT_BITS)
    while post.copies[key & 3, 1] >= slack:
        if post.copies[key & 3, 2] == 0:
            return -1
        key += post.copies[key & 3, 2]
    return key


def propose(first: Trees, post: Post, key: int, payload: int, node: int, out: Array, sent: int) -> tuple[int, int]:
    """Side 1 takes back a rejected entry (or starts, if `key` is -1) and offers all that then fits in that tree.

    Returns the new number of letters in `out`, and the number of proposals.
    """
    sets, heaps, copies = first.sets, first.heaps, post.copies
    root, proposals = node, 0
    if key >= 0:
        following = wanted_copy(post, key + copies[key & 3, 2], payload) if copies[key & 3, 2] else -1
        if following >= 0:
            push(first, node, following, payload)
        root = update(first, node, 1, True)
    while sets[root, ROOM] > 0:
        key, node = best_in(first, root)
        if key == NOTHING:
            break
        proposals += 1
        payload = heaps[sets[node, START], 1]
        wanted = wanted_copy(post, key, payload)
        if wanted > key:
            sift_down(heaps, sets[node, START], sets[node, SIZE], 0, wanted, payload)
        else:
            pop(first, node)
        if wanted == key:
            send(out, sent, key, payload, node, copies[key & 3, 0], copies[key & 3, 1])
            sent += 1
        update(first, node, -1 if wanted == key else 0, True)
    return sent, proposals


def receive(second: Trees, post: Post, key: int, payload: int, leaf: int, out: Array, sent: int) -> int:
    """Side 2 takes an offer, and mails what it rejects. Returns the new number of letters in `out`."""
    sets, full = second.sets, leaf
    while full >= 0 and sets[full, ROOM] > 0:
        full = sets[full, PARENT]
    if full < 0:
        push(second, leaf, -key, payload)
        update(second, leaf, -1, False)
        return sent
    negated, holder = best_in(second, full)
    if -negated < key:
        send(out, sent, key, payload, leaf, post.copies[key & 3, 1], post.copies[key & 3, 0])
    else:
        start, copy = sets[holder, START], -negated & 3
        send(out, sent, -negated, second.heaps[start, 1], holder, post.copies[copy, 1], post.copies[copy, 0])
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


def take_turns(first: Trees, second: Trees, post: Post, batch: Array, side: int, lane: int) -> int:
    """Handle one lane's share of the mail to `side`; with BOTH_LANES, take turns until no mail is left.

    The kernel is then in side 2's heaps. Returns the number of proposals made.
    """
    proposals = 0
    while post.counts[side, 0] + post.counts[side, 1] > 0:
        trees, out, sent = second if side == RECEIVE else first, post.mail[1 - side, max(lane, 0)], 0
        for sender in range(2):
            letters, read = post.mail[side, sender], 0
            while read < post.counts[side, sender]:
                count = 0
                while count < BATCH and read < post.counts[side, sender]:
                    node = letters[read, 2]
                    batch[count, 0], batch[count, 1], batch[count, 2] = letters[read, 0], letters[read, 1], node
                    count += (lane == BOTH_LANES) | (trees.lanes[node] == lane)
                    read += 1
                for at in range(count):
                    prefetch(trees.sets, batch[at, 2])
                    prefetch(post.cutoff, batch[at, 2] if side == RECEIVE else batch[at, 1] & LOW)
                fetch_batch(trees, batch, count, side == RECEIVE)
                for at in range(count):
                    if side == RECEIVE:
                        sent = receive(second, post, batch[at, 0], batch[at, 1], batch[at, 2], out, sent)
                    else:
                        sent, made = propose(first, post, batch[at, 0], batch[at, 1], batch[at, 2], out, sent)
                        proposals += made
        post.counts[1 - side, max(lane, 0)] = sent
        if lane != BOTH_LANES:
            return proposals
        post.counts[1 - side, 1], side = 0, 1 - side
    return proposals


def collect(second: Trees, copies: int, in_kernel: Array) -> None:
    """Flag the number of every element that side 2 holds."""
    for node in range(len(second.sets)):
        for at in range(second.sets[node, START], second.sets[node, START] + second.sets[node, SIZE]):
            key = -second.heaps[at, 0]
            in_kernel[copies * ((key & ELEMENT_BITS) >> 2) + (key & 3)] = True
