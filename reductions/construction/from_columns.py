"""A market from a table of contracts and rules for quotas. Spreadsheets and `MarketBuilder` both end here."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np
from typing_extensions import override

from _mk_support.arrays import UNLIMITED, Array, group_rows
from _mk_support.messages import counted, first_few, suggestion
from matroids import InputError, OrderedMatroid
from reductions.construction.assembly import COMMON, RESERVED_ATTRIBUTES, Draft, DraftSet, assemble
from reductions.data.columns import Column, NumberedIds
from reductions.data.market_data import MarketData
from reductions.data.terms import Name

SIDES = ("worker", "firm")


class Each(Enum):
    VALUE = "*"

    @override
    def __repr__(self) -> str:
        return "EACH"


EACH = Each.VALUE
"""In a quota's conditions: one such quota for each value."""


class Rule(NamedTuple):
    """At most `limit` of the contracts that meet all `conditions`, and at least `minimum`."""

    conditions: Mapping[str, Any]
    limit: int | None  # None for a rule that gives only a minimum
    name: str | None
    place: str  # for messages
    minimum: int = 0


def data_from_columns(
    columns: Mapping[str, Column],
    ranks: tuple[Array, Array],
    rules: Sequence[Rule],
    ids: Sequence[Name] | None = None,
    matroids: tuple[dict[Name, OrderedMatroid[Any]], ...] = ({}, {}),
    model: str | None = None,
    notices: Iterable[str] = (),
) -> MarketData:
    """`columns` has worker, firm, the attributes and perhaps id; `ranks` has the workers' and the firms' ranks."""
    quotas = _RuleReader(columns, ranks, rules)
    for draft, given in zip(quotas.drafts.values(), matroids):
        draft.matroids = given
        for name in (draft.names[quota.owner] for quota in draft.sets if quota.owner != COMMON):
            if name in given:
                raise InputError(f"{name!r} has both quotas and a matroid, which together need not form a matroid")
    notices = [*notices, *quotas.notices]
    if ids is None:
        ids = NumberedIds(np.arange(len(ranks[0])))
        if repeats := _count_repeats(columns.values()):
            notices.append(f"{counted(repeats, 'row')} kept as further contracts, though alike in all but the ranks")
    attributes = {key: column for key, column in columns.items() if key not in RESERVED_ATTRIBUTES}
    return assemble(ids, quotas.drafts["worker"], quotas.drafts["firm"], attributes, model, notices)


def _combined(columns: Iterable[Column], rows: Array | slice) -> Array:
    """One code for each combination of values."""
    code, span = np.zeros(1, dtype=np.int64), 1
    for column in columns:
        if span * len(column.values) >= 2**62:
            code, span = np.unique(code, return_inverse=True)[1], len(code)
        code, span = code * len(column.values) + column.codes[rows], span * len(column.values)
    return code


def _count_repeats(columns: Iterable[Column]) -> int:
    return int((np.diff(np.sort(_combined(columns, slice(None)))) == 0).sum())


