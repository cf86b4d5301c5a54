"""The protocol of a choice function, and the one way in which the library calls one."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any, Generic, Protocol, cast, runtime_checkable

from _mk_support.arguments import chosen_set
from _mk_support.errors import InputError
from _mk_support.messages import preview
from matroids import OrderedMatroid, choice
from matroids.for_solvers import E, positions, require_matroid

_MOST_SHOWN = 12  # elements of a set in a message


@runtime_checkable
class ChoiceRule(Protocol[E]):
    """A rule that says which elements of any offer it keeps.

    A plug-in writes `ground` and `choose`, and inherits nothing. Wherever a rule is taken, an `OrderedMatroid` is too:
    it goes through the offer best first, and keeps what fits.
    """

    @property
    def ground(self) -> Collection[E]:
        """All elements that may be offered."""

    def choose(self, offered: frozenset[E]) -> frozenset[E]:
        """The elements of `offered` that are kept."""


class CheckedRule(Generic[E]):
    """A user's rule or matroid, whose every answer is checked to be a part of the offer."""

    def __init__(self, given: ChoiceRule[E] | OrderedMatroid[E], name: str) -> None:
        self.name = name
        self._given: Any = given
        self.is_matroid = not hasattr(given, "choose")
        if self.is_matroid and hasattr(given, "is_independent"):
            require_matroid(self._given, name)
            ground = cast(Any, given).order
        elif callable(getattr(given, "choose", None)) and isinstance(getattr(given, "ground", None), Iterable):
            ground = cast(Any, given).ground
        else:
            raise InputError(
                f"{name} must be a ChoiceRule, with `ground` and `choose`, or an OrderedMatroid, "
                f"not {type(given).__name__}"
            )
        # A set's own order depends on the hash seed.
        self.elements: list[E] = sorted(ground, key=repr) if isinstance(ground, set | frozenset) else list(ground)
        self.position = positions(dict.fromkeys(self.elements))
        if len(self.position) < len(self.elements):
            repeated = next(element for index, element in enumerate(self.elements) if self.position[element] != index)
            raise InputError(f"the ground set of {name} has {repeated!r} twice")

    def choose(self, offered: frozenset[E]) -> frozenset[E]:
        if self.is_matroid:
            return choice(self._given, offered)
        chosen = chosen_set(self._given.choose(offered), self.name, "elements")
        if not chosen <= offered:
            stranger = min(chosen - offered, key=repr)
            raise InputError(f"{self.name} chooses {stranger!r} from {self.shown(offered)}, which does not have it")
        return chosen

    def in_order(self, elements: Iterable[E]) -> list[E]:
        return sorted(elements, key=self.position.__getitem__)

    def shown(self, elements: Iterable[E]) -> str:
        return f"{{{preview(self.in_order(elements), _MOST_SHOWN)}}}"
