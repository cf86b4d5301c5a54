"""Giving firms admission rules: what the user states is checked, and copied into the market's `Rules`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from _mk_support.arguments import as_mapping, is_blank, look_up, require_sequence, whole_number
from _mk_support.arrays import UNLIMITED, Array, pair_keys, sorted_pairs
from _mk_support.errors import InputError, faults_at
from _mk_support.messages import counted, preview, suggestion
from matroids.for_solvers import Forest, positions
from reductions.construction.preference_lists import read_list, require_collection
from reductions.data.market_data import MarketData
from reductions.data.rules import ChoiceFunction, Region, Rules, Seats, block_names, describe_region
from reductions.data.terms import Name


def attach_seats(
    data: MarketData, seats: Mapping[Name, Sequence[Seats]], traits: Mapping[Name, Iterable[Name]]
) -> MarketData:
    """The market in which these firms have the blocks, and these workers the traits, in place of any earlier ones."""
    worker_numbers = positions(data.workers.names)
    checked = {}
    capacities = {}
    for name, blocks in as_mapping(seats, "the seats").items():
        with faults_at("seats", name):
            firm = data.firms.number_of(name)
            own = _checked_blocks(data, worker_numbers, blocks, data.firms.describe_agent(firm))
        checked[data.firms.names[firm]] = own
        capacities[firm] = sum(block.count for block in own)
    all_traits = {**data.rules.traits, **_checked_traits(data, worker_numbers, traits)}
    rules = replace(
        data.rules,
        seats={**data.rules.seats, **checked},
        traits={worker: hers for worker, hers in all_traits.items() if hers},
    )
    return _with_rules(data, rules, capacities)


def attach_regions(data: MarketData, regions: Iterable[Region]) -> MarketData:
    """The market with these regions beside any that it has."""
    checked = []
    require_sequence(regions, "the regions")
    for index, region in enumerate(regions):
        with faults_at("regions", index):
            checked.append(_checked_region(data, region, f"region {index + 1}"))
    return _with_rules(data, replace(data.rules, regions=(*data.rules.regions, *checked)), {})


def attach_functions(data: MarketData, functions: Mapping[Name, ChoiceFunction]) -> MarketData:
    """The market in which these firms have the functions in place of their capacities, or of earlier functions."""
    checked = {}
    capacities = {}
    for name, function in as_mapping(functions, "the choice functions").items():
        firm = data.firms.number_of(name)
        if not callable(function):
            who = data.firms.describe_agent(firm)
            raise InputError(f"the choice function of {who} must be a function, not {type(function).__name__}")
        checked[data.firms.names[firm]] = function
        capacities[firm] = UNLIMITED
    return _with_rules(data, replace(data.rules, functions={**data.rules.functions, **checked}), capacities)


def _with_rules(data: MarketData, rules: Rules, capacities: Mapping[int, int]) -> MarketData:
    forest = data.firms.forest
    limit = forest.limit.copy()
    limit[list(capacities)] = [min(capacity, UNLIMITED) for capacity in capacities.values()]
    ruled = replace(data, firms=replace(data.firms, forest=Forest(forest.parent, limit, forest.leaf)), rules=rules)
    require_fit_for_rules(ruled)
    outdated = set(_notices(data))
    notices = [notice for notice in data.notices if notice not in outdated]
    return replace(ruled, notices=(*notices, *_notices(ruled)))


def _checked_blocks(data: MarketData, worker_numbers: Mapping[Name, int], given: Any, who: str) -> tuple[Seats, ...]:
    if isinstance(given, Seats):
        given = [given]
    require_sequence(given, f"the seats of {who}")
    blocks = []
    for index, block in enumerate(given):
        with faults_at(index):
            blocks.append(_checked_block(data, worker_numbers, block, f"block {index + 1} of {who}"))
    if not blocks:
        raise InputError(f"{who} needs at least one block of seats; Seats(0) closes it")

    position_of: dict[str, int] = {}
    for index, block in enumerate(blocks):
        if block.name is not None and position_of.setdefault(block.name, index) != index:
            with faults_at(index):
                raise InputError(
                    f"blocks {position_of[block.name] + 1} and {index + 1} of {who} are both {block.name!r}"
                )
    position_of = {name: index for index, name in enumerate(block_names(blocks))}  # with the names given by default
    for index, block in enumerate(blocks):
        if block.spare is not None:
            passing = f"block {index + 1} of {who} passes its spare seats to"
            with faults_at(index):
                if look_up(position_of, block.spare, f"{passing} the unknown block") <= index:
                    raise InputError(f"{passing} {block.spare!r}, which is not a later block")
    return tuple(blocks)


def _checked_block(data: MarketData, worker_numbers: Mapping[Name, int], block: Any, where: str) -> Seats:
    if not isinstance(block, Seats):
        raise InputError(f"{where} must be Seats, not {block!r:.60}")
    count = whole_number(block.count, f"the seats of {where}")
    for key, name in (("name", block.name), ("spare", block.spare)):
        if not isinstance(name, str | None):
            raise InputError(f"`{key}` of {where} must be the name of a block as text, not {name!r}")
    if block.only is not None:
        _require_trait(block.only, f"`only` of {where}")

    reserve = {}
    if block.reserve is not None:
        for trait, seats in as_mapping(block.reserve, f"the reserve of {where}").items():
            _require_trait(trait, f"a key in the reserve of {where}")
            reserve[trait] = whole_number(seats, f"the reserve for {trait!r} in {where}")
    if sum(reserve.values()) > count:
        raise InputError(f"{where} reserves {counted(sum(reserve.values()), 'seat')}, but has only {count:,}")

    priority = None if block.priority is None else _checked_priority(data, worker_numbers, block.priority, where)
    return Seats(count, only=block.only, reserve=reserve or None, priority=priority, spare=block.spare, name=block.name)


def _checked_priority(data: MarketData, worker_numbers: Mapping[Name, int], given: Any, where: str) -> list[list[Name]]:
    """A block's own list, as a list of ties."""
    workers = data.workers
    numbers, ranks = read_list(given, worker_numbers, where, workers.word)
    seen = set()
    for number in numbers:
        if number in seen:
            raise InputError(f"{where} lists {workers.describe_agent(number)} twice")
        seen.add(number)
    ties = groupby(zip(numbers, ranks), key=lambda entry: entry[1])
    return [[workers.names[number] for number, _ in tie] for _, tie in ties]


