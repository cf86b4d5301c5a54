"""A user's own class through the door that the built-in ones use."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import matroid_kernel as mk
from examples import deadlines

ROOT = Path(__file__).resolve().parents[2]


def plug_in(**changed):
    """The example's class with some of its functions replaced."""

    class Changed(deadlines.Deadlines):
        def compiled_form(self):
            deadline = np.array(list(self.deadline.values()), dtype=np.int64)
            state = deadline, np.arange(deadline.max() + 1), np.zeros(len(deadline), dtype=bool)
            functions = {name: getattr(deadlines, name) for name in ("can_add", "add", "remove", "circuit")}
            return mk.CompiledForm(len(deadline), state, **functions | changed)

    return deadlines.random_jobs(12, 0, Changed)


def against_one_place(matroid):
    return mk.find_kernel(matroid, mk.UniformMatroid(matroid.order[::-1], 2), engine="compiled")


@pytest.mark.parametrize("seed", range(5))
def test_the_example_gives_the_kernel_of_its_plain_class(seed):
    def pair(kind):
        first, second = (deadlines.random_jobs(80, seed + side, kind) for side in (0, 100))
        return first, mk.reorder(second, second.order[::-1])

    assert mk.check_matroid(pair(deadlines.CompiledDeadlines)[0], samples=5)
    assert mk.find_kernel(*pair(deadlines.CompiledDeadlines), engine="compiled") == mk.find_kernel(
        *pair(deadlines.Deadlines), engine="reference"
    )


def test_a_plug_in_that_does_not_compile_is_told_its_line():
    def can_add(state, job):
        spare = state[1]
        return spare.no_such_method() > 0

    with pytest.raises(mk.InputError, match=rf"test_compiled_forms.py, line {can_add.__code__.co_firstlineno + 2}: "):
        against_one_place(plug_in(can_add=can_add))


def list_the_first_job_twice(state, job, out):
    out[:12] = np.arange(12)
    out[job] = 0
    return 12


@pytest.mark.parametrize(
    "lie",
    [
        {"can_add": lambda state, job: state[1][state[0][job]] > 0},
        {"circuit": lambda state, job, out: 0},
        {"cocircuit": lambda state, job, out: 0},
        {"cocircuit": list_the_first_job_twice},
        {"remove": lambda state, job: None},
    ],
    ids=lambda lie: next(iter(lie)),
)
def test_a_compiled_form_that_lies_is_caught(lie):
    assert mk.check_matroid(plug_in(**lie)).axiom == "compiled_form"


def test_an_exception_in_machine_code_is_an_error_and_no_answer():
    def add(state, job):
        raise ValueError("no")

    with pytest.raises(mk.NotAMatroidError, match="raised an exception"):
        against_one_place(plug_in(add=add))


def test_operations_keep_the_capability():
    jobs = deadlines.random_jobs(12, 0)
    derived = [
        mk.restrict(jobs, range(8)),
        mk.contract(jobs, [0]),
        mk.truncate(jobs, 2),
        mk.DirectSum([jobs, mk.UniformMatroid("ab", 1)]),
        mk.ParallelExtension(jobs, {0: "xy"}),
    ]
    assert all(isinstance(matroid.compiled_form(), mk.CompiledForm) for matroid in derived)
    assert mk.truncate(deadlines.random_jobs_in_python(12, 0), 2).compiled_form() is None


def test_a_plug_in_that_allocates_runs_from_the_cache_in_another_process():
    code = """if True:
        import matroid_kernel as mk, logging
        from tests.mixtures import CompiledTest
        logging.basicConfig(level=logging.INFO)
        jobs = CompiledTest({job: 1 + job % 3 for job in range(9)})
        print(sorted(mk.find_kernel(jobs, mk.UniformMatroid(range(9), 9), engine="compiled")))
    """
    for _ in range(2):
        run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
        assert run.stdout == "[0, 1, 2]\n"
    assert "compiling" not in run.stderr
