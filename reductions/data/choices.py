"""What each admission rule means: its choice function on contract numbers, written from the definition.

A *choice function* is given the contracts of those who apply, and says which of them are kept. The checks and the
explanations go by these. The solver shares only the call of a user's function with them; see `reductions.admissions`.

Each rule has `choose`, which breaks ties by contract number, and `choose_in_order`, which breaks them by the order in
which the contracts are given. One order serves all blocks of a firm. A call costs about one sort for each block.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from typing_extensions import override

from _mk_support.arguments import chosen_set
from _mk_support.errors import InputError
from reductions.data.market_data import MarketData
from reductions.data.rules import ChoiceFunction, Region, Seats, block_names, describe_region, heirs
from reductions.data.terms import Name

_NO_TRAITS: frozenset[Name] = frozenset()


class Rule:
    """The rule of one firm, or of the firms of a region."""

    def __init__(self, data: MarketData, firms: Sequence[int]) -> None:
        self.data = data
        self.firms = tuple(firms)
        # A memoryview gives Python's ints, which are quicker to work with than numpy's.
        self._worker = data.workers.agent.data
        self._rank = data.firms.rank.data

    def choose(self, contracts: Iterable[int]) -> list[int]:
        """Those of the contracts that are kept."""
        return self.choose_in_order(sorted(contracts))

    def choose_in_order(self, contracts: Sequence[int]) -> list[int]:
        """The same, where the earlier of two tied contracts wins."""
        raise NotImplementedError

    def describe(self) -> str:
        return self.data.firms.describe_agent(self.firms[0])

    def worker_of(self, contract: int) -> Name:
        return self.data.workers.names[self._worker[contract]]


class Reserves:
    """The reserved seats of one block, and who sits in them. A holder may be moved to a seat of her other traits."""

    def __init__(self, seats: Mapping[Name, int], traits_of: Callable[[int], frozenset[Name]]) -> None:
        self.seats = seats
        self.holders: dict[Name, list[int]] = {trait: [] for trait in seats}
        self._traits_of = traits_of
        self._hopeless: set[Name] = set()  # traits from which no moves lead to a free seat; newcomers never change that

    def add(self, contract: int) -> bool:
        """Seat the newcomer if that fills one more reserved seat."""
        wanted = [trait for trait in self._usable(contract) if trait not in self._hopeless]
        moves = self.moves_from(wanted)
        trait = next(filter(self.has_free_seat, moves), None)
        if trait is None:
            self._hopeless.update(moves)
            return False
        while (move := moves[trait]) is not None:
            mover, old_trait = move
            self.holders[old_trait].remove(mover)
            self.holders[trait].append(mover)
            trait = old_trait
        self.holders[trait].append(contract)
        return True

    def has_free_seat(self, trait: Name) -> bool:
        return len(self.holders[trait]) < self.seats[trait]

    def moves_from(self, traits: Sequence[Name]) -> dict[Name, tuple[int, Name] | None]:
        """The traits whose seats can make room in those of `traits`, until one with a free seat is found.

        Each comes with the holder who would move to it and the trait that she would leave, or None for one of `traits`.
        """
        moves: dict[Name, tuple[int, Name] | None] = dict.fromkeys(traits)
        if any(map(self.has_free_seat, traits)):
            return moves
        queue = list(traits)
        for trait in queue:  # the queue grows on the way
            for holder in self.holders[trait]:
                for other in self._usable(holder):
                    if other not in moves:
                        moves[other] = (holder, trait)
                        queue.append(other)
                        if self.has_free_seat(other):
                            return moves
        return moves

    def _usable(self, contract: int) -> list[Name]:
        traits = self._traits_of(contract)
        return [trait for trait in self.seats if trait in traits]


class FilledBlock(NamedTuple):
    seats: int  # its own and those that it inherited
    reserves: Reserves
    reserved: list[int]  # the contracts in its reserved seats, best first
    by_priority: list[int]  # those in its other seats, best first

    @property
    def holders(self) -> list[int]:
        return self.reserved + self.by_priority

    @property
    def empty_seats(self) -> int:
        return self.seats - len(self.reserved) - len(self.by_priority)


class BlockRule(Rule):
    """Each block in turn fills its reserved seats and then its others, from those whom no earlier block took."""

    def __init__(self, data: MarketData, firm: int, blocks: Sequence[Seats]) -> None:
        super().__init__(data, [firm])
        self.blocks = blocks
        self.names = block_names(blocks)
        self.heirs = heirs(blocks)

    @cached_property
    def _own_ranks(self) -> list[dict[Name, int]]:
        """For each block, the rank of each worker in its own priority."""
        lists = [block.priority or () for block in self.blocks]
        return [{worker: rank for rank, tie in enumerate(ties) for worker in tie} for ties in lists]

    def traits_of(self, contract: int) -> frozenset[Name]:
        return self.data.rules.traits.get(self.worker_of(contract), _NO_TRAITS)

    def rank_in(self, position: int) -> Callable[[int], int]:
        """The function that gives the rank of an eligible contract in the block at this position."""
        if self.blocks[position].priority is None:
            return self._rank.__getitem__
        own_ranks = self._own_ranks[position]
        return lambda contract: own_ranks[self.worker_of(contract)]

    def eligible(self, position: int, contracts: Iterable[int]) -> list[int]:
        """Those of the contracts that the block at this position accepts, best first."""
        block = self.blocks[position]
        if block.only is not None:
            contracts = [contract for contract in contracts if block.only in self.traits_of(contract)]
        if block.priority is not None:
            contracts = [contract for contract in contracts if self.worker_of(contract) in self._own_ranks[position]]
        return sorted(contracts, key=self.rank_in(position))

    def fill(self, contracts: Sequence[int]) -> list[FilledBlock]:
        """Whom each block takes. The earlier of two tied contracts wins."""
        seats = [block.count for block in self.blocks]
        filled_blocks = []
        for position, block in enumerate(self.blocks):
            eligible = self.eligible(position, contracts)
            reserves = Reserves(block.reserve or {}, self.traits_of)
            reserved = list(filter(reserves.add, eligible)) if block.reserve else []
            by_priority = _without(eligible, reserved)[: seats[position] - len(reserved)]
            filled = FilledBlock(seats[position], reserves, reserved, by_priority)
            filled_blocks.append(filled)
            contracts = _without(contracts, filled.holders)
            if self.heirs[position] >= 0:
                seats[self.heirs[position]] += filled.empty_seats
        return filled_blocks

    @override
    def choose_in_order(self, contracts: Sequence[int]) -> list[int]:
        return [contract for block in self.fill(contracts) for contract in block.holders]


def _without(contracts: Sequence[int], taken: Iterable[int]) -> list[int]:
    gone = set(taken)
    return [contract for contract in contracts if contract not in gone]


class RegionRule(Rule):
    """Each firm takes its best up to its target, and then the firms take one each in turns."""

    def __init__(self, data: MarketData, region: Region) -> None:
        super().__init__(data, [data.firms.number_of(firm) for firm in region.firms])
        self.region = region
        self.targets = [(region.targets or {}).get(firm, 0) for firm in region.firms]  # these two go by turn
        self.capacities: list[int] = data.firms.forest.limit[list(self.firms)].tolist()
        self._firm = data.firms.agent.data

    @override
    def describe(self) -> str:
        return describe_region(self.region)

    def by_turn(self, contracts: Iterable[int]) -> list[list[int]]:
        """The contracts of each firm, best first."""
        by_firm: dict[int, list[int]] = {firm: [] for firm in self.firms}
        for contract in sorted(contracts, key=self._rank.__getitem__):
            by_firm[self._firm[contract]].append(contract)
        return list(by_firm.values())

    def counts_taken(self, applicant_counts: Sequence[int]) -> list[int]:
        """How many each firm takes, if so many apply to it."""
        most = list(map(min, applicant_counts, self.capacities))
        taken = list(map(min, most, self.targets))
        room = self.region.cap - sum(taken)
        turns = list(range(len(taken)))
        while room and turns:
            turns = [turn for turn in turns if taken[turn] < most[turn]][:room]
            for turn in turns:
                taken[turn] += 1
            room -= len(turns)
        return taken

    def would_take_more(self, held_counts: Sequence[int]) -> list[bool]:
        """For each firm, whether it would take one more worker beside so many, if need be at another firm's cost."""
        has_room = sum(held_counts) < self.region.cap
        rounds = [count - target for count, target in zip(held_counts, self.targets)]  # of each firm's last seat
        last_seat = max(((its_round, turn) for turn, its_round in enumerate(rounds) if its_round > 0), default=(0, 0))
        return [
            count < capacity and (has_room or (rounds[turn] + 1, turn) < last_seat)
            for turn, (count, capacity) in enumerate(zip(held_counts, self.capacities))
        ]

    @override
    def choose_in_order(self, contracts: Sequence[int]) -> list[int]:
        applicants = self.by_turn(contracts)
        counts = self.counts_taken(list(map(len, applicants)))
        return [contract for listed, count in zip(applicants, counts) for contract in listed[:count]]


