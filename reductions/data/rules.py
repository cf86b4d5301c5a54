"""Admission rules, as a market stores them: blocks of seats, regions and choice functions.

A firm has at most one rule, which takes the place of "the best applicants, up to the capacity". Rules speak of workers
and firms by their names and never of contracts, so they stay true when a market is renumbered or loses contracts.
`choices.py` says what each rule means.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from _mk_support.messages import in_words
from reductions.data.terms import Name, Preferences

ChoiceFunction = Callable[[frozenset[Name]], Iterable[Name]]

OPEN_BLOCK = "open"  # what a block is called that has no name and asks for no trait


@dataclass(frozen=True)
class Seats:
    """One block of a firm's seats, for `Market.with_seats`. The blocks of a firm are filled in their order.

    A block first fills as many of its reserved seats as it can, with the best applicants who allow that. Then it fills
    all its other seats, and the reserved ones that stayed empty, by priority.

    Attributes
    ----------
    count
        How many seats it has, with the reserved ones.
    only
        The trait that it asks for. By default it is open to everyone.
    reserve
        For some traits, how many of its seats are guaranteed to workers who have them. A worker with several of these
        traits counts towards one.
    priority
        Its own list of the workers that it accepts, best first; an inner list is a tie. By default the firm's list.
    spare
        The name of a later block, which inherits the seats that this one leaves empty. By default they stay empty.
    name
        What results call it. By default that is its trait or ``"open"``, with a number if that name is taken.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> minimum_guarantee = [mk.Seats(10, reserve={"low": 3})]
    >>> over_and_above = [mk.Seats(7), mk.Seats(3, only="low")]
    """

    count: int
    _: KW_ONLY
    only: Name = None
    reserve: Mapping[Name, int] | None = field(default=None, hash=False)
    priority: Preferences | None = field(default=None, hash=False)
    spare: str | None = None
    name: str | None = None


@dataclass(frozen=True)
class Region:
    """Firms that share a cap and take turns at it, for `Market.with_regions`.

    Each firm first keeps its best applicants up to its target. Then the firms take one more applicant each, in turns,
    until the cap is reached or none can take another. This is Kamada and Kojima's flexible deferred acceptance.

    Attributes
    ----------
    firms
        Their names, in the order of their turns. Each keeps its own list and its own capacity.
    cap
        How many workers they may hold together.
    targets
        For some of the firms, how many seats are theirs before any turns. The others have a target of 0.
    """

    firms: Sequence[Name] = field(hash=False)
    cap: int
    targets: Mapping[Name, int] | None = field(default=None, hash=False)


@dataclass(frozen=True, eq=False)
class Rules:
    """All rules of a market, checked and copied from what the user gave."""

    seats: Mapping[Name, tuple[Seats, ...]] = field(default_factory=dict)  # by firm; a priority is a list of ties
    traits: Mapping[Name, frozenset[Name]] = field(default_factory=dict)  # by worker, for those who have any
    regions: tuple[Region, ...] = ()
    functions: Mapping[Name, ChoiceFunction] = field(default_factory=dict)  # by firm

    @property
    def firms(self) -> list[Name]:
        """The firms that have a rule."""
        in_regions = [firm for region in self.regions for firm in region.firms]
        return [*self.seats, *in_regions, *self.functions]

    def describe(self) -> str:
        """The kinds of rule that there are, such as "blocks of seats and regions"."""
        kinds = {"blocks of seats": self.seats, "regions": self.regions, "choice functions": self.functions}
        return in_words([kind for kind, rules in kinds.items() if rules])


def block_names(blocks: Sequence[Seats]) -> list[str]:
    """A name for each of a firm's blocks, no two alike."""
    taken = {block.name for block in blocks}
    last_number: Counter[str] = Counter()
    names = []
    for block in blocks:
        name = block.name
        stem = OPEN_BLOCK if block.only is None else str(block.only)
        while name is None:
            last_number[stem] += 1
            candidate = stem if last_number[stem] == 1 else f"{stem} {last_number[stem]}"
            if candidate not in taken:
                name = candidate
        taken.add(name)
        names.append(name)
    return names


def heirs(blocks: Sequence[Seats]) -> list[int]:
    """For each of a firm's blocks, the position of the one that inherits its empty seats, or -1."""
    position = {name: index for index, name in enumerate(block_names(blocks))}
    return [-1 if block.spare is None else position[block.spare] for block in blocks]


def describe_region(region: Region) -> str:
    """A region by its first few firms, such as "the region of X and Y"."""
    names = [str(firm) for firm in region.firms[:4]]
    if len(region.firms) > len(names):
        names[-1] = f"{len(region.firms) - len(names) + 1:,} more"
    return f"the region of {in_words(names)}"
