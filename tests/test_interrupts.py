"""Ctrl-C and time limits reach machine code. The loops here never end by themselves, so no test needs a clock."""

import _thread
import signal
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest

import matroid_kernel as mk
from _mk_support.circulations import OutOfTime
from _mk_support.jit import compiler, fallback, interrupts, safe_stops
from _mk_support.jit.loader import compiled, prepared
from reductions.market.budget import Budget
from reductions.market.instance import data_of
from reductions.search.bound import largest_matching_size
from reductions.search.improve import improve
from reductions.search.incumbent import Incumbent
from reductions.search.pruning import prune


@pytest.fixture(autouse=True)
def ctrl_c_raises():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with fallback.machine_code_required():  # in Python these loops would hang the test
        yield
    signal.signal(signal.SIGINT, before)
    assert not interrupts._calls


@contextmanager
def ctrl_c_inside_a_long_call():
    is_over = threading.Event()

    def press():
        earlier = set()
        while not is_over.wait(0.1):
            calls = set(interrupts._calls.copy().values())
            if calls & earlier:
                _thread.interrupt_main()
                return
            earlier = calls

    presser = threading.Thread(target=press)
    presser.start()
    try:
        yield
    finally:
        is_over.set()
        presser.join()


def spin(words):
    """Until the first word is 0."""
    while words[0]:
        words[1] = (words[1] * 5 + 1) % 1009
    return 7


def fits_or_spins(state, members):
    spin(state[0])
    return len(members) <= 1


class OneSeat:
    """Its form never answers if it `is_stuck`."""

    def __init__(self, order, is_stuck):
        self.order = order
        self.is_stuck = is_stuck

    def is_independent(self, subset):
        return len(subset) <= 1

    def compiled_form(self):
        return mk.CompiledForm(len(self.order), (np.array([int(self.is_stuck), 0]),), is_independent=fits_or_spins)


def test_ctrl_c_ends_a_solve_inside_a_form_and_the_next_solve_is_right():
    everything = mk.UniformMatroid(range(5), 5)
    with pytest.raises(KeyboardInterrupt), ctrl_c_inside_a_long_call():
        mk.find_kernel(everything, OneSeat([3, 1, 0, 2, 4], is_stuck=True), engine="compiled")
    assert mk.find_kernel(everything, OneSeat([3, 1, 0, 2, 4], is_stuck=False), engine="compiled") == {3}


@pytest.mark.parametrize("caller_waits", [False, True])
def test_ctrl_c_stops_the_other_threads_too(caller_waits):
    calls = [prepared(spin, np.array([1, 0])) for _ in range(3)]

    def work():
        with interrupts.StoppingPool(2) as pool:
            others = [pool.submit(call) for call in calls[:2]]
            while caller_waits and not others[0].done():
                time.sleep(0.01)
            calls[2]()

    with pytest.raises(KeyboardInterrupt), ctrl_c_inside_a_long_call():
        work()


def test_a_handler_that_does_not_raise_lets_the_loop_go_on():
    words = np.array([1, 0])
    signal.signal(signal.SIGINT, lambda *_: words.fill(0))
    with ctrl_c_inside_a_long_call():
        assert compiled(spin)(words) == 7


def test_a_time_limit_holds_in_every_thread():
    call = prepared(spin, np.array([1, 0]))
    with Budget(0.01).enforced(), interrupts.StoppingPool(1) as pool:
        other = pool.submit(call)
        with pytest.raises(OutOfTime):
            call()
        assert isinstance(other.exception(), OutOfTime)


def stuck_market():
    market = mk.Market.from_arrays([0, 1, 1], [0, 0, 1], [0, 0, 0], [0, 0, 0])
    return data_of(market.with_matroids(firms={0: OneSeat([0, 1], is_stuck=True)}))


def test_out_of_time_in_a_form_each_stage_keeps_what_it_had(monkeypatch):
    monkeypatch.setattr("_mk_support.jit.loader._REPAYS_CALLING", 0)
    monkeypatch.setattr("_mk_support.jit.loader._REPAYS_COMPILING", 0)
    contracts = np.arange(3)
    assert prune(stuck_market(), Budget(0.2)).tolist() == [0, 1, 2]
    assert largest_matching_size(stuck_market(), contracts, Budget(0.2)) >= 2
    best = Incumbent(np.array([1]), upper_bound=2)
    improve(stuck_market(), best, contracts, "auto", Budget(0.2), None, seed=0)
    assert best.matching.tolist() == [1]


def test_ctrl_c_while_compiling_is_not_lost_in_a_callback(monkeypatch, tmp_path):
    def thrice(number):
        return 3 * number

    def swallowing(library):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            pytest.fail("raised inside LLVM")
        assemble(library)

    assemble = compiler._EntryLibrary._finalize_specific
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(compiler._EntryLibrary, "_finalize_specific", swallowing)
        with pytest.raises(KeyboardInterrupt):
            compiled(thrice)(5)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert compiled(thrice)(5) == 15


def test_ctrl_c_does_not_wait_for_a_long_step_of_the_compiler():
    may_end = threading.Event()

    def step():
        _thread.interrupt_main()
        may_end.wait()

    with pytest.raises(KeyboardInterrupt), safe_stops.holding_ctrl_c():
        safe_stops.run_long_step(step)
    assert safe_stops.has_abandoned_steps()
    may_end.set()
    safe_stops.wait_for_abandoned_steps()
    assert not safe_stops.has_abandoned_steps()


def test_ctrl_c_ends_compiling_early_and_the_next_compile_works(monkeypatch, tmp_path):
    def halved(number):
        return number // 2

    def pressing(*arguments):
        signal.raise_signal(signal.SIGINT)
        return unpacker(*arguments)

    unpacker = compiler._unpacker
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(compiler, "_unpacker", pressing)
        with pytest.raises(KeyboardInterrupt):
            compiled(halved)(8)
    assert not list(tmp_path.rglob("*.code"))
    assert compiled(halved)(8) == 4
    assert not fallback.has_failed()