class FunctionRule(Rule):
    """A user's function on the names of workers. It breaks its own ties, and its exceptions reach the caller."""

    def __init__(self, data: MarketData, firm: int, function: ChoiceFunction) -> None:
        super().__init__(data, [firm])
        self._function = function

    @override
    def describe(self) -> str:
        return f"the choice function of {super().describe()}"

    @override
    def choose_in_order(self, contracts: Sequence[int]) -> list[int]:
        return self.choose_workers({self.worker_of(contract): contract for contract in contracts})

    def choose_workers(self, contract_of: Mapping[Name, int]) -> list[int]:
        """The sorted contracts that are kept, given the contract of each worker who applies."""
        kept = chosen_set(self._function(frozenset(contract_of)), self.describe(), "workers")
        if strangers := kept.difference(contract_of):
            stranger = min(strangers, key=repr)
            raise InputError(f"{self.describe()} keeps {stranger!r}, who is not among those who applied")
        return sorted(map(contract_of.__getitem__, kept))


def choice_rules(data: MarketData) -> dict[int, Rule]:
    """The rule of each firm that has one, by the firm's number. The firms of a region share theirs."""
    number_of = data.firms.number_of
    rules: list[Rule] = [BlockRule(data, number_of(firm), blocks) for firm, blocks in data.rules.seats.items()]
    rules += [RegionRule(data, region) for region in data.rules.regions]
    rules += [FunctionRule(data, number_of(firm), function) for firm, function in data.rules.functions.items()]
    return {firm: rule for rule in rules for firm in rule.firms}
