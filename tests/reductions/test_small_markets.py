"""The short ways that simulations take give what the general ways give, in any order of problems."""

import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import matroid_kernel as mk
from benchmarks.by_hand import deferred_acceptance
from kernel.compiled import in_one_call
from reductions.construction import mutual_lists
from reductions.models import dictionaries


def mutual(rng, workers, firms):
    name = rng.choice(["w{}".format, lambda number: number + 7])
    wishes = {name(worker): rng.sample(range(firms), rng.randint(0, firms)) for worker in range(workers)}
    replies = {firm: [worker for worker, listed in wishes.items() if firm in listed] for firm in range(firms)}
    for listed in replies.values():
        rng.shuffle(listed)
    return wishes, replies


def spoil(rng, lists, names):
    """One slip that keeps the number of entries, so that only the pairing itself can notice it."""
    listed = rng.choice([listed for listed in lists.values() if listed] or [[None]])
    place = rng.randrange(len(listed))
    listed[place] = rng.choice([*names, *names, listed[0], [listed[place]], None, "nobody", -1, 999, 2**32, 1.0])


def outcome(wishes, replies):
    try:
        market = mk.hospital_residents(wishes, replies, 2)
    except mk.InputError as error:
        return str(error)
    return market.to_dataframe().values.tolist(), market.notices, market.dropped, mk.solve(market).matching


def test_lists_paired_in_machine_code_give_the_same_markets_notices_and_errors(monkeypatch):
    rng = random.Random(0)
    answers = []
    monkeypatch.setattr(
        dictionaries,
        "pair_mutual_lists",
        lambda *arguments: answers.append(mutual_lists.pair_mutual_lists(*arguments)) or answers[-1],
    )
    for trial in range(300):
        wishes, replies = mutual(rng, *rng.choice([(2, 2), (3, 3), (5, 3)] if trial % 30 else [(300, 5), (80, 200)]))
        for _ in range(trial % 3):
            spoil(rng, *rng.choice([(wishes, list(replies)), (replies, list(wishes))]))
        monkeypatch.setattr(mutual_lists, "worth_compiling", lambda *_, **__: False)
        expected = outcome(wishes, replies)
        monkeypatch.setattr(mutual_lists, "worth_compiling", lambda *_, **__: True)
        assert outcome(wishes, replies) == expected
    assert 100 < sum(pairs is not None for pairs in answers) < 200


@pytest.mark.parametrize(("workers", "firms"), [(20, 20), (400, 25)])
def test_we_agree_with_deferred_acceptance_by_hand(workers, firms):
    rng = random.Random(workers)
    for _ in range(15):  # enough for the default engine to change its way
        wishes, replies = mutual(rng, workers, firms)
        seats = {firm: rng.randint(1, workers // firms) for firm in replies}
        assignment = mk.solve(mk.hospital_residents(wishes, replies, seats)).assignment
        assert assignment == deferred_acceptance(wishes, replies, seats)


def problems(seed, count):
    rng = random.Random(seed)
    families = [mk.generators.hospitals, mk.generators.regions, mk.generators.many_to_many, mk.generators.projects]
    for _ in range(count):
        market = rng.choice(families)(rng.choice([1, 4, 12, 30, 300]), seed=rng.randrange(1000))
        options = {"algorithm": rng.choice(["approx", "tie-break"]), "proposing": rng.choice(["workers", "firms"])}
        yield market, options, mk.solve(market, engine="incremental", **options).matching


def test_a_workspace_owes_nothing_to_what_it_held_before(monkeypatch):
    monkeypatch.setattr(in_one_call, "_idle", [])
    monkeypatch.setattr(in_one_call, "_SMALLEST_WORKSPACE", 1)
    for number, (market, options, expected) in enumerate(problems(0, 80)):
        assert mk.solve(market, engine="compiled", **options).matching == expected
        if number % 2:  # as an interrupt might leave it
            arrays = in_one_call._idle[0]._arrays
            for array in (*arrays.first[:3], *arrays.second[:3], *arrays.exchange[:3], arrays.ends, arrays.held):
                array.fill(number % 4 - 2)
    assert len(in_one_call._idle) == 1


def test_threads_share_no_workspace():
    def is_right(problem):
        market, options, expected = problem
        return mk.solve(market, engine="compiled", **options).matching == expected

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(is_right, list(problems(1, 20)) * 20))


def test_one_small_market_loads_no_machine_code():
    script = """
import sys, matroid_kernel as mk
lists = {agent: list(range(20)) for agent in range(20)}
scores = list(lists.values())
assert mk.solve(mk.stable_marriage(lists, lists)).size == mk.solve(mk.Market.from_scores(scores, scores)).size == 20
assert not {"numba", "llvmlite", "tqdm", "pandas"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