def _require_trait(trait: object, what: str) -> None:
    if not isinstance(trait, Hashable) or isinstance(trait, frozenset) or is_blank(trait):
        raise InputError(f"{what} must be one trait, such as a word, not {trait!r}")


def _checked_traits(data: MarketData, worker_numbers: Mapping[Name, int], given: Any) -> dict[Name, frozenset[Name]]:
    """Each worker's traits. Text stands for one trait, and a blank for none. Equal sets are stored once."""
    workers = data.workers
    known_sets: dict[frozenset[Name], frozenset[Name]] = {}
    checked = {}
    for name, traits in as_mapping(given, "the traits").items():
        try:
            worker = look_up(worker_numbers, name, f"the traits name the unknown {workers.word}")
            hers = frozenset(traits) if type(traits) in (set, frozenset) else None
            if hers not in known_sets:
                hers = _as_traits(traits, workers.describe_agent(worker))
        except InputError:  # noting the name only now saves a context manager for each worker
            with faults_at("traits", name):
                raise
        assert hers is not None
        checked[workers.names[worker]] = known_sets.setdefault(hers, hers)
    return checked


def _as_traits(given: Any, who: str) -> frozenset[Name]:
    if is_blank(given):
        return frozenset()
    traits = [given] if isinstance(given, str) else require_collection(given, f"the traits of {who}")
    if isinstance(given, Mapping):
        raise InputError(f"the traits of {who} must be a set of those that she has, not a dictionary")
    for trait in traits:
        _require_trait(trait, f"each trait of {who}")
    return frozenset(traits)


def _checked_region(data: MarketData, region: Any, where: str) -> Region:
    if not isinstance(region, Region):
        raise InputError(f"{where} must be a Region, not {region!r:.60}")
    firms = data.firms
    require_sequence(region.firms, f"the {firms.word}s of {where}, which take turns,")
    numbers = {}
    for name in region.firms:
        try:
            number = firms.number_of(name)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        if firms.names[number] in numbers:
            raise InputError(f"{where} lists {firms.describe_agent(number)} twice")
        numbers[firms.names[number]] = number
    if not numbers:
        raise InputError(f"{where} has no {firms.word}")

    cap = whole_number(region.cap, f"the cap of {where}")
    targets = {}
    for name, given in (
        {} if region.targets is None else as_mapping(region.targets, f"the targets of {where}")
    ).items():
        number = look_up(numbers, name, f"{where} has a target for a {firms.word} that is not in it,")
        who = firms.describe_agent(number)
        target = whole_number(given, f"the target of {who} in {where}")
        capacity = int(firms.forest.limit[number])
        if target > capacity:
            raise InputError(f"the target of {who} in {where} is {target:,}, above its capacity of {capacity:,}")
        targets[firms.names[number]] = target
    if sum(targets.values()) > cap:
        raise InputError(f"the targets of {where} add up to {sum(targets.values()):,}, above its cap of {cap:,}")
    return Region(tuple(numbers), cap, targets or None)


def require_fit_for_rules(data: MarketData) -> None:
    """Refuse what rules are not defined with. A market without rules passes."""
    if not data.has_rules:
        return
    workers, firms = data.sides
    if data.has_minimums:
        raise InputError("admission rules do not go with minimums; Seats(reserve=...) guarantees seats to a group")
    if data.fixed.size:
        raise InputError("admission rules do not go with fixed placements")
    if data.rounds:
        raise InputError("admission rules do not go with periods, or with solving in turns")
    with_several = np.flatnonzero(workers.forest.limit[: len(workers.names)] > 1)
    if with_several.size:
        who = workers.describe_agent(with_several[0])
        raise InputError(
            f"under admission rules each {workers.word} has one place at most, but {who} has a larger capacity, "
            "or a matroid in its place"
        )

    ruled = np.array([firms.number_of(name) for name in data.rules.firms], dtype=np.int64)
    _refuse_second_rule(data, ruled)
    _refuse_other_limits(data, ruled)
    theirs = np.flatnonzero(np.isin(firms.agent, ruled))
    if repeated := _repeated_pair(data, theirs, firms.agent):
        raise InputError(f"an admission rule chooses among {workers.word}s, but {repeated}")
    if data.model.transfers and (
        data.model.partner or _repeated_pair(data, np.arange(data.size), firms.forest.trees())
    ):
        # Otherwise no worker can move inside a tree of quotas, and the model's stricter rule asks for nothing more.
        raise InputError(f"admission rules are not defined under the stability rule of the model {data.model_name}")


