"""A plug-in matroid: one-day jobs that can all meet their deadlines. The how-to on plug-ins builds it step by step."""

import random

import numpy as np

import matroid_kernel as mk


class Deadlines:
    def __init__(self, deadline):
        self.order = list(deadline)
        self.deadline = dict(deadline)

    def is_independent(self, subset):
        days = sorted(self.deadline[job] for job in subset)
        return all(day > done for done, day in enumerate(days))


class Calendar:
    def __init__(self, deadline):
        self.deadline = deadline
        self.held = set()
        self.free_days = np.arange(max(deadline.values(), default=0) + 1)  # up to and including each day

    def can_add(self, job):
        return self.free_days[self.deadline[job] :].min() > 0

    def add(self, job):
        self.held.add(job)
        self.free_days[self.deadline[job] :] -= 1

    def remove(self, job):
        self.held.remove(job)
        self.free_days[self.deadline[job] :] += 1

    def circuit(self, job):
        # The first full day from the job's deadline on. Any job that is due by then could make room.
        full_day = self.deadline[job] + int(self.free_days[self.deadline[job] :].argmin())
        return [other for other in self.held if self.deadline[other] <= full_day]


class FastDeadlines(Deadlines):
    def independent_set(self):
        return Calendar(self.deadline)


def can_add(state, job):
    deadline, free_days, _ = state
    return free_days[deadline[job] :].min() > 0


def add(state, job):
    deadline, free_days, is_held = state
    free_days[deadline[job] :] -= 1
    is_held[job] = True


def remove(state, job):
    deadline, free_days, is_held = state
    free_days[deadline[job] :] += 1
    is_held[job] = False


def circuit(state, job, out):
    deadline, free_days, is_held = state
    full_day = deadline[job] + free_days[deadline[job] :].argmin()
    count = 0
    for other in range(len(deadline)):
        if is_held[other] and deadline[other] <= full_day:
            out[count] = other
            count += 1
    return count


class CompiledDeadlines(Deadlines):
    def empty_state(self):
        deadline = np.array([self.deadline[job] for job in self.order], dtype=np.int64)
        free_days = np.arange(deadline.max(initial=0) + 1)
        is_held = np.zeros(len(deadline), dtype=bool)
        return deadline, free_days, is_held

    def compiled_form(self):
        state = self.empty_state()
        return mk.CompiledForm(len(self.order), state, can_add=can_add, add=add, remove=remove, circuit=circuit)


def random_jobs(size, seed, kind=CompiledDeadlines):
    """A factory for the benchmarks: `--matroid examples.deadlines:random_jobs`."""
    chance = random.Random(seed)
    return kind({job: chance.randint(1, 1 + size // 4) for job in range(size)})


def random_jobs_in_python(size, seed):
    return random_jobs(size, seed, FastDeadlines)
