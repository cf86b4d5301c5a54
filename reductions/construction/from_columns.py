"""A market from a table of contracts and rules for quotas. Spreadsheets and `MarketBuilder` both end here.

A *rule* limits the contracts that have given values in some columns. The columns that it names say what it becomes:

    firm = "X"                      the capacity of firm X; likewise for a worker
    firm = "X", level = "junior"    a quota inside firm X; a rule that names a worker is a quota inside her
    region = "north"                a common quota, or a quota inside a firm if all of its contracts are that firm's

The value EACH makes one such set for each value in its column. An agent whose capacity no rule states has one place.
"""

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
from reductions.data.limits import PACKED_BOUND
from reductions.data.market_data import MarketData
from reductions.data.terms import Name

SIDES = ("worker", "firm")

_NOT_STATED = -1  # the capacity of an agent that no rule has given one
_MOST_SPELLING_CHECKS = 100  # each searches a column's values, so it stops after this many rules without contracts


class Each(Enum):
    VALUE = "*"

    @override
    def __repr__(self) -> str:
        return "EACH"


EACH = Each.VALUE
"""In a quota's conditions: one such quota for each value."""


class Rule(NamedTuple):
    """At most `limit` of the contracts that meet all `conditions`, and at least `minimum`."""

    conditions: Mapping[str, Any]  # by column: a value, or EACH
    limit: int | None  # None for a rule that gives only a minimum
    name: str | None
    place: str  # where the user stated it, for messages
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
    """`columns` has worker, firm, the attributes and perhaps id. `ranks` and `matroids` have the workers' first."""
    reader = _RuleReader(columns, ranks, rules)
    for draft, given in zip(reader.drafts.values(), matroids):
        draft.matroids = given
        for quota in draft.sets:
            if quota.owner != COMMON and draft.names[quota.owner] in given:
                name = draft.names[quota.owner]
                raise InputError(f"{name!r} has both quotas and a matroid, which together need not form a matroid")
    notices = [*notices, *reader.notices]
    if ids is None:
        ids = NumberedIds(np.arange(len(ranks[0])))
        repeats = _count_repeats(columns.values())
        if repeats:
            notices.append(f"{counted(repeats, 'row')} kept as further contracts, though alike in all but the ranks")
    attributes = {key: column for key, column in columns.items() if key not in RESERVED_ATTRIBUTES}
    return assemble(ids, reader.drafts["worker"], reader.drafts["firm"], attributes, model, notices)


def drafts_from_columns(
    columns: Mapping[str, Column], ranks: tuple[Array, Array], rules: Sequence[Rule]
) -> tuple[Draft, Draft, list[str]]:
    """The workers, the firms and the notices, for a caller who has sets of her own to add before `assemble`."""
    reader = _RuleReader(columns, ranks, rules)
    return reader.drafts["worker"], reader.drafts["firm"], reader.notices


def _combined_codes(columns: Iterable[Column], rows: Array | slice) -> Array:
    """A number for each of the rows, which is the same for two rows exactly if they agree in all the columns."""
    codes = np.zeros(1, dtype=np.int64)
    bound = 1  # all codes are below this
    for column in columns:
        radix = len(column.values)
        if bound * radix >= PACKED_BOUND:
            _, codes = np.unique(codes, return_inverse=True)
            bound = len(codes)
        codes = codes * radix + column.codes[rows]
        bound *= radix
    return codes


def _count_repeats(columns: Iterable[Column]) -> int:
    """How many rows are like an earlier one in all the columns."""
    codes = np.sort(_combined_codes(columns, slice(None)))
    return int((np.diff(codes) == 0).sum())


def _is_capacity(rule: Rule) -> bool:
    return len(rule.conditions) == 1 and next(iter(rule.conditions)) in SIDES


