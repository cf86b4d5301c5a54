"""Which options of `solve` go with which algorithm, and with each other.

`OPTIONS` and `MINIMUMS_MODES` are the one statement of this. The refusals below read them, and so does
docs/options_table.py for the tables in the manual. An option that is not listed goes with everything.

What an algorithm needs of the market itself, such as strict lists or quotas only, it checks when it runs.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from _mk_support.errors import InputError
from _mk_support.messages import in_words
from reductions.data.minimums import closable_sets
from reductions.market.request import Algorithm, Request

OWN_FUNCTION = "a function"  # stands in the lists below for any user's function, whatever its name

DEFERRED_ACCEPTANCE = ("approx", "tie-break")  # under admission rules, both are the same

_SEARCHES = ("improve", "exact")
_STABLE = (*DEFERRED_ACCEPTANCE, *_SEARCHES)
_MECHANISMS = ("strategy-proof-approx", "strategy-proof-tie-break")
_POPULAR = ("popular", "popular-maximum")
_OBJECTIVES = ("weights", "minimize", "objective")


@dataclass(frozen=True)
class Option:
    """What an option of `solve` requires, once it is given another value than its default."""

    algorithms: tuple[str, ...]  # those that take it
    excludes: tuple[str, ...] = ()  # other options; each pair is listed under only one of the two
    allows_minimums: bool = True  # whether the market may have minimums
    allows_rules: bool = True  # whether it may have admission rules
    reasons: Mapping[str, str] = field(default_factory=dict)  # by algorithm: why it refuses, where that is not plain


@dataclass(frozen=True)
class Mode:
    """A value of the option `minimums` that only some of that option's algorithms take."""

    algorithms: tuple[str, ...]
    refusal: str  # follows the name of any other algorithm


# Each key is a field of `Request`. Of several faults, that of the first option in this order is named.
OPTIONS = {
    "proposing": Option(
        (*_STABLE, *_POPULAR),
        reasons=dict.fromkeys(_MECHANISMS, "it is strategy-proof for workers only if the workers propose"),
    ),
    "iterations": Option(_SEARCHES),
    "weights": Option(("exact",)),
    "minimize": Option(("exact",)),
    "objective": Option(("exact",), excludes=("weights", "minimize"), allows_minimums=False),
    "polish": Option(
        (*_STABLE, OWN_FUNCTION),
        excludes=(*_OBJECTIVES, "stability"),
        allows_minimums=False,
        allows_rules=False,
        reasons=dict.fromkeys(_MECHANISMS, "polishing would end its strategy-proofness"),
    ),
    "start": Option(_SEARCHES, allows_minimums=False),
    "stability": Option(
        (*_STABLE, OWN_FUNCTION),
        excludes=(*_OBJECTIVES, "start", "iterations"),
        allows_minimums=False,
        allows_rules=False,
    ),
    # Only the algorithms that take this option take a market with minimums. On other markets it is ignored.
    "minimums": Option((*_STABLE, OWN_FUNCTION), excludes=(*_OBJECTIVES, "bound")),
    "levels": Option(("popular",)),
    "bound": Option((*_STABLE, *_MECHANISMS, OWN_FUNCTION), allows_rules=False),
}

MINIMUMS_MODES = {
    "relaxed": Mode(("approx", OWN_FUNCTION), 'does not take minimums="relaxed"; that is for approx'),
    "close": Mode(
        ("approx", "tie-break", "exact", OWN_FUNCTION),
        'does not take minimums="close": approx gives a quick answer, and exact the best',
    ),
}

_DEFAULTS = {request_field.name: request_field.default for request_field in fields(Request)}


def refuse_what_does_not_apply(entry: Algorithm, request: Request) -> None:
    """Raise `InputError` if the request has an option that does not go with the algorithm, the market or another."""
    algorithm = OWN_FUNCTION if entry.is_own else entry.name
    if request.data.has_rules and not takes_rules(entry):
        request.data.refuse_rules(entry.name)
    given = _given_options(request)
    for name in given:
        option = OPTIONS[name]
        if algorithm not in option.algorithms:
            raise InputError(f"{entry.name} does not take {name}: {_reason(option, algorithm)}")
        for other in given:
            if other in option.excludes:
                raise InputError(f"{name} and {other} do not go together; leave one out")
        if not option.allows_minimums:
            request.data.refuse_minimums(f"the option {name}")
        if not option.allows_rules:
            request.data.refuse_rules(f"the option {name}")

    if algorithm not in OPTIONS["minimums"].algorithms:
        request.data.refuse_minimums(entry.name)
    if request.minimums == "close":
        closable_sets(request.data)  # raises for minimums that cannot mean "or nobody"
    mode = MINIMUMS_MODES.get(request.minimums)
    if mode is not None and algorithm not in mode.algorithms:
        raise InputError(f"{entry.name} {mode.refusal}")


def takes_rules(entry: Algorithm) -> bool:
    """Whether the algorithm takes a market with admission rules. A user's function does, as its answer is checked."""
    return entry.takes_rules or entry.is_own or entry.name in DEFERRED_ACCEPTANCE


def allows_polish(request: Request) -> bool:
    """Whether polishing goes with the request's market and with its other options."""
    polish = OPTIONS["polish"]
    if request.data.has_minimums and not polish.allows_minimums:
        return False
    return not any(name in polish.excludes for name in _given_options(request))


def _given_options(request: Request) -> list[str]:
    """The names of the `OPTIONS` that differ from their defaults."""
    values = vars(request)
    # Most were left out, and so are the default itself. That is far cheaper to test than equality.
    passed = [name for name in OPTIONS if values[name] is not _DEFAULTS[name]]
    return [name for name in passed if _differs(values[name], _DEFAULTS[name])]


def _differs(value: object, default: object) -> bool:
    if default is None:
        return value is not None  # `!=` would compare an array entry by entry
    return value != default


def _reason(option: Option, algorithm: str) -> str:
    """Why the algorithm does not take the option, or else which algorithms do."""
    if algorithm in option.reasons:
        return option.reasons[algorithm]
    names = [name for name in option.algorithms if name != OWN_FUNCTION]
    if len(names) == 1:
        return f"you need the algorithm {names[0]}"
    return f"that is for {in_words(names)}"
