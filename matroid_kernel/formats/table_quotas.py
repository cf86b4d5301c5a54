"""A side's quotas as rows of the quotas table, and as the columns of the contracts table to which those refer.

A row of the quotas table can select contracts only by their cells. A project's limit uses the project column. For other
quotas, the level of a quota is how many quotas contain it, itself included. Those of one level are disjoint, so one new
column for each level can say which of them a contract is in.

    id,...,firm,firm_quota_1          firm,firm_quota_1,limit
    a,...,lab,juniors #0              lab,juniors #0,1
    b,...,lab,

A node is a set in the side's forest: first the agents, and then the quotas.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from _mk_support.arrays import Array
from matroid_kernel.formats.losses import lost_order_of_minimums
from matroid_kernel.formats.table_rows import ExtraRow
from matroid_kernel.tabular.cells import header_key, settled
from reductions.data import Column, MarketData, Name, Side


def minimum_entry(side: Side, node: int) -> dict[str, int]:
    """The cell "minimum" of a rule, for an agent or a quota that has one."""
    if side.minimum is None or not side.minimum[node]:
        return {}
    return {"minimum": int(side.minimum[node])}


class QuotaWriter:
    """Works out the `rules`, `columns` and `placeholders` of the side whose column has the title `key`."""

    def __init__(self, data: MarketData, key: str, taken: Iterable[str], notices: list[str]) -> None:
        self.rules: list[dict[str, Any]] = []  # rows of the quotas table, each with its cells by title
        self.columns: dict[str, Column] = {}  # for the contracts table
        self.placeholders: list[ExtraRow] = []  # for the quotas that have no contract

        side = data.workers if key == "worker" else data.firms
        self._data = data
        self._key = key
        self._side = side
        self._taken_titles = set(map(header_key, taken))
        self._written_nodes: list[int] = []
        self._renamed_nodes: list[int] = []
        self._is_empty = side.forest.fill(np.arange(data.size)) == 0  # by node
        self._projects = self._project_nodes()

        is_quota = np.arange(len(side.owner)) >= len(side.names)
        has_minimum = np.zeros_like(is_quota) if side.minimum is None else side.minimum > 0
        # A quota with a minimum can close, and then its name is part of the answer.
        self._writes_names = (has_minimum & is_quota).any() and "name" not in self._taken_titles
        is_written = self._nodes_to_write(is_quota, has_minimum)
        levels = side.forest.spread_down(is_quota.astype(np.int32), np.add)
        for level in np.unique(levels[is_written]).tolist():
            nodes = np.flatnonzero(is_written & (levels == level))
            self._add_level(level, nodes.tolist())
        notices += self._losses(left_out=np.flatnonzero(is_quota & ~is_written))

    def _nodes_to_write(self, is_quota: Array, has_minimum: Array) -> Array:
        """By node: whether it gets a row. An empty quota does only if it has a minimum, or is a project."""
        if not all(side.names for side in self._data.sides):  # the contracts table has no row, not even a placeholder
            return np.zeros_like(is_quota)
        is_written: Array = is_quota & (has_minimum | ~self._is_empty)
        is_written[list(self._projects)] = True
        return is_written

    def _losses(self, left_out: Array) -> Iterator[str]:
        side = self._side
        if left_out.size:
            yield f"quotas that bound no contract are left out, such as {side.set_name(int(left_out[0]))}"
        if self._renamed_nodes:
            example = side.set_name(self._renamed_nodes[0])
            yield f"tables do not keep the names of quotas as they are, such as {example}"
        yield from lost_order_of_minimums(side, self._written_nodes)

    def _project_nodes(self) -> dict[int, Name]:
        """The nodes that hold exactly one project's contracts, with those projects. The project column selects them."""
        data = self._data
        if data.model.partner is None or self._side is data.workers:
            return {}
        start, members = self._side.forest.members_by(np.arange(data.size))
        codes, names = data.partners
        sizes = np.bincount(codes, minlength=len(names))
        projects = {}
        for code, name in enumerate(names):
            node = data.partner_sets.get(name)
            if node is None or settled(str(name)) == "*":  # a star would stand for each project
                continue
            inside = members[start[node] : start[node + 1]]
            if len(inside) == sizes[code] and (codes[inside] == code).all():
                projects[node] = name
        return projects

    def _add_level(self, level: int, nodes: list[int]) -> None:
        side = self._side
        title = f"{self._key}_quota_{level}"
        while title in self._taken_titles:
            title += "x" if title.endswith("_") else "_"  # two underscores would read as one
        cell_of_node: dict[int, str] = {}
        for node in nodes:
            if node in self._projects:
                self._add_rule(node, str(self._data.model.partner), self._projects[node])
            else:
                cell_of_node[node] = f"{side.labels.get(node, 'quota')} #{node - len(side.names)}"
                self._add_rule(node, title, cell_of_node[node])
        if cell_of_node:
            # Each contract takes the code of the one node above it that has any. Code 0 is the empty cell.
            code_of_node = np.zeros(len(side.owner), dtype=np.int32)
            code_of_node[list(cell_of_node)] = np.arange(1, len(cell_of_node) + 1)
            codes = side.forest.spread_down(code_of_node, np.maximum)[side.forest.leaf]
            self.columns[title] = Column(codes, [None, *cell_of_node.values()])

    def _add_rule(self, node: int, title: str, value: Any) -> None:
        """Add the row that selects the node's contracts by this value in the column with this title."""
        side = self._side
        owner = int(side.owner[node])  # negative for a common quota
        rule: dict[str, Any] = {}
        if owner >= 0:
            rule[self._key] = str(side.names[owner])
        rule[title] = value
        rule["limit"] = int(side.forest.limit[node])
        rule |= minimum_entry(side, node)

        label = str(side.labels.get(node, f"quota #{node - len(side.names)}"))
        reader_restores_label = node in self._projects and label == f"{title} {value}"
        if not reader_restores_label:
            if self._writes_names:
                rule["name"] = label
            if not self._writes_names or settled(label) != label or not label:
                self._renamed_nodes.append(node)
        self.rules.append(rule)
        self._written_nodes.append(node)
        if self._is_empty[node]:
            self.placeholders.append(self._placeholder(owner, {title: value}))

    def _placeholder(self, owner: int, cells: dict[str, Any]) -> ExtraRow:
        if self._side is self._data.workers:
            return ExtraRow(worker=owner, firm=0, cells=cells)
        last_worker = len(self._data.workers.names) - 1
        return ExtraRow(worker=last_worker, firm=max(owner, 0), cells=cells)
