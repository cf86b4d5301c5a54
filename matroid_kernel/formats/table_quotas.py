"""A side's quotas as rows of the quotas table, and as the columns of the contracts table to which those refer."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from matroid_kernel.formats.losses import lost_order_of_minimums
from matroid_kernel.formats.naming import minimum_entry
from matroid_kernel.formats.table_rows import SpareRow
from matroid_kernel.tabular.cells import header_key, settled
from reductions.data import Column, MarketData, Name


class QuotaWriter:
    """A project's limit refers to the project column. Each level of other quotas becomes one more column."""

    def __init__(self, data: MarketData, key: str, taken: Iterable[str], notices: list[str]) -> None:
        self.rules: list[dict[str, Any]] = []
        self.columns: dict[str, Column] = {}
        self.placeholders: list[SpareRow] = []
        self._data = data
        self._key = key
        self._side = side = data.workers if key == "worker" else data.firms
        self._taken = set(map(header_key, taken))
        self._written: list[int] = []
        self._renamed: list[int] = []
        self._is_empty = side.forest.fill(np.arange(data.size)) == 0
        self._projects = self._project_sets()
        # A quota with a minimum can close, and then its name is part of the answer.
        is_quota = np.arange(len(side.owner)) >= len(side.names)
        has_minimum = np.zeros_like(is_quota) if side.minimum is None else side.minimum > 0
        self._has_names = (has_minimum & is_quota).any() and "name" not in self._taken
        is_wanted = is_quota & (has_minimum | ~self._is_empty)
        is_wanted[list(self._projects)] = True
        if not all(each.names for each in data.sides):
            is_wanted[:] = False
        levels = side.forest.spread_down(is_quota.astype(np.int32), np.add)
        for level in np.unique(levels[is_wanted]).tolist():
            self._add_level(level, np.flatnonzero(is_wanted & (levels == level)).tolist())
        for node in np.flatnonzero(is_quota & ~is_wanted)[:1].tolist():
            notices.append(f"quotas that bound no contract are left out, such as {side.set_name(node)}")
        for node in self._renamed[:1]:
            notices.append(f"tables do not keep the names of quotas as they are, such as {side.set_name(node)}")
        notices += lost_order_of_minimums(side, self._written)

    def _project_sets(self) -> dict[int, Name]:
        """The sets that a row with a lecturer and a project gives back."""
        data = self._data
        if data.model.partner is None or self._side is data.workers:
            return {}
        start, members = self._side.forest.members_by(np.arange(data.size))
        codes, names = data.partners
        sizes = np.bincount(codes, minlength=len(names))
        projects = {}
        for code, name in enumerate(names):
            node = data.partner_sets.get(name)
            if node is None or settled(str(name)) == "*":
                continue
            inside = members[start[node] : start[node + 1]]
            if len(inside) == sizes[code] and (codes[inside] == code).all():
                projects[node] = name
        return projects

    def _add_level(self, level: int, nodes: list[int]) -> None:
        side = self._side
        title = f"{self._key}_quota_{level}"
        while title in self._taken:
            title += "x" if title.endswith("_") else "_"
        cells: dict[int, str] = {}
        for node in nodes:
            if node in self._projects:
                self._add_rule(node, str(self._data.model.partner), self._projects[node])
            else:
                cells[node] = f"{side.labels.get(node, 'quota')} #{node - len(side.names)}"
                self._add_rule(node, title, cells[node])
        if cells:
            code_of_set = np.zeros(len(side.owner), dtype=np.int32)
            code_of_set[list(cells)] = np.arange(1, len(cells) + 1)
            codes = side.forest.spread_down(code_of_set, np.maximum)[side.forest.leaf]
            self.columns[title] = Column(codes, [None, *cells.values()])

    def _add_rule(self, node: int, title: str, value: Any) -> None:
        side = self._side
        owner = int(side.owner[node])
        rule: dict[str, Any] = {self._key: str(side.names[owner])} if owner >= 0 else {}
        rule |= {title: value, "limit": int(side.forest.limit[node]), **minimum_entry(side, node)}
        label = str(side.labels.get(node, f"quota #{node - len(side.names)}"))
        if node not in self._projects or label != f"{title} {value}":
            if self._has_names:
                rule["name"] = label
            if not self._has_names or settled(label) != label or not label:
                self._renamed.append(node)
        self.rules.append(rule)
        self._written.append(node)
        if self._is_empty[node]:
            last_worker = len(self._data.workers.names) - 1
            agents = (owner, 0) if side is self._data.workers else (last_worker, max(owner, 0))
            self.placeholders.append(SpareRow(*agents, {title: value}))