class _RuleReader:
    """Turns rules into each side's capacities and sets."""

    def __init__(self, columns: Mapping[str, Column], ranks: tuple[Array, Array], rules: Sequence[Rule]) -> None:
        self._columns, self._rules = columns, rules
        self._code = cache(lambda key: {value: code for code, value in enumerate(columns[key].values)})
        self._rows = cache(lambda key: group_rows(columns[key].codes, len(columns[key].values)))
        self._unclaimed = cache(self._values_in_no_rule)
        self._unmatched: list[str] = []
        self.notices: list[str] = []
        self._stated = {key: np.full(len(columns[key].values), -1, dtype=np.int64) for key in SIDES}
        self.drafts = {
            key: Draft(
                tuple(columns[key].values),
                columns[key].codes,
                rank,
                self._stated[key],
                minimum=np.zeros_like(self._stated[key]),
            )
            for key, rank in zip(SIDES, ranks)
        }
        usable = [rule for rule in rules if self._matches_values(rule)]
        capacities = [rule for rule in usable if len(rule.conditions) == 1 and next(iter(rule.conditions)) in SIDES]
        self._set_capacities(capacities)
        for rule in usable:
            if len(rule.conditions) != 1 or next(iter(rule.conditions)) not in SIDES:
                self._add_sets(rule)
        for key, draft in self.drafts.items():
            draft.capacity = np.where(self._stated[key] < 0, 1, self._stated[key])
        self._notice_defaults()
        if self._unmatched:
            shown = first_few(self._unmatched)
            self.notices.append(f"no contract falls under {counted(len(self._unmatched), 'quota')}: {shown}")

    def _values_in_no_rule(self, key: str) -> list[Any]:
        named = {rule.conditions.get(key) for rule in self._rules}
        return [value for value in self._columns[key].values if value not in named and value is not None]

    def _matches_values(self, rule: Rule) -> bool:
        """A value that no contract has is a misspelling if a value without any rule is near it."""
        for key, value in rule.conditions.items():
            if key not in self._columns:
                if not len(self._columns["worker"].codes):
                    return False
                raise InputError(f"{rule.place}: the contracts have no {key!r}{suggestion(key, self._columns)}")
            if value is not EACH and value not in self._code(key):
                if len(self._unmatched) < 100 and (hint := suggestion(value, self._unclaimed(key))):
                    raise InputError(
                        f"{rule.place}: no contract has the {key} {value!r}{hint} "
                        "(If not, remove this quota or give that one its own.)"
                    )
                self._note_unmatched(rule, f"{key} {value!r} ({rule.place})")
                return False
        return True

    def _note_unmatched(self, rule: Rule, text: str) -> None:
        if rule.minimum:
            raise InputError(f"{text}: the minimum of {rule.minimum} is above the number of applicants, which is 0")
        self._unmatched.append(text)

    def _set_capacities(self, rules: list[Rule]) -> None:
        for rule in sorted(rules, key=lambda rule: EACH not in rule.conditions.values()):
            ((key, value),) = rule.conditions.items()
            stated = self._stated[key]
            agents = slice(None) if value is EACH else self._code(key)[value]
            minimum = cast(Array, self.drafts[key].minimum)
            minimum[agents] = np.maximum(minimum[agents], rule.minimum)
            if rule.limit is None:
                continue
            if value is not EACH and 0 <= stated[agents] < rule.limit:
                self.notices.append(f"{rule.place}: {key} {value!r} keeps its lower capacity of {stated[agents]}")
            stated[agents] = np.where(stated[agents] < 0, rule.limit, np.minimum(stated[agents], rule.limit))

    def _matching_rows(self, conditions: Mapping[str, Any]) -> Array:
        fixed = [(key, self._code(key)[value]) for key, value in conditions.items() if value is not EACH]
        candidates = [self._rows(key)[0][slice(*self._rows(key)[1][code : code + 2])] for key, code in fixed]
        rows = min(candidates, key=len) if fixed else np.arange(len(self._columns["worker"].codes))
        for key, code in fixed:
            rows = rows[self._columns[key].codes[rows] == code]
        for key, value in conditions.items():
            if value is EACH and None in self._code(key):
                rows = rows[self._columns[key].codes[rows] != self._code(key)[None]]
        return rows

    def _groups(self, rule: Rule) -> Iterator[Array]:
        rows = self._matching_rows(rule.conditions)
        varying = [self._columns[key] for key, value in rule.conditions.items() if value is EACH]
        if not rows.size:
            self._note_unmatched(rule, rule.place)
        elif not varying:
            yield rows
        else:
            codes = _combined(varying, rows)
            order = np.argsort(codes, kind="stable")
            yield from np.split(rows[order], np.flatnonzero(np.diff(codes[order])) + 1)

    def _add_sets(self, rule: Rule) -> None:
        key = "worker" if "worker" in rule.conditions else "firm"
        draft = self.drafts[key]
        shown = [other for other in rule.conditions if other != key]
        for rows in self._groups(rule):
            owner = int(draft.agent[rows[0]])
            if key not in rule.conditions:
                owner = owner if (draft.agent[rows] == owner).all() else COMMON
            elif self._stated[key][owner] < 0:
                raise InputError(
                    f"{rule.place}: {key} {draft.names[owner]!r} has a quota, so it needs a capacity too "
                    "(a limit with only its name)"
                )
            label = ", ".join(f"{other} {self._columns[other].at(rows[:1])[0]}" for other in shown) or "all contracts"
            if rule.name is not None:
                label = f"{rule.name} ({label})" if any(rule.conditions[k] is EACH for k in shown) else rule.name
            draft.sets.append(
                DraftSet(rows, UNLIMITED if rule.limit is None else rule.limit, owner, label, rule.minimum)
            )

    def _notice_defaults(self) -> None:
        for key, draft in self.drafts.items():
            unstated = np.flatnonzero(self._stated[key] < 0)
            outgrown = any(1 < q.limit < UNLIMITED and q.owner >= 0 > self._stated[key][q.owner] for q in draft.sets)
            if unstated.size and (outgrown or (key == "firm" and unstated.size < len(draft.names))):
                example = draft.names[unstated[0]]
                hint = suggestion(example, (draft.names[at] for at in np.flatnonzero(self._stated[key] >= 0).tolist()))
                self.notices.append(
                    f"no capacity is given for {counted(unstated.size, key)}, such as {example!r}: it is 1{hint}"
                )
