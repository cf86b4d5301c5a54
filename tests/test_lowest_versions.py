"""What leans most on numba, llvmlite, scipy and networkx. `make test-lowest` runs it on their lowest versions."""

import os
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

import matroid_kernel as mk
from _mk_support.jit import loader
from kernel.compiled import in_one_call

ROOT = Path(__file__).resolve().parents[1]

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning"),
    pytest.mark.skipif(loader.is_switched_off(), reason="these tests are about machine code"),
]


def requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return {each.name: each for each in map(Requirement, project["dependencies"])}


def floor_of(requirement):
    (floor,) = (Version(bound.version) for bound in requirement.specifier if bound.operator == ">=")
    return floor


@pytest.fixture
def native_calls(monkeypatch, caplog):
    """The addresses of the machine code that is called. The test fails if one is missing, or if the library warns."""
    addresses = []
    address_of = loader.address_of

    def recording(*arguments):
        addresses.append(address_of(*arguments))
        return addresses[-1]

    monkeypatch.setattr(loader, "address_of", recording)
    monkeypatch.setattr(in_one_call, "_idle", [])  # a workspace keeps its code
    yield addresses
    assert all(addresses)
    assert [record.message for record in caplog.get_records("call") if record.levelname != "INFO"] == []


def test_the_constraints_are_the_floors_of_pyproject():
    script = ROOT / ".ci" / "lowest_versions.py"
    lines = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout.split()
    assert lines == [f"{name}=={floor_of(requirement)}" for name, requirement in requirements().items()]


@pytest.mark.skipif("EXPECT_LOWEST_VERSIONS" not in os.environ, reason="only under `make test-lowest`")
def test_the_lowest_versions_are_the_ones_installed():
    for name, requirement in requirements().items():
        assert Version(metadata.version(name)) == floor_of(requirement)


@pytest.mark.parametrize("family", ["hospitals", "regions", "gammoids"])
def test_a_compiled_solve_gives_the_matching_of_the_papers_loop(family, native_calls):
    market = mk.generators.GENERATORS[family](60, seed=4)
    matching = mk.solve(market, engine="compiled").matching
    assert native_calls
    assert matching == mk.solve(market, engine="reference").matching
    assert mk.is_stable(market, matching)


def can_add(state, element):
    return state[0][element % 3] < 0


def add(state, element):
    state[0][element % 3] = element


def remove(state, element):
    state[0][element % 3] = -1


def circuit(state, element, out):
    out[0] = state[0][element % 3]
    return 1


class OneOfEachRemainder:
    """A plug-in that is quick to compile."""

    order = tuple(range(12))

    def is_independent(self, subset):
        remainders = [element % 3 for element in subset]
        return len(set(remainders)) == len(remainders)

    def compiled_form(self):
        holders = np.full(3, -1)
        return mk.CompiledForm(12, (holders,), can_add=can_add, add=add, remove=remove, circuit=circuit)


def test_a_plug_ins_compiled_form_runs_as_machine_code(native_calls):
    in_python = []

    def note_calls(frame, event, _):
        if event == "call" and frame.f_code is can_add.__code__:
            in_python.append(frame.f_locals["element"])

    def kernel():
        return mk.find_kernel(mk.UniformMatroid(range(11, -1, -1), 3), OneOfEachRemainder(), engine="compiled")

    assert kernel() == mk.find_kernel(mk.UniformMatroid(range(11, -1, -1), 3), OneOfEachRemainder(), engine="reference")
    native_calls.clear()
    sys.setprofile(note_calls)  # only now, as it would slow the compiler
    try:
        kernel()
    finally:
        sys.setprofile(None)
    assert native_calls
    assert in_python == []


def test_improve_places_everyone_where_approx_places_two_thirds():
    market = mk.generators.tight_approx(30)
    assert mk.solve(market, engine="incremental").size == 20
    result = mk.solve(market, algorithm="improve", engine="compiled")
    assert (result.size, result.upper_bound) == (30, 30)
    assert mk.is_stable(market, result.matching)


def test_improve_gains_on_a_random_market_with_ties(native_calls):
    market = mk.generators.hospitals(300, capacity=3, list_length=3, seed=1)
    result = mk.solve(market, algorithm="improve", iterations=20_000, engine="compiled")
    assert mk.solve(market).size < result.size <= result.upper_bound
    assert mk.is_stable(market, result.matching)
    assert native_calls


def test_improve_finds_the_cheapest_flow_where_one_side_ties_everyone():
    wishes = {"a": ["x", "y"], "b": ["x", "z"], "c": ["x"]}
    result = mk.solve(mk.hospital_residents(wishes, None, 1), algorithm="improve")
    assert result.assignment == {"a": "y", "b": "z", "c": "x"}


def test_the_lattice_is_counted_and_cut():
    market = mk.stable_marriage({"a": ["x", "y"], "b": ["y", "x"]}, {"x": ["b", "a"], "y": ["a", "b"]})
    lattice = mk.stable_matchings(market)
    assert lattice.count() == 2
    assert lattice.cheapest({"e1": 5, "e2": 1, "e3": 5, "e4": 1}) == {"e2", "e4"}