class _RuleReader:
    """Turns rules into each side's capacities and sets. The results are `drafts` and `notices`.

    Throughout, a `key` is the name of a column. An agent's number is her code in the column "worker" or "firm".
    """

    def __init__(self, columns: Mapping[str, Column], ranks: tuple[Array, Array], rules: Sequence[Rule]) -> None:
        self._columns = columns
        self._rules = rules
        # These three are worked out for a column when a rule first needs them.
        self._code_of_value = cache(lambda key: {value: code for code, value in enumerate(columns[key].values)})
        self._rows_by_code = cache(lambda key: group_rows(columns[key].codes, len(columns[key].values)))
        self._values_in_no_rule = cache(self._find_values_in_no_rule)
        self._unmatched: list[str] = []  # the rules that no contract falls under, in words
        self._stated_capacity: dict[str, Array] = {}  # by side and agent
        self.notices: list[str] = []
        self.drafts: dict[str, Draft] = {}
        for key, rank in zip(SIDES, ranks):
            agent, names = columns[key]
            capacity = np.full(len(names), _NOT_STATED, dtype=np.int64)
            self._stated_capacity[key] = capacity
            self.drafts[key] = Draft(tuple(names), agent, rank, capacity, minimum=np.zeros_like(capacity))
        self._read_rules()

    def _read_rules(self) -> None:
        usable = [rule for rule in self._rules if self._has_known_values(rule)]
        capacities = []
        quotas = []
        for rule in usable:
            if _is_capacity(rule):
                capacities.append(rule)
            else:
                quotas.append(rule)
        self._set_capacities(capacities)
        for rule in quotas:
            self._add_sets(rule)
        for key, draft in self.drafts.items():
            stated = self._stated_capacity[key]
            draft.capacity = np.where(stated == _NOT_STATED, 1, stated)
            self._note_default_capacities(key)
        if self._unmatched:
            shown = first_few(self._unmatched)
            self.notices.append(f"no contract falls under {counted(len(self._unmatched), 'quota')}: {shown}")

    def _find_values_in_no_rule(self, key: str) -> list[Any]:
        named = {rule.conditions.get(key) for rule in self._rules}
        return [value for value in self._columns[key].values if value not in named and value is not None]

    def _has_known_values(self, rule: Rule) -> bool:
        """Whether the columns have all values that the rule names.

        An unknown value is refused as a misspelling if it is close to a known one that no rule names.
        """
        for key, value in rule.conditions.items():
            if key not in self._columns:
                if not len(self._columns["worker"].codes):
                    return False  # with no contracts, there are no columns of attributes either
                raise InputError(f"{rule.place}: the contracts have no {key!r}{suggestion(key, self._columns)}")
            if value is EACH or value in self._code_of_value(key):
                continue
            if len(self._unmatched) < _MOST_SPELLING_CHECKS:
                hint = suggestion(value, self._values_in_no_rule(key))
                if hint:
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
        """Every rule holds, so an agent gets the lowest of her limits and the highest of her minimums."""
        # Rules for EACH go first, so that a higher limit for one agent is noticed wherever it stands.
        for rule in sorted(rules, key=lambda rule: EACH not in rule.conditions.values()):
            ((key, value),) = rule.conditions.items()
            agents = slice(None) if value is EACH else self._code_of_value(key)[value]
            minimum = cast(Array, self.drafts[key].minimum)
            minimum[agents] = np.maximum(minimum[agents], rule.minimum)
            if rule.limit is None:
                continue
            stated = self._stated_capacity[key]
            earlier = stated[agents]
            if value is not EACH and earlier != _NOT_STATED and earlier < rule.limit:
                self.notices.append(f"{rule.place}: {key} {value!r} keeps its lower capacity of {earlier}")
            stated[agents] = np.where(earlier == _NOT_STATED, rule.limit, np.minimum(earlier, rule.limit))

    def _matching_rows(self, conditions: Mapping[str, Any]) -> Array:
        """The rows that meet the conditions. EACH is met by any cell that is not empty."""
        wanted = {key: self._code_of_value(key)[value] for key, value in conditions.items() if value is not EACH}
        # Begin with the rows of the rarest value, so that a rule for one agent does not cost a pass over the table.
        candidates = []
        for key, code in wanted.items():
            rows_by_code, start = self._rows_by_code(key)
            candidates.append(rows_by_code[start[code] : start[code + 1]])
        rows = min(candidates, key=len) if candidates else np.arange(len(self._columns["worker"].codes))
        for key, code in wanted.items():
            rows = rows[self._columns[key].codes[rows] == code]
        for key, value in conditions.items():
            if value is EACH and None in self._code_of_value(key):
                empty = self._code_of_value(key)[None]
                rows = rows[self._columns[key].codes[rows] != empty]
        return rows

    def _rows_of_sets(self, rule: Rule) -> Iterator[Array]:
        """The rows of each set that the rule makes: one for each combination of values in its EACH columns."""
        rows = self._matching_rows(rule.conditions)
        varying = [self._columns[key] for key, value in rule.conditions.items() if value is EACH]
        if not rows.size:
            self._note_unmatched(rule, rule.place)
        elif not varying:
            yield rows
        else:
            codes = _combined_codes(varying, rows)
            order = np.argsort(codes, kind="stable")
            boundaries = np.flatnonzero(np.diff(codes[order])) + 1
            yield from np.split(rows[order], boundaries)

    def _add_sets(self, rule: Rule) -> None:
        side = "worker" if "worker" in rule.conditions else "firm"
        draft = self.drafts[side]
        limit = UNLIMITED if rule.limit is None else rule.limit
        other_keys = [key for key in rule.conditions if key != side]
        for rows in self._rows_of_sets(rule):
            owner = int(draft.agent[rows[0]])
            if side not in rule.conditions:
                if (draft.agent[rows] != owner).any():
                    owner = COMMON
            elif self._stated_capacity[side][owner] == _NOT_STATED:
                raise InputError(
                    f"{rule.place}: {side} {draft.names[owner]!r} has a quota, so it needs a capacity too "
                    "(a limit with only its name)"
                )
            draft.sets.append(DraftSet(rows, limit, owner, self._label(rule, other_keys, rows[0]), rule.minimum))

    def _label(self, rule: Rule, keys: list[str], row: int) -> str:
        """A set is called by its rule's name, by the values that one of its rows has in the columns `keys`, or both."""
        cells = []
        for key in keys:
            codes, values = self._columns[key]
            cells.append(f"{key} {values[int(codes[row])]}")
        description = ", ".join(cells) or "all contracts"
        if rule.name is None:
            return description
        if any(rule.conditions[key] is EACH for key in keys):
            return f"{rule.name} ({description})"
        return rule.name

    def _note_default_capacities(self, side: str) -> None:
        """Say that some agents have one place by default, where that looks like an oversight."""
        draft = self.drafts[side]
        stated = self._stated_capacity[side]
        unstated = np.flatnonzero(stated == _NOT_STATED)
        if not unstated.size:
            return
        has_quota_above_default = any(
            1 < quota.limit < UNLIMITED and quota.owner != COMMON and stated[quota.owner] == _NOT_STATED
            for quota in draft.sets
        )
        other_firms_have_one = side == "firm" and unstated.size < len(draft.names)
        if has_quota_above_default or other_firms_have_one:
            example = draft.names[unstated[0]]
            with_capacity = np.flatnonzero(stated != _NOT_STATED).tolist()
            hint = suggestion(example, (draft.names[agent] for agent in with_capacity))
            self.notices.append(
                f"no capacity is given for {counted(unstated.size, side)}, such as {example!r}: it is 1{hint}"
            )
