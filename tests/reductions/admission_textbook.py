"""Admission rules as their papers state them, and deferred acceptance on them. Nothing here uses the library's rules.

A school's rule is a function from its applicants, best first, to those whom it keeps.
"""

import os
import random
from itertools import combinations, product
from typing import NamedTuple

import matroid_kernel as mk
from matroid_kernel import Seats

REPEATS = 15 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 1


class Town(NamedTuple):
    wishes: dict  # by student: her schools, best first
    priorities: dict  # by school: all students, best first
    seats: int  # at each school

    def market(self):
        return mk.hospital_residents(self.wishes, self.priorities, self.seats)


def random_town(chance, students, schools, seats=None):
    """By default there are seats for 60% of the students. The schools tend to like those who do not like them."""
    names = [f"s{number}" for number in range(students)]
    places = [f"c{number}" for number in range(schools)]
    wishes = {name: chance.sample(places, chance.randint(min(2, schools), min(schools, 4))) for name in names}

    def priority(school):
        def liking(name):
            return wishes[name].index(school) if school in wishes[name] else 0

        return sorted(names, key=lambda name: chance.random() * 2 - liking(name))

    return Town(wishes, {school: priority(school) for school in places}, seats or max(3 * students // (5 * schools), 2))


def deferred_acceptance(town, choose):
    """By student, her school. `choose` is given each school's applicants, and returns whom each keeps."""
    next_choice = dict.fromkeys(town.wishes, 0)
    while True:
        at = {
            name: wishes[next_choice[name]] for name, wishes in town.wishes.items() if next_choice[name] < len(wishes)
        }
        kept = choose(
            {school: [name for name in order if at.get(name) == school] for school, order in town.priorities.items()}
        )
        rejected = [name for name, school in at.items() if name not in kept[school]]
        if not rejected:
            return at
        for name in rejected:
            next_choice[name] += 1


def each_by_itself(rules):
    return lambda applicants: {school: rules[school](listed) for school, listed in applicants.items()}


def plain(town):
    return deferred_acceptance(town, lambda applicants: {c: listed[: town.seats] for c, listed in applicants.items()})


def blocking_pairs(town, rules, at):
    """The pairs that block, or None if some school would not keep its students."""
    held = {school: {name for name in at if at[name] == school} for school in town.priorities}

    def chosen(school, students):
        return set(rules[school]([name for name in town.priorities[school] if name in students]))

    if any(chosen(school, students) != students for school, students in held.items()):
        return None
    return {
        (name, school)
        for name, wishes in town.wishes.items()
        for school in wishes[: wishes.index(at[name]) if name in at else None]
        if name in chosen(school, held[school] | {name})
    }


def all_assignments(town):
    for schools in product(*([None, *wishes] for wishes in town.wishes.values())):
        yield {name: school for name, school in zip(town.wishes, schools) if school is not None}


def rest(applicants, taken):
    return [name for name in applicants if name not in taken]


def having(trait, applicants, traits):
    return [name for name in applicants if trait in traits[name]]


def reserved_seats_filled(students, reserve, traits):
    """By Hall's theorem in the form of a minimum cut, which shares nothing with a search for augmenting paths."""
    groups = [set(group) for size in range(len(reserve) + 1) for group in combinations(reserve, size)]
    usable = [traits[name] & set(reserve) for name in students]
    return min(sum(reserve[trait] for trait in group) + sum(not own <= group for own in usable) for group in groups)


def horizontal_envelope(applicants, seats, reserve, traits):
    taken = []
    for name in applicants:
        if reserved_seats_filled([*taken, name], reserve, traits) > len(taken):
            taken.append(name)
    return taken + rest(applicants, taken)[: seats - len(taken)]


def split(chance, total, parts):
    """So many numbers that add up to at most the total."""
    counts = [0] * parts
    for _ in range(chance.randint((total + 1) // 2, total)):
        counts[chance.randrange(parts)] += 1
    return counts


# Each of the following draws one school's policy, and returns it as blocks and as a function.


def minimum_guarantee(chance, seats, traits):
    reserve = dict(zip("AB", split(chance, seats, 2)))

    def choose(applicants):
        taken = [name for trait, count in reserve.items() for name in having(trait, applicants, traits)[:count]]
        return taken + rest(applicants, taken)[: seats - len(taken)]

    with_heir = [
        *(Seats(n, only=t, spare="all") for t, n in reserve.items()),
        Seats(seats - sum(reserve.values()), name="all"),
    ]
    return chance.choice([[Seats(seats, reserve=reserve)], with_heir]), choose


def over_and_above(chance, seats, traits, reverts=False):
    reserve = dict(zip("AB", split(chance, seats, 2)))
    open_seats = seats - sum(reserve.values())

    def choose(applicants):
        taken = applicants[:open_seats]
        for trait, count in reserve.items():
            taken += having(trait, rest(applicants, taken), traits)[:count]
        return taken + rest(applicants, taken)[: seats - len(taken)] if reverts else taken

    blocks = [Seats(open_seats), *(Seats(n, only=t, spare="rest" if reverts else None) for t, n in reserve.items())]
    return blocks + [Seats(0, name="rest")] * reverts, choose


def forward_transfer(chance, seats, traits):
    return over_and_above(chance, seats, traits, reverts=True)


def backward_transfer(chance, seats, traits):
    reverting, hard = split(chance, seats, 2)

    def choose(applicants):
        reserved = reverting
        while True:
            taken = applicants[: seats - hard - reserved]
            in_reserve = having("A", rest(applicants, taken), traits)[:reserved]
            if len(in_reserve) == reserved:
                return taken + in_reserve + having("B", rest(applicants, taken + in_reserve), traits)[:hard]
            reserved = len(in_reserve)

    first = Seats(seats - reverting - hard)
    return [first, Seats(reverting, only="A", spare="back"), Seats(0, name="back"), Seats(hard, only="B")], choose


def slot_specific(chance, seats, traits):
    lists = [chance.sample(sorted(traits), chance.randint(len(traits) // 2, len(traits))) for _ in range(seats)]

    def choose(applicants):
        taken = []
        for listed in lists:
            taken += [name for name in listed if name in applicants and name not in taken][:1]
        return taken

    return [Seats(1, priority=listed) for listed in lists], choose


def envelope_of(kinds):
    def envelope(chance, seats, traits):
        reserve = dict(zip(kinds, split(chance, seats, len(kinds))))
        return [Seats(seats, reserve=reserve)], lambda applicants: horizontal_envelope(
            applicants, seats, reserve, traits
        )

    return envelope


def india(chance, seats, traits):
    counts = dict(zip([None, "A", "B"], split(chance, seats, 3)))
    reserves = {category: dict(zip("xyz", split(chance, count, 3))) for category, count in counts.items()}

    def choose(applicants):
        taken = horizontal_envelope(applicants, counts[None], reserves[None], traits)
        for category in "AB":
            members = having(category, rest(applicants, taken), traits)
            taken += horizontal_envelope(members, counts[category], reserves[category], traits)
        return taken

    return [Seats(count, only=category, reserve=reserves[category]) for category, count in counts.items()], choose


def any_blocks(chance, seats, traits):
    """Every feature at once, with chains of heirs."""
    counts = split(chance, seats + 1, 4)
    blocks = [
        Seats(
            count,
            only=chance.choice([None, None, "A", "x"]),
            reserve=chance.choice([None, dict(zip("xyzB", split(chance, count, 4)))]),
            priority=chance.choice([None, None, chance.sample(sorted(traits), 3 * len(traits) // 4)]),
            spare=chance.choice([None, *map(str, range(number + 1, 4))]),
            name=str(number),
        )
        for number, count in enumerate(counts)
    ]
    return blocks, lambda applicants: [name for taken in fill(blocks, applicants, traits).values() for name in taken]


def fill(blocks, applicants, traits):
    """Whom each of some named blocks takes."""
    seats = {block.name: block.count for block in blocks}
    filled = {}
    for block in blocks:
        order = applicants if block.priority is None else [name for name in block.priority if name in applicants]
        eligible = order if block.only is None else having(block.only, order, traits)
        filled[block.name] = horizontal_envelope(eligible, seats[block.name], block.reserve or {}, traits)
        applicants = rest(applicants, filled[block.name])
        if block.spare is not None:
            seats[block.spare] += seats[block.name] - len(filled[block.name])
    return filled


POLICIES = {
    "minimum guarantee": minimum_guarantee,
    "over and above": over_and_above,
    "forward transfer": forward_transfer,
    "backward transfer": backward_transfer,
    "slot-specific": slot_specific,
    "envelope of two": envelope_of("xy"),
    "envelope of four": envelope_of("xyzA"),
    "india": india,
    "any blocks": any_blocks,
}


def random_traits(chance, students):
    """At most one of the categories A and B, and any of x, y and z."""
    return {
        name: set(chance.choice(["", "", "", "A", "B"])) | {trait for trait in "xyz" if chance.random() < 0.3}
        for name in students
    }


class Case(NamedTuple):
    town: Town
    market: mk.Market
    rules: dict  # by school: its function
    traits: dict


def random_case(policy, seed, students, schools, seats=None):
    chance = random.Random(seed)
    town = random_town(chance, students, schools, seats)
    traits = random_traits(chance, town.wishes)
    drawn = {school: POLICIES[policy](chance, town.seats, traits) for school in town.priorities}
    market = town.market().with_seats({school: blocks for school, (blocks, _) in drawn.items()}, traits)
    return Case(town, market, {school: choose for school, (_, choose) in drawn.items()}, traits)


def flexible_choice(applicants, region, capacity):
    """Whom each hospital of the region keeps, by Kamada and Kojima's steps."""
    kept = {hospital: applicants[hospital][: region.targets.get(hospital, 0)] for hospital in region.firms}
    for _ in range(capacity):
        for hospital in region.firms:
            if sum(map(len, kept.values())) < region.cap and len(kept[hospital]) < capacity:
                kept[hospital] = applicants[hospital][: len(kept[hospital]) + 1]
    return kept


def random_region(chance, hospitals, capacity):
    cap = chance.randint(len(hospitals) * capacity // 3, len(hospitals) * capacity - 1)
    targets = [min(target, capacity) for target in split(chance, chance.randint(0, cap), len(hospitals))]
    return mk.Region(chance.sample(hospitals, len(hospitals)), cap, dict(zip(hospitals, targets)))
