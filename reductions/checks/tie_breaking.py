"""Is there a way to break a firm's ties under which its blocks keep exactly the workers that it holds?

It never hurts to put the *rivals*, who would rather have the firm, after the holders that they tie with. But the order
among tied holders matters too: it decides who takes an early block's last seat, and so who is left for a later block
that not everyone may use. Two orders are tried, which often settles it. If they fail and a tie did decide a
seat, an integer program decides the question exactly.

The program seats the holders in *pools*: for each block, one for each reserve and then one for its other seats. The
reserves of a block are one stage, and its other seats the next. A seating is what some order of the ties gives exactly
if each pool has a cut-off such that

- a pool with an empty seat has a cut-off beyond all ranks;
- nobody in a pool is worse than its cut-off;
- nobody is better than the cut-off of a pool that she may use, if she is a rival or sits in a later stage;
- of the reserves of one block that she may use, everyone sits in one with the laxest cut-off.

The last is the optimality condition of a matching, with cut-offs for prices. The order is then that of the stages.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from reductions.data.choices import BlockRule, FilledBlock, Rule
from reductions.data.terms import Name


def order_that_keeps(rule: Rule, held: list[int], rivals: list[int]) -> list[int] | None:
    """An order of `held` under which the rule chooses exactly them over the rivals, or None. Theirs is tried first."""

    def keeps(order: list[int]) -> bool:
        return set(rule.choose_in_order(order + rivals)) == set(held)

    if keeps(held):
        return held
    if not isinstance(rule, BlockRule) or not _tie_decides_a_seat(rule, held, rule.fill(held + rivals)):
        return None
    pools = _pools(rule, held + rivals)
    fewest_options_first = sorted(held, key=lambda contract: sum(contract in pool.rank for pool in pools))
    if keeps(fewest_options_first):
        return fewest_options_first
    order = _order_by_program(rule, pools, held, rivals)
    return order if order is not None and keeps(order) else None


def _tie_decides_a_seat(rule: BlockRule, held: list[int], filled: Sequence[FilledBlock]) -> bool:
    """Whether some stage passes over a holder who ties with one whom it takes. If not, all orders give the same."""
    unseated = set(held)
    for position, block in enumerate(filled):
        rank = rule.rank_in(position)
        for taken in (block.reserved, block.by_priority):
            unseated.difference_update(taken)
            if not set(map(rank, taken)).isdisjoint(map(rank, rule.eligible(position, unseated))):
                return True
    return False


class _Pool(NamedTuple):
    block: int
    trait: Name  # None for the block's unreserved seats
    rank: dict[int, int]  # by contract that may use it: the number of its tie among those, from 1

    @property
    def stage(self) -> int:
        return 2 * self.block + (self.trait is None)


def _pools(rule: BlockRule, contracts: list[int]) -> list[_Pool]:
    pools = []
    for position, block in enumerate(rule.blocks):
        eligible = rule.eligible(position, contracts)
        ranks = list(map(rule.rank_in(position), eligible))
        tie_number = {rank: number for number, rank in enumerate(dict.fromkeys(ranks), 1)}
        rank_of = {contract: tie_number[rank] for contract, rank in zip(eligible, ranks)}
        for trait in block.reserve or ():
            with_trait = {contract: rank for contract, rank in rank_of.items() if trait in rule.traits_of(contract)}
            pools.append(_Pool(position, trait, with_trait))
        pools.append(_Pool(position, None, rank_of))
    return pools


class _Program:
    """Whole-number variables from 0, and linear constraints on them."""

    def __init__(self) -> None:
        self._most: list[int] = []  # by variable
        self._terms: list[tuple[int, int, int]] = []  # the constraint, the variable and its factor
        self._bounds: list[tuple[float, float]] = []  # by constraint

    def variable(self, most: int) -> int:
        self._most.append(most)
        return len(self._most) - 1

    def require(self, factors: dict[int, int], least: float = -np.inf, most: float = np.inf) -> None:
        self._terms += [(len(self._bounds), variable, factor) for variable, factor in factors.items()]
        self._bounds.append((least, most))

    def solution(self) -> list[int] | None:
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_array

        rows, columns, factors = np.array(self._terms, dtype=np.int32).T
        matrix = csr_array((factors.astype(float), (rows, columns)), shape=(len(self._bounds), len(self._most)))
        least, most = np.array(self._bounds).T
        found = milp(
            np.zeros(len(self._most)),
            integrality=np.ones(len(self._most)),
            bounds=Bounds(0, self._most),
            constraints=LinearConstraint(matrix, least, most),
        )
        return None if found.x is None else [round(value) for value in found.x]


def _order_by_program(rule: BlockRule, pools: list[_Pool], held: list[int], rivals: list[int]) -> list[int] | None:
    # Holders with the same ranks in the same pools are alike, so only their number in each pool is sought.
    groups: dict[tuple[int | None, ...], list[int]] = {}
    for contract in held:
        groups.setdefault(tuple(pool.rank.get(contract) for pool in pools), []).append(contract)
    beyond = 1 + max((pool.rank.get(contract, 0) for pool in pools for contract in held), default=0)

    program = _Program()
    cutoffs = [program.variable(beyond) for _ in pools]
    seated: list[dict[int, int]] = []  # by group and pool: the variable that counts its members there
    for ranks, members in groups.items():
        usable = {number: rank for number, rank in enumerate(ranks) if rank is not None}
        if not usable:
            return None
        seated.append(_seat_group(program, pools, cutoffs, usable, len(members), beyond))
    has_empty_seat = _count_seats(program, rule, pools, seated, len(held))
    for pool, cutoff, is_open in zip(pools, cutoffs, has_empty_seat):
        program.require({cutoff: 1, is_open: -beyond}, least=0)
        if rival_ranks := [pool.rank[contract] for contract in rivals if contract in pool.rank]:
            program.require({cutoff: 1}, most=min(rival_ranks))
            program.require({is_open: 1}, most=0)

    values = program.solution()
    if values is None:
        return None
    stage_of = {}
    for members, counts in zip(groups.values(), seated):
        waiting = iter(members)
        for number, count in counts.items():
            stage_of.update(dict.fromkeys(islice(waiting, values[count]), pools[number].stage))
    return sorted(held, key=stage_of.__getitem__)


def _seat_group(
    program: _Program, pools: list[_Pool], cutoffs: list[int], usable: dict[int, int], size: int, beyond: int
) -> dict[int, int]:
    """For each pool in which a group has a rank, the variable that counts its members there."""
    counts = {number: program.variable(size) for number in usable}
    program.require(dict.fromkeys(counts.values(), 1), size, size)
    for number, rank in usable.items():
        is_used = program.variable(1)
        program.require({counts[number]: 1, is_used: -size}, most=0)
        # Three of the conditions in the module's docstring. `beyond` lifts the last two unless the pool is used.
        program.require({cutoffs[number]: 1, is_used: -rank}, least=0)  # she is no worse than its cut-off
        for other, other_rank in usable.items():
            if pools[other].stage < pools[number].stage:  # she is no better than an earlier stage's cut-off
                program.require({cutoffs[other]: 1, is_used: beyond}, most=other_rank + beyond)
            elif pools[other].stage == pools[number].stage and other != number:  # her reserve has the laxest cut-off
                program.require({cutoffs[other]: 1, cutoffs[number]: -1, is_used: beyond}, most=beyond)
    return counts


def _count_seats(
    program: _Program, rule: BlockRule, pools: list[_Pool], seated: list[dict[int, int]], holder_count: int
) -> list[int]:
    """State each pool's seats. Returns for each a variable that is 1 if a seat there is empty."""
    plenty = holder_count + 1  # more seats than this make no difference
    most_empty = plenty * len(rule.blocks)
    empty = [program.variable(most_empty) for _ in pools]
    has_empty_seat = [program.variable(1) for _ in pools]
    for number, pool in enumerate(pools):
        block = rule.blocks[pool.block]
        if pool.trait is None:
            seats = block.count
            counted = [other for other, its in enumerate(pools) if its.block == pool.block]
            givers = [
                other for other, its in enumerate(pools) if its.trait is None and rule.heirs[its.block] == pool.block
            ]
        else:
            seats = (block.reserve or {})[pool.trait]
            counted = [number]
            givers = []
        taken = {counts[other]: 1 for counts in seated for other in counted if other in counts}
        inherited = {empty[other]: -1 for other in givers}
        program.require({**taken, empty[number]: 1, **inherited}, min(seats, plenty), min(seats, plenty))
        program.require({empty[number]: 1, has_empty_seat[number]: -most_empty}, most=0)
    return has_empty_seat
