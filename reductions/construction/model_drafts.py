"""The classical models from numbered lists, which dictionaries and research formats both lead to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows
from reductions.construction.assembly import Draft, DraftSet, assemble
from reductions.construction.pairing import Pairs, pair_up
from reductions.construction.preference_lists import Entries
from reductions.data.columns import Column, NumberedIds
from reductions.data.market_data import MarketData
from reductions.data.terms import ModelName, Name


class Party(NamedTuple):
    """One kind of agent in a model, such as the residents, or else the projects."""

    names: Sequence[Name]  # by agent
    capacities: Array  # by agent
    lists: Entries | None = None  # with none, each accepts everyone, all in one tie
    minimums: Array | None = None  # by agent


class TwoSides:
    """The drafts of a model, with one contract for each entry of a list. Sets may be added before `data` is called."""

    def __init__(
        self, model: ModelName, workers: Party, firms: Party, notices: list[str], pairs: Pairs | None = None
    ) -> None:
        """The parties need no lists if their `pairs` are given."""
        if pairs is None:
            assert workers.lists is not None
            pairs = pair_up(workers.lists, firms.lists)
        self._model = model
        self._are_all_accepted = pairs.are_mutual_and_strict
        self.notices = notices
        self.workers = _draft(workers, pairs.worker, pairs.worker_rank, pairs.are_mutual_and_strict)
        self.firms = _draft(firms, pairs.firm, pairs.firm_rank, pairs.are_mutual_and_strict)

    def data(self, attributes: Mapping[str, Column] | None = None) -> MarketData:
        ids = NumberedIds(np.arange(len(self.workers.agent), dtype=np.int32))
        return assemble(ids, self.workers, self.firms, attributes, self._model, self.notices, self._are_all_accepted)


def _draft(party: Party, agent: Array, rank: Array, is_strict: bool) -> Draft:
    return Draft(tuple(party.names), agent, rank, party.capacities, minimum=party.minimums, is_strict=is_strict)


def project_data(
    students: Party, projects: Party, offered_by: Array, lecturers: Party, notices: list[str]
) -> MarketData:
    """The students list projects, and the lecturers list students. `offered_by` has the lecturer of each project."""
    wishes = students.lists
    assert wishes is not None
    # A wish for a project is a contract with its lecturer. Wish i becomes contract i.
    applications = wishes._replace(target=offered_by[wishes.target])
    sides = TwoSides("student-project", students._replace(lists=applications), lecturers, notices)
    rows, start = group_rows(wishes.target, len(projects.names))
    for project, (name, limit) in enumerate(zip(projects.names, projects.capacities.tolist())):
        members = rows[start[project] : start[project + 1]]
        minimum = 0 if projects.minimums is None else projects.minimums[project]
        sides.firms.sets.append(DraftSet(members, limit, offered_by[project], f"project {name}", minimum))
    # The remaining contracts are those that only a lecturer lists. They have no project, and will be dropped.
    remaining = len(sides.workers.agent) - len(wishes.target)
    no_project = len(projects.names)
    codes = np.append(wishes.target, np.full(remaining, no_project))
    return sides.data({"project": Column(codes, (*projects.names, None))})
