"""The compiled engine's loops: plain functions on integer arrays, which `kernel.jit` compiles.

Each side is a forest of sets. A set has a min-heap of the entries that lie directly in it, and a tournament over its
child sets, so its best entry is known at once and a change costs O(k log n). Side 1 stores the elements that it has
yet to offer; side 2 stores those it holds under negated keys, so that its "best" is the one to reject.

An entry is a key (see `kernel.keys`) and a payload with the element's rank and set on the other side. Nothing is
looked up by element number, which on shuffled input would miss the cache at every step.
"""

from __future__ import annotations

from typing import NamedTuple

from kernel.jit import prefetch
from matroids.numbers import Array

START, SIZE, ROOM, PARENT, BRACKET, SEAT, CHILDREN = range(7)  # the columns of `Trees.sets`
COLUMNS = 8  # one spare, so that a row never straddles two cache lines
NOTHING = 2**63 - 1
LOW = 2**32 - 1
IDENTITY = 2**31 - 1  # the bits of a key that hold element and copy
AHEAD = 16  # how many steps early a memory load is started


class Trees(NamedTuple):
    sets: Array
    heaps: Array  # rows of (key, payload); a set's heap begins at its START
    brackets: Array  # rows of (key, the set whose heap has it); a set's winner is at its BRACKET + 1


def sift_down(heaps: Array, start: int, size: int, at: int, key: int, payload: int) -> None:
    """Put an entry at or below the vacant place `at`."""
    child = 2 * at + 1
    while child < size:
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
    brackets, base, at = trees.brackets, trees.sets[trees.sets[node, PARENT], BRACKET], trees.sets[node, SEAT] + 0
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
        if parent[node] >= 0:
            sets[node, SEAT] += sets[parent[node], CHILDREN]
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


def receive(second: Trees, cutoff: Array, leaf: int, key: int, payload: int) -> tuple[int, int, int]:
    """Side 2 takes an offer. Returns the rejected entry's key, payload and set; the key is -1 if there is none."""
    sets = second.sets
    full = leaf
    while full >= 0 and sets[full, ROOM] > 0:
        full = sets[full, PARENT]
    worst = worst_payload = holder = -1
    if full >= 0:
        negated, holder = best_in(second, full)
        worst = -negated
        if worst < key:
            # What a full set spans stays spanned, so later offers as bad are refused without this walk.
            cutoff[leaf] = worst
            return key, payload, leaf
        worst_payload = second.heaps[sets[holder, START], 1]
        if holder == leaf:
            sift_down(second.heaps, sets[leaf, START], sets[leaf, SIZE], 0, -key, payload)
            update(second, leaf, 0, False)
            cutoff[leaf] = -best_in(second, full)[0]
            return worst, worst_payload, holder
        pop(second, holder)
        update(second, holder, 1, False)
    push(second, leaf, -key, payload)
    update(second, leaf, -1, False)
    return worst, worst_payload, holder


def propose(
    first: Trees, second: Trees, cutoff: Array, inner_sets: Array, roots: Array, lost: Array, copies: Array
) -> int:
    """Run to the kernel, which is left in side 2's heaps, and return the number of proposals.

    `inner_sets` lists side 1's sets that have a parent, deepest first. `lost` is a ring for rejected entries, with a
    power of two rows. Row t of `copies` has copy t's shift on each side and its advance on side 1.
    """
    for node in inner_sets:
        report(first, node, True)
    sets, heaps, ring = first.sets, first.heaps, len(lost) - 1
    proposals = head = tail = started = 0
    while started < len(roots) or head < tail:
        if started < len(roots):
            root = roots[started] + 0
            started += 1
        else:
            if head + AHEAD < tail:
                prefetch(sets, lost[head + AHEAD & ring, 2])
                coming = lost[head + AHEAD // 2 & ring, 2]
                for at in range(0, min(sets[coming, SIZE] + 4, 16), 4):
                    prefetch(heaps, sets[coming, START] + at)
            key, payload, node = lost[head & ring, 0], lost[head & ring, 1], lost[head & ring, 2]
            head += 1
            if copies[key & 3, 2]:
                push(first, node, key + copies[key & 3, 2], payload)
            root = update(first, node, 1, True)
        while sets[root, ROOM] > 0:
            key, node = best_in(first, root)
            if key == NOTHING:
                break
            proposals += 1
            start, copy = sets[node, START], key & 3
            payload = heaps[start, 1]
            leaf = payload & LOW
            offered = (payload - leaf | key & IDENTITY - 3) + copies[copy, 1]
            rejected = offered
            if offered < cutoff[leaf]:
                own = (key - copies[copy, 0]) & ~LOW | node
                rejected, other, holder = receive(second, cutoff, leaf, offered, own)
                if rejected != offered and rejected >= 0:
                    lost[tail & ring, 0] = (other & ~LOW | rejected & IDENTITY - 3) + copies[rejected & 3, 0]
                    lost[tail & ring, 1] = (rejected - copies[rejected & 3, 1]) & ~LOW | holder
                    lost[tail & ring, 2] = other & LOW
                    tail += 1
            if rejected == offered and copies[copy, 2]:
                sift_down(heaps, start, sets[node, SIZE], 0, key + copies[copy, 2], payload)
            else:
                pop(first, node)
            update(first, node, 0 if rejected == offered else -1, True)
    return proposals


def collect(second: Trees, copies: int, kernel: Array) -> None:
    """Write the number of every element that side 2 holds."""
    count = 0
    for node in range(len(second.sets)):
        for at in range(second.sets[node, START], second.sets[node, START] + second.sets[node, SIZE]):
            key = -second.heaps[at, 0]
            kernel[count] = copies * ((key & IDENTITY) >> 2) + (key & 3)
            count += 1