def _refuse_second_rule(data: MarketData, ruled: Array) -> None:
    counts = np.bincount(ruled)
    if counts.max() == 1:
        return
    firm = int(counts.argmax())
    name = data.firms.names[firm]
    rules = data.rules
    kinds = ["blocks of seats"] if name in rules.seats else []
    kinds += [f"a place in {describe_region(region)}" for region in rules.regions if name in region.firms]
    kinds += ["a choice function"] if name in rules.functions else []
    raise InputError(f"{data.firms.describe_agent(firm)} can have only one admission rule, not {' and '.join(kinds)}")


def _refuse_other_limits(data: MarketData, ruled: Array) -> None:
    """A firm with a rule must have no set but its capacity, and no matroid."""
    firms = data.firms
    forest = firms.forest
    has_own_limits = np.isin(ruled, [*firms.matroids, *firms.laminar_plug_ins]) | np.isin(ruled, forest.parent)
    shares_a_quota = (forest.parent[ruled] >= 0) | np.isin(ruled, firms.agent[forest.leaf != firms.agent])
    for is_refused, limits in ((has_own_limits, "quotas or a matroid"), (shares_a_quota, "a common quota")):
        if is_refused.any():
            who = firms.describe_agent(ruled[is_refused.argmax()])
            raise InputError(f"{who} cannot have both an admission rule and {limits}")


def _repeated_pair(data: MarketData, contracts: Array, group: Array) -> str | None:
    """In words, two of the contracts that have the same worker and the same group; or None."""
    worker = data.workers.agent[contracts]
    if np.diff(np.sort(pair_keys(worker, group[contracts]))).all():
        return None
    order, keys = sorted_pairs(worker, group[contracts])
    position = int(np.argmin(np.diff(keys)))
    first, second = contracts[order[position : position + 2]].tolist()
    who = data.workers.describe_agent(data.workers.agent[first])
    firm = data.firms.describe_agent(data.firms.agent[first])
    return f"{who} has two contracts with {firm}, {data.ids[first]!r} and {data.ids[second]!r}"


def _notices(data: MarketData) -> Iterator[str]:
    """What is allowed in the blocks, but probably not meant."""
    kinds = dict.fromkeys(data.rules.traits.values())
    present = frozenset().union(*kinds)
    first_firm_with: dict[Name, Name] = {}  # by trait
    first_firm_asking: dict[frozenset[Name], Name] = {}  # by the traits that a firm's blocks ask for
    for firm, blocks in data.rules.seats.items():
        required = [block.only for block in blocks if block.only is not None]
        first_firm_asking.setdefault(frozenset(required), firm)
        for trait in [*required, *(trait for block in blocks for trait in block.reserve or ())]:
            first_firm_with.setdefault(trait, firm)

    word = data.firms.word
    if missing := [trait for trait in first_firm_with if trait not in present]:
        hint = suggestion(missing[0], sorted(present, key=repr))
        firm = first_firm_with[missing[0]]
        yield f"nobody has the trait {preview(missing)}, for which {word} {firm!r} keeps seats{hint}"

    with_several = [kind for kind in kinds if len(kind) > 1]
    overlaps = (
        (firm, asked & kind) for asked, firm in first_firm_asking.items() if len(asked) > 1 for kind in with_several
    )
    if overlap := next(((firm, both) for firm, both in overlaps if len(both) > 1), None):
        firm, both = overlap
        yield (
            f"someone has the traits {preview(sorted(both, key=repr))}, which have separate blocks at {word} {firm!r}, "
            "so their order can waste a seat; one block with a reserve for each trait wastes none"
        )
    yield from _unlisted_in_priorities(data)


def _unlisted_in_priorities(data: MarketData) -> Iterator[str]:
    """A block's own priority cannot bring back a contract that the firm's list has dropped."""
    if not any(block.priority for blocks in data.rules.seats.values() for block in blocks):
        return
    _, worker_ranks = data.dropped_choices
    refused = {(contract.firm, contract.worker) for contract, rank in zip(data.dropped, worker_ranks) if rank >= 0}
    for firm, blocks in data.rules.seats.items():
        for worker in (worker for block in blocks for tie in block.priority or () for worker in tie):
            if (firm, worker) in refused:
                yield (
                    f"a block of {data.firms.word} {firm!r} lists {worker!r}, but the {data.firms.word}'s own list "
                    "does not, so she cannot be placed there"
                )
                return
