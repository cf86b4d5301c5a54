"""A plug-in matroid: one-day jobs that can all meet their deadlines. The how-to on plug-ins builds it step by step."""

import random

import numpy as np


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
        self.spare = np.arange(max(deadline.values(), default=0) + 1)  # free days up to each day

    def can_add(self, job):
        return self.spare[self.deadline[job] :].min() > 0

    def add(self, job):
        self.held.add(job)
        self.spare[self.deadline[job] :] -= 1

    def remove(self, job):
        self.held.remove(job)
        self.spare[self.deadline[job] :] += 1

    def circuit(self, job):
        full_day = self.deadline[job] + int(self.spare[self.deadline[job] :].argmin())
        return [other for other in self.held if self.deadline[other] <= full_day]


class FastDeadlines(Deadlines):
    def independent_set(self):
        return Calendar(self.deadline)


def random_jobs(size, seed):
    """A factory for `python -m benchmarks --matroid examples.deadlines:random_jobs`."""
    chance = random.Random(seed)
    return FastDeadlines({job: chance.randint(1, 1 + size // 4) for job in range(size)})
