"""If numba or llvmlite fails, work goes on in Python with one notice. Code that others could write is not run."""

import logging
import os
import stat
import sys

import pytest

import matroid_kernel as mk
from _mk_support import jit
from _mk_support.jit import compiler, fallback, linking, loader, store
from kernel.compiled import in_one_call
from matroid_kernel.cli import main
from matroids.pieces import states


def fail(*_, **__):
    raise AttributeError("it has changed")


def without_the_compiler(patch):
    patch.delattr(jit, "compiler")
    patch.setitem(sys.modules, "_mk_support.jit.compiler", None)


FAULTS = {
    "importing numba": without_the_compiler,
    "importing llvmlite": lambda patch: patch.setattr(linking, "processor", fail),
    "compiling": lambda patch: patch.setattr(compiler, "_compile", fail),
    "loading": lambda patch: (
        patch.setattr(loader, "_machine_code", lambda *_: None),
        patch.setattr(linking, "load", fail),
    ),
}


@pytest.fixture(params=FAULTS)
def broken(request, monkeypatch, tmp_path):
    """A process that has loaded nothing, finds all work worth compiling, and has yet to meet the fault."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    for name, value in {"_own_addresses": {}, "_addresses": {}, "_REPAYS_CALLING": 0, "_REPAYS_COMPILING": 0}.items():
        monkeypatch.setattr(loader, name, value)
    monkeypatch.setattr(in_one_call, "_idle", [])  # a workspace keeps its code
    monkeypatch.setattr(fallback, "_failure", None)
    monkeypatch.setattr(fallback, "_has_warned", False)
    FAULTS[request.param](monkeypatch)


def all_kinds_of_work(folder):
    strict = mk.generators.hospitals(30, tie_density=0)
    gammoids = mk.generators.gammoids(30)
    mk.write(strict, folder / "m.csv")
    return [
        lambda: mk.solve(strict).matching,
        lambda: mk.solve(gammoids, bound=True).upper_bound,
        lambda: mk.solve(mk.generators.regions(40), polish=True).matching,
        lambda: mk.solve(strict, stability="super").matching,
        lambda: mk.stable_matchings(strict).egalitarian(),
        lambda: mk.is_stable(gammoids, mk.solve(gammoids, engine="incremental").matching),
        lambda: mk.read(folder / "m.csv").contracts,
    ]


def test_whichever_work_meets_the_fault_answers_with_one_notice(broken, tmp_path, monkeypatch, caplog):
    for work in all_kinds_of_work(tmp_path):
        with monkeypatch.context() as patch:
            patch.setenv("NUMBA_DISABLE_JIT", "1")
            expected = work()
        fallback._failure = None
        assert work() == expected
    (notice,) = [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING]
    assert "numba" in notice
    assert "in Python" in notice


def test_improve_still_finds_more(broken):
    market = mk.Market.from_arrays([0, 1, 1, 2, 2, 3, 3], [0, 0, 1, 1, 2, 3, 4], [0] * 6 + [1], [1, 0, 1, 0, 0, 0, 0])
    result = mk.solve(market, algorithm="improve")
    assert mk.solve(market).size < result.size == 4
    assert mk.is_stable(market, result.matching)


def test_who_asks_for_machine_code_is_told_the_cause(broken, capsys, monkeypatch):
    # Other processes would not have the fault.
    monkeypatch.setattr("matroid_kernel.cli.compile_ahead.worker_count", lambda: 1)
    cause = "numba and llvmlite .*(it has changed|jit.compiler)"
    market = mk.generators.hospitals(10)
    for _ in range(2):
        with pytest.raises(mk.MatroidKernelError, match=cause):
            mk.solve(market, engine="compiled")
        with pytest.raises(mk.MatroidKernelError, match=cause):
            mk.find_kernel(mk.UniformMatroid("ab", 1), mk.UniformMatroid("ba", 1), engine="compiled")
        assert mk.solve(market).size > 0
    assert main(["compile"]) == 2
    assert "error: numba and llvmlite" in capsys.readouterr().err


def test_a_run_names_the_engine_that_answered(broken):
    run = mk.run_kernel(mk.UniformMatroid("ab", 2), mk.UniformMatroid("ba", 1))
    assert (run.kernel, run.engine, run.proposals) == ({"b"}, "incremental", 2)


def test_a_users_function_is_not_blamed_for_the_compiler(broken):
    assert loader.compiled(lambda number: number + 1)(4) == 5


def test_uncompiled_loops_can_ask_pieces_that_were_loaded_before_the_fault(monkeypatch):
    from matroids.pieces.decomposition import decompose

    pieces = states.empty_states(decompose(mk.TransversalMatroid("ab", {"a": "s", "b": "s"})), in_machine_code=True)
    assert states.fits_piece(pieces, 1)
    states.hold(pieces, 0, 0)
    assert not states.fits_piece(pieces, 1)


CODE = store.MachineCode("entry", "", b"code")
with_owners = pytest.mark.skipif(not hasattr(os, "geteuid"), reason="this platform has no user ids")


@pytest.fixture
def folder(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "new" / "cache"))
    return tmp_path / "new" / "cache" / "matroid-kernel"


@with_owners
def test_what_is_saved_is_closed_to_others_whatever_the_umask(folder, tmp_path):
    before = os.umask(0)
    try:
        assert store.save("name", CODE)
    finally:
        os.umask(before)
    assert {stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*")} == {0o755, 0o644}
    assert store.fetch("name") == CODE


@with_owners
@pytest.mark.parametrize("right", [stat.S_IWGRP, stat.S_IWOTH])
@pytest.mark.parametrize("opened", ["name", "."])
def test_code_that_others_can_write_is_not_read(folder, opened, right):
    store.save("name", CODE)
    (folder / opened).chmod((folder / opened).stat().st_mode | right)
    assert store.fetch("name") is None
    assert not store.is_stored("name")
    assert store.save("name", CODE) == (opened == "name")
    assert store.fetch("name") == (CODE if opened == "name" else None)
    assert ("may write to it" in store.why_nothing_is_saved()) == (opened == ".")


@pytest.mark.parametrize(("owner", "is_trusted"), [(0, True), (1000, True), (1001, False)])
def test_only_the_user_and_root_are_trusted_where_there_are_owners(monkeypatch, owner, is_trusted):
    status = os.stat_result((0o100644, 0, 0, 1, owner, 0, 0, 0, 0, 0))
    monkeypatch.setattr(os, "geteuid", lambda: 1000, raising=False)
    assert store._is_trusted(status) == is_trusted
    monkeypatch.delattr(os, "geteuid")
    assert store._is_trusted(status)


@pytest.mark.parametrize(
    ("settings", "follows_the_host"),
    [({}, True), ({"NAME": "haswell"}, True), ({"NAME": "generic"}, False), ({"FEATURES": "+sse2"}, False)],
)
def test_the_key_has_the_hosts_features_wherever_numba_uses_them(monkeypatch, settings, follows_the_host):
    from llvmlite import binding

    for name in ("NAME", "FEATURES"):
        monkeypatch.delenv(f"NUMBA_CPU_{name}", raising=False)
    for name, value in settings.items():
        monkeypatch.setenv(f"NUMBA_CPU_{name}", value)
    keys = set()
    for has_it in (False, True):
        monkeypatch.setattr(binding, "get_host_cpu_features", lambda has_it=has_it: binding.FeatureMap(avx2=has_it))
        keys.add(linking.processor.__wrapped__())
    assert len(keys) == (2 if follows_the_host else 1)
