"""The plain values from which a market is described."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Literal, NamedTuple

from typing_extensions import override

from matroids import OrderedMatroid

Name = Any
"""Any hashable: an agent's name or a contract's id."""

Preferences = Sequence[Any]
"""Best first; an inner list is a tie."""


class Unstated(Enum):
    """Marks an argument that was left out, where None has a meaning of its own."""

    VALUE = "unstated"

    @override
    def __repr__(self) -> str:
        return "..."


UNSTATED = Unstated.VALUE


@dataclass(frozen=True)
class Contract:
    """One way for a worker and a firm to be matched. A pair may have several."""

    id: Name
    worker: Name
    firm: Name
    attributes: Mapping[str, Any] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Quota:
    """At most `limit` of `contracts` (ids of one agent's contracts) may be held, and at least `minimum`."""

    contracts: Iterable[Name]
    limit: int | None
    name: str | None = None
    minimum: int = 0


@dataclass(frozen=True)
class Agent:
    """A worker's or a firm's preferences and constraints.

    Attributes
    ----------
    preferences
        Contract ids, best first; an inner list is a tie. A contract left out is unacceptable.
    capacity
        How many contracts the agent may hold; None for no limit. If it is left out, it is 1, or there is no limit if
        the agent has a `matroid`. An agent with `quotas` must give it.
    quotas
        Nested or disjoint limits on the agent's contracts.
    matroid
        In place of `quotas`, any `OrderedMatroid` on the agent's contract ids. Its own order is not used.
    minimum
        How many contracts the agent needs (a lower quota). The option `minimums` of `solve` says how it is enforced.
    """

    preferences: Preferences
    capacity: int | Unstated | None = UNSTATED
    quotas: Sequence[Quota] = ()
    matroid: OrderedMatroid[Any] | None = None
    minimum: int = 0


@dataclass(frozen=True)
class CommonQuota:
    """A limit shared by firms: on all contracts of `firms`, and on any further `contracts`.

    Firms that common quotas link compete for the same places, so they need one order over all their contracts which
    agrees with each firm's own list. Give it as the `preferences` of one of those quotas, usually the outermost.
    """

    limit: int | None
    firms: Iterable[Name] = ()
    contracts: Iterable[Name] = ()
    preferences: Preferences | None = None
    name: str | None = None
    minimum: int = 0


class Model(NamedTuple):
    """What a market is about: what its agents are called, and which rule of stability it has."""

    worker: str = "worker"
    firm: str = "firm"
    partner: str | None = None  # the attribute that a worker is matched to, if that is not the firm
    # The stricter rule: a worker also blocks with a contract that fits once she gives up her own. See `transfers.py`.
    transfers: bool = False


ModelName = Literal[
    "stable-marriage", "hospital-residents", "b-matching", "classified", "college-admission", "student-project"
]

MODELS: Mapping[Hashable, Model] = {
    None: Model(),
    "stable-marriage": Model("suitor", "reviewer"),
    "hospital-residents": Model("resident", "hospital"),
    "b-matching": Model(),
    "classified": Model(),
    "college-admission": Model("student", "college", transfers=True),
    "student-project": Model("student", "lecturer", partner="project", transfers=True),
}

Stability = Literal["weak", "strong", "super"]
STABILITY_WORDS = {"weak": "stable", "strong": "strongly stable", "super": "super-stable"}

MinimumsMode = Literal["stable", "relaxed", "close"]
