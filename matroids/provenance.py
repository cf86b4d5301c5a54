"""Where a capability comes from, and so how far it is trusted.

`is_independent` defines a matroid, and a capability only claims to agree with it. The library's own claims are held
against the definition by its tests, so checks may use them. A plug-in's claims serve the solvers alone. A capability
that a subclass inherits from above its own `is_independent` was written for another matroid, and is not used at all.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

CAPABILITIES = ("laminar_form", "components", "compiled_form", "independent_set")

_LIBRARY = ("matroids.", "reductions.")  # where the built-in classes live
_TESTS = ("is_independent", "_is_independent")


def _is_library_class(kind: type) -> bool:
    return kind.__module__.startswith(_LIBRARY)


def _is_set_on_instance(matroid: object, name: str) -> bool:
    return name in getattr(matroid, "__dict__", ())


def _defining_class(matroid: object, name: str) -> type | None:
    """The class in which a member is written. None if it is the instance's own, or comes from `__getattr__`."""
    if not _is_set_on_instance(matroid, name):
        for kind in type(matroid).__mro__:
            if name in vars(kind):
                return kind
    return None


def _has_test(kind: type) -> bool:
    """Whether the class says what is independent, and does not leave that to its subclasses."""
    if not hasattr(kind, "is_independent"):
        return False
    return not any(getattr(getattr(kind, name, None), "__isabstractmethod__", False) for name in _TESTS)


def _describes_another_matroid(matroid: object, owner: type) -> bool:
    """Whether a capability that is written in the class `owner` was meant for another test than the matroid's.

    It was meant for the most basic class that has both that capability and a test: `owner` itself, unless that is a
    mixin. If a subclass or the instance has replaced that test, the capability describes another matroid.
    """
    own_class = type(matroid)
    classes_with_both = [kind for kind in own_class.__mro__ if owner in kind.__mro__ and _has_test(kind)]
    if not classes_with_both:
        return False
    if _is_set_on_instance(matroid, "is_independent"):
        return True
    described_class = classes_with_both[-1]
    # A built-in form numbers the elements by the order that its constructor was given.
    defining_members = (*_TESTS, "order") if _is_library_class(owner) else _TESTS
    return any(_member(described_class, name) is not _member(own_class, name) for name in defining_members)


def _member(kind: type, name: str) -> object:
    """The member as it was written, or None. `getattr` would make a new object of a class method each time."""
    for base in kind.__mro__:
        if name in vars(base):
            return vars(base)[name]
    return None


def _is_untouched_built_in(matroid: object) -> bool:
    """The quick answer for the usual case: the library's own class, with no method replaced on the instance."""
    if not _is_library_class(type(matroid)):
        return False
    return vars(matroid).keys().isdisjoint(("is_independent", *CAPABILITIES))


def usable_method(matroid: object, name: str) -> Callable[[], Any] | None:
    """The matroid's method of this name, unless it has none, or inherits one that was written for another matroid."""
    method = getattr(matroid, name, None)
    if not callable(method):
        return None
    if not _is_untouched_built_in(matroid):
        owner = _defining_class(matroid, name)
        if owner is not None and _describes_another_matroid(matroid, owner):
            return None
    return method  # type: ignore[no-any-return]


def is_built_in(matroid: object, name: str) -> bool:
    """Whether the matroid has this method from the library, and is still the matroid that the method describes."""
    if usable_method(matroid, name) is None:
        return False
    if _is_untouched_built_in(matroid):
        return True
    owner = _defining_class(matroid, name)
    return owner is not None and _is_library_class(owner)


def own_capabilities(matroid: object) -> list[str]:
    """The names of the capabilities that the matroid has from a plug-in's code."""
    if _is_untouched_built_in(matroid):
        return []
    return [name for name in CAPABILITIES if usable_method(matroid, name) and not is_built_in(matroid, name)]


def plug_ins_behind(matroid: Any) -> Sequence[Any]:
    """The plug-ins whose capabilities a piece relies on: the matroid itself, or those inside the primal of a dual."""
    if own_capabilities(matroid):
        return [matroid]
    return matroid._plug_ins() if is_built_in(matroid, "_plug_ins") else []


class Unaided:
    """A matroid without its capabilities, as a check sees it. `plug_ins` are those who offered them."""

    def __init__(self, matroid: Any, plug_ins: Sequence[Any]) -> None:
        self.order = matroid.order
        self.plug_ins = plug_ins
        self._matroid = matroid

    def is_independent(self, subset: frozenset[Any]) -> bool:
        return bool(self._matroid.is_independent(subset))

    def describe_capabilities(self) -> str:
        """Such as "Jobs.compiled_form() or Jobs.independent_set()"."""
        names = [
            f"{type(plug_in).__name__}.{name}()"
            for plug_in in self.plug_ins
            for name in own_capabilities(plug_in)
            if getattr(plug_in, name)() is not None
        ]
        return " or ".join(dict.fromkeys(names))
