"""A user's function in machine code reads the values of today, and what cannot be compiled is refused by name."""

import enum
import functools
import os
import subprocess
import sys
import types
from collections import namedtuple

import numba
import numpy as np
import pytest

import matroid_kernel as mk
from _mk_support.jit import loader
from _mk_support.jit.fingerprints import fingerprint
from _mk_support.jit.loader import compiled
from kernel.compiled.piece_turns import take_turns_with_pieces
from reductions.search import polish_loops, safety_loops, walk_loops


def module(name, **attributes):
    made = types.ModuleType(name)
    vars(made).update(attributes)
    return made


def program(source, **names):
    names = {"__name__": "plugin", "np": np, **names}
    exec(source, names)
    return names


def returning(number):
    return program(f"def given():\n    return {number}")["given"]


def closing_over(number):
    return lambda: number


def disguised(number):
    return functools.wraps(np.sum)(closing_over(number))


# An expression, and how to make the global `x` so that the expression has a given value.
READINGS = {
    "global": ("x", int),
    "float": ("int(x)", float),
    "numpy scalar": ("x", np.int16),
    "array": ("x[1]", lambda number: np.array([0, number])),
    "array in a tuple": ("x[1][0]", lambda number: (0, np.array([number]))),
    "named tuple": ("x.seats", lambda number: namedtuple("Room", "seats")(number)),
    "enum class": ("x.SEATS.value", lambda number: enum.Enum("Room", {"SEATS": number})),
    "enum member": ("x.value", lambda number: enum.IntEnum("Room", {"SEATS": number}).SEATS),
    "submodule": ("x.rooms.SEATS", lambda number: module("site", rooms=module("site.rooms", SEATS=number))),
    "ufunc": ("x(3, 5)", {3: np.minimum, 5: np.maximum}.get),
    "helper": ("x()", returning),
    "helper through a module": ("x.seats()", lambda number: module("site", seats=returning(number))),
    "closure": ("x()", closing_over),
    "default": ("x()", lambda number: lambda seats=number: seats),
    "wrapper with a library's name": ("x()", disguised),
    "helper under njit": ("x()", lambda number: numba.njit(returning(number))),
}


@pytest.mark.parametrize("reading", READINGS)
def test_a_fingerprint_follows_what_is_read_and_nothing_else(reading):
    expression, make = READINGS[reading]
    names = program(f"def read():\n    return {expression}", x=make(3))
    before = fingerprint(names["read"])
    names.update(x=make(3), unrelated=[1])
    assert fingerprint(names["read"]) == before
    assert before.holds_elsewhere
    names["x"] = make(5)
    assert fingerprint(names["read"]).name != before.name


def test_machine_code_follows_every_change_within_one_process():
    total = " + ".join(expression.replace("x", f"x{at}") for at, (expression, _) in enumerate(READINGS.values()))
    names = program(f"def read():\n    return {total}")
    for number in (3, 5, 3):
        names.update({f"x{at}": make(number) for at, (_, make) in enumerate(READINGS.values())})
        assert compiled(names["read"])() == number * len(READINGS)


def test_code_that_points_at_a_large_array_does_not_see_it_change():
    table = np.zeros(200_000, dtype=np.int64)
    names = program("def read(at):\n    return table[at]", table=table)
    assert compiled(names["read"])(7) == 0
    table[7] = 1
    assert compiled(names["read"])(7) == 1
    names["table"] = np.zeros_like(table)
    assert compiled(names["read"])(7) == 0


@pytest.mark.parametrize("value", [type("Site", (), {"SEATS": 3}), types.SimpleNamespace(SEATS=3), [3], {"SEATS": 3}])
def test_a_value_whose_changes_cannot_be_told_is_never_taken_for_unchanged(value):
    read = program("def read():\n    return x.SEATS", x=value)["read"]
    assert fingerprint(read).name != fingerprint(read).name
    assert not fingerprint(read).holds_elsewhere


def test_a_global_with_the_name_of_an_attribute_is_not_read():
    assert fingerprint(program("def read(array):\n    return array.size", size=[1])["read"]).holds_elsewhere


@numba.njit
def triangle(number):
    return number + triangle(number - 1) if number else 0


def test_what_numba_compiled_by_itself_is_used_and_not_saved(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert compiled(lambda number: triangle(number) + 1)(4) == 11
    assert not list(tmp_path.rglob("*.code"))


def test_code_that_uses_an_overload_is_not_saved(tmp_path):
    script = """
import numba, numpy as np
from _mk_support.jit.loader import compiled

@numba.extending.overload_method(numba.types.Array, "seats")
def seats(array):
    return lambda array: SEATS

print(compiled(lambda array: array.seats())(np.zeros(1)))
"""
    for seats in ("3", "5"):
        command = [sys.executable, "-c", f"SEATS = {seats}{script}"]
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        assert subprocess.run(command, env=environment, capture_output=True, text=True).stdout.strip() == seats


class Seats:
    order = range(7)

    def __init__(self, test):
        self.test = test

    def is_independent(self, subset):
        return self.test(None, subset)

    def compiled_form(self):
        return mk.CompiledForm(7, (), is_independent=self.test)


def test_a_global_changes_between_two_solves_of_one_matroid():
    names = program("def fits(state, members):\n    return len(members) <= SEATS")
    room = Seats(names["fits"])
    for names["SEATS"] in (1, 3):
        kernel = mk.find_kernel(room, mk.UniformMatroid(range(7), 7), engine="compiled")
        assert kernel == set(range(names["SEATS"]))


def test_the_librarys_own_loops_can_be_kept():
    for loop in (take_turns_with_pieces, walk_loops.search, polish_loops.try_gains, safety_loops.prune_in_pieces):
        assert fingerprint(loop).holds_elsewhere


def test_the_librarys_own_loops_and_forms_are_fingerprinted_once(monkeypatch):
    mk.solve(mk.generators.gammoids(20), engine="compiled")
    monkeypatch.setattr(loader, "fingerprint", lambda function: pytest.fail(f"{function} was hashed again"))
    assert mk.solve(mk.generators.gammoids(25), engine="compiled").size > 0


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def f(n):\n    n += 1\n    print(n)", "line 3: .*cannot print.*NUMBA_DISABLE_JIT"),
        ("say = print\ndef g(n):\n    say(n)\ndef f(n):\n    g(n)", "line 3: .*cannot print"),
        ("@njit('void(int64)')\ndef g(n):\n    print(n)\ndef f(n):\n    g(n)", "calls back into Python, as print"),
        ("def f(n):\n    return f(n - 1) if n else 0", "line 1: .*f calls itself, .*as a loop"),
        ("def g(n):\n    return f(n)\ndef f(n):\n    return g(n - 1) if n else 0", "f calls itself through g"),
        ("class Site:\n    SEATS = 3\ndef f(n):\n    return Site.SEATS", "line 4: .*'Site'"),
    ],
)
def test_what_cannot_be_compiled_is_refused_with_its_cause(source, message):
    with pytest.raises(mk.InputError, match=message):
        compiled(program(source, njit=numba.njit)["f"])(2)


def test_a_form_may_raise():
    source = "def f(n):\n    if n:\n        raise ValueError('no room for', n)\n    return 4"
    raising = compiled(program(source)["f"])
    assert raising(0) == 4
    with pytest.raises(AssertionError, match="failed in compiled code"):
        raising(1)
