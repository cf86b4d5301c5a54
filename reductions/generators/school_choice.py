"""The random markets of the literature on school choice.

Each model gives every pair a *cost*, of which the lower is preferred, or else draws a list directly.
"""

from __future__ import annotations

import math
from typing import Literal, get_args

import numpy as np

from _mk_support.arguments import as_limit, require_choice, whole_number
from _mk_support.arrays import Array, filled
from _mk_support.errors import InputError
from reductions.construction.assembly import Draft, assemble
from reductions.data.ties import tie_numbers
from reductions.generators.drawing import positive_count, probability, require_room_for
from reductions.market.instance import Market, market_of

Model = Literal["uniform", "common-value", "mallows", "spatial"]

_COSTS_AT_ONCE = 2**20  # so that short lists need no table of all pairs


def schools(
    size: int = 100,
    *,
    schools: int = 10,
    capacity: int | None = None,
    list_length: int | None = None,
    preferences: Model = "uniform",
    priorities: Model = "uniform",
    priority_classes: int | None = None,
    correlation: float | None = None,
    dispersion: float | None = None,
    seed: int = 0,
) -> Market:
    """Students and schools, with preferences and priorities drawn from the usual models.

    The models, for a student's preferences over schools, are these. A school's priorities are drawn alike.

    - ``"uniform"``: every order is as likely as any other.
    - ``"common-value"``: her utility is c times the school's quality plus 1 - c times her own taste for it. Both are
      uniform between 0 and 1, and c is the `correlation`.
    - ``"mallows"``: an order is the less likely, by the factor `dispersion`, for each pair that it ranks otherwise than
      the order 0, 1, 2, ... does.
    - ``"spatial"``: all lie at uniform points of a square, and the nearer is better.

    Parameters
    ----------
    size
        The number of students.
    schools
        The number of schools. With a `capacity` of 1 this is a marriage market, whose sides may be unequal.
    capacity
        The seats of each school. By default they are just enough for all students.
    list_length
        How many schools a student lists: her best ones. By default she lists all.
    preferences
        The model of the students' lists.
    priorities
        The model of the schools' lists. A school accepts all who list it.
    priority_classes
        For coarse priorities: each school cuts its list of applicants into this many equal parts, and ties the students
        within a part. With 1 there are no priorities. By default there are no ties.
    correlation
        For ``"common-value"``: from 0, which is uniform, to 1, at which all agree. By default it is 0.5.
    dispersion
        For ``"mallows"``: from 0, at which all agree, to 1, which is uniform. By default it is 0.8.
    seed
        The same seed and settings give the same market.

    Returns
    -------
    Market
        The students are its workers and the schools its firms, each numbered from 0.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.generators.schools(200, schools=8, list_length=3, preferences="mallows", priority_classes=2)
    <Market: 200 students, 8 schools, 600 contracts>
    """
    size = positive_count(size, "size")
    schools = positive_count(schools, "schools")
    seats = math.ceil(size / schools) if capacity is None else as_limit(capacity, "capacity")
    length = schools if list_length is None else min(positive_count(list_length, "list_length"), schools)
    classes = None if priority_classes is None else positive_count(priority_classes, "priority_classes")
    require_choice(preferences, get_args(Model), "preferences")
    require_choice(priorities, get_args(Model), "priorities")
    require_room_for(size * length, size + schools)
    models = (preferences, priorities)
    correlation = _setting("correlation", correlation, 0.5, "common-value", models)
    dispersion = _setting("dispersion", dispersion, 0.8, "mallows", models)
    town = _Town(size, schools, correlation, dispersion, seed)

    school = town.lists(preferences, length).ravel()
    student, student_rank = np.divmod(np.arange(size * length, dtype=np.int32), length)
    costs = town.priority_costs(priorities, student, school)
    school_rank = np.empty(len(costs), dtype=np.int32)
    school_rank[np.argsort(costs)] = np.arange(len(costs))
    if classes is not None:
        applicants = np.bincount(school)[school]
        place = tie_numbers(school, school_rank).astype(np.int64) - 1  # in its school's list
        school_rank = (place * classes // applicants).astype(np.int32)

    students = Draft(range(size), student, student_rank, filled(size, 1), is_strict=True, word="student")
    firms = Draft(range(schools), school, school_rank, filled(schools, seats), is_strict=classes is None, word="school")
    return market_of(assemble(range(len(school)), students, firms, are_all_accepted=True))


def _setting(what: str, given: float | None, default: float, its_model: Model, models: tuple[Model, Model]) -> float:
    """A model's setting, which must not be given where it would change nothing."""
    if given is not None and its_model not in models:
        raise InputError(f"{what} is for the model {its_model}, so name that as the preferences or the priorities")
    return default if given is None else probability(given, what)


class _Town:
    """The random choices for one market. Each side has a generator of its own, so neither's model changes the other."""

    def __init__(self, students: int, schools: int, correlation: float, dispersion: float, seed: int) -> None:
        self._students = students
        self._schools = schools
        self._correlation = correlation
        self._dispersion = dispersion
        self._of_students, self._of_schools = np.random.default_rng(whole_number(seed, "seed")).spawn(2)
        self._homes = self._of_students.random((students, 2))
        self._sites = self._of_schools.random((schools, 2))

    def lists(self, model: Model, length: int) -> Array:
        """A row for each student, with her best schools in order."""
        rng = self._of_students
        if model == "mallows":
            return _mallows_lists(rng, self._students, self._schools, length, self._dispersion)
        if model == "uniform" and length * length < self._schools:  # quicker than a cost for every pair
            return _mallows_lists(rng, self._students, self._schools, length, dispersion=1)

        common_costs = rng.random(self._schools)
        step = max(_COSTS_AT_ONCE // self._schools, 1)
        lists = []
        for start in range(0, self._students, step):
            homes = self._homes[start : start + step]
            if model == "spatial":
                costs = _distances(homes[:, None], self._sites)
            else:
                costs = self._mixed(model, common_costs, rng.random((len(homes), self._schools)))
            lists.append(_cheapest_first(costs, length))
        return np.concatenate(lists)

    def priority_costs(self, model: Model, student: Array, school: Array) -> Array:
        """For each contract, what its student costs its school."""
        rng = self._of_schools
        if model == "spatial":
            return _distances(self._homes[student], self._sites[school])
        if model == "mallows":
            require_room_for(self._schools * self._students)
            orders = _mallows_lists(rng, self._schools, self._students, self._students, self._dispersion)
            return np.asarray(np.argsort(orders)[school, student])
        common_costs = rng.random(self._students)
        return self._mixed(model, common_costs[student], rng.random(len(student)))

    def _mixed(self, model: Model, common_costs: Array, own_costs: Array) -> Array:
        if model == "uniform":
            return own_costs
        return self._correlation * common_costs + (1 - self._correlation) * own_costs


def _distances(points: Array, others: Array) -> Array:
    distances: Array = np.hypot(points[..., 0] - others[..., 0], points[..., 1] - others[..., 1])
    return distances


def _cheapest_first(costs: Array, length: int) -> Array:
    """For each row, the columns of its `length` least costs, in order."""
    if length == costs.shape[1]:
        return np.argsort(costs)
    cheapest = np.argpartition(costs, length)[:, :length]
    return np.take_along_axis(cheapest, np.argsort(np.take_along_axis(costs, cheapest, axis=1)), axis=1)


def _mallows_lists(rng: np.random.Generator, count: int, items: int, length: int, dispersion: float) -> Array:
    """The first `length` places of `count` orders of the `items`, in O(length ** 2) time for each.

    Each place *skips* some of the items that are left, in their natural order, and takes the next. Every skip makes one
    inverted pair, so the numbers of skips are independent, and geometric with the ratio `dispersion`.
    """
    left = items - np.arange(length)  # by place
    uniform = rng.random((count, length))
    if dispersion == 1:
        skips = uniform * left
    elif dispersion == 0:
        skips = np.zeros_like(uniform)
    else:
        skips = np.log1p(-uniform * (1 - dispersion**left)) / math.log(dispersion)
    lists: Array = np.minimum(skips, left - 1).astype(np.int32)
    # From the last place back, put each place's item in among those that the later places counted without it.
    for place in range(length - 2, -1, -1):
        later = lists[:, place + 1 :]
        later += later >= lists[:, place : place + 1]
    return lists
