"""The classical models from numbered lists, which dictionaries and research formats both lead to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows
from reductions.construction.assembly import Draft, DraftSet, assemble
from reductions.construction.pairing import pair_up
from reductions.construction.preference_lists import Entries
from reductions.data.columns import Column, NumberedIds
from reductions.data.market_data import MarketData
from reductions.data.terms import ModelName, Name


class Party(NamedTuple):
    """One kind of agent in a model."""

    names: Sequence[Name]
    capacities: Array
    lists: Entries | None = None  # with none, each accepts everyone, all in one tie
    minimums: Array | None = None


class TwoSides:
    """Drafts for a model with one contract for each pair."""

    def __init__(self, model: ModelName, workers: Party, firms: Party, notices: list[str]) -> None:
        assert workers.lists is not None
        self._model, self.notices = model, notices
        pairs = pair_up(workers.lists, firms.lists)
        self.workers = Draft(
            tuple(workers.names), pairs.worker, pairs.worker_rank, workers.capacities, minimum=workers.minimums
        )
        self.firms = Draft(tuple(firms.names), pairs.firm, pairs.firm_rank, firms.capacities, minimum=firms.minimums)

    def data(self, attributes: Mapping[str, Column] | None = None) -> MarketData:
        ids = NumberedIds(np.arange(len(self.workers.agent)))
        return assemble(ids, self.workers, self.firms, attributes, self._model, self.notices)


def project_data(
    students: Party, projects: Party, offered_by: Array, lecturers: Party, notices: list[str]
) -> MarketData:
    """The students list projects, and the lecturers list students."""
    wishes = students.lists
    assert wishes is not None
    applications = students._replace(lists=wishes._replace(target=offered_by[wishes.target]))
    sides = TwoSides("student-project", applications, lecturers, notices)
    rows, start = group_rows(wishes.target, len(projects.names))
    for at, (name, limit) in enumerate(zip(projects.names, projects.capacities.tolist())):
        members, minimum = rows[start[at] : start[at + 1]], 0 if projects.minimums is None else projects.minimums[at]
        sides.firms.sets.append(DraftSet(members, limit, offered_by[at], f"project {name}", minimum))
    # An entry that only a lecturer lists has no project; it is dropped before its code is used.
    codes = np.append(wishes.target, np.full(len(sides.workers.agent) - len(wishes.target), len(projects.names)))
    return sides.data({"project": Column(codes, (*projects.names, None))})
