"""`Market.from_scores` and `solve_many`, against markets that are built pair by pair."""

import logging
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import matroid_kernel as mk
from _mk_support.jit.loader import compiling_everything
from benchmarks.by_hand import loop_with_argsort
from reductions.construction import score_matrices
from reductions.simulation import stacks

NAN = np.nan


def draw(rng, shape, levels, gaps):
    """Scores with `levels` values, or without ties if that is 0, and a share `gaps` of NaN."""
    scores = rng.integers(levels, size=shape).astype(float) if levels else rng.normal(size=shape)
    return np.where(rng.random(shape) < gaps, NAN, scores)


def as_list(row):
    scores = sorted({score for score in row.tolist() if score == score}, reverse=True)
    return [[other for other, value in enumerate(row.tolist()) if value == score] for score in scores]


def pair_by_pair(worker_scores, firm_scores, seats):
    """The same market, with the contracts in the same order."""
    workers, firms = worker_scores.shape
    return mk.Market(
        [(worker * firms + firm, worker, firm) for worker in range(workers) for firm in range(firms)],
        {
            worker: mk.Agent([[worker * firms + firm for firm in tie] for tie in as_list(row)])
            for worker, row in enumerate(worker_scores)
        },
        {
            firm: mk.Agent([[worker * firms + firm for worker in tie] for tie in as_list(row)], int(seats[firm]))
            for firm, row in enumerate(firm_scores)
        },
    )


@pytest.mark.parametrize("counts", [False, True])
@pytest.mark.parametrize("levels", [0, 3])
@pytest.mark.parametrize("gaps", [0, 0.3])
@pytest.mark.parametrize(("workers", "firms"), [(1, 1), (7, 4), (3, 9), (150, 12)])
def test_a_market_from_scores_is_the_market_of_its_lists(workers, firms, gaps, levels, counts, monkeypatch):
    monkeypatch.setattr(score_matrices, "worth_compiling", lambda *_, **__: counts)
    rng = np.random.default_rng(workers)
    scores = draw(rng, (workers, firms), levels, gaps), draw(rng, (firms, workers), levels, gaps)
    seats = rng.integers(0, 2 + workers // firms, firms)
    expected = pair_by_pair(*scores, seats)
    masked = [np.ma.masked_array(np.nan_to_num(matrix, nan=1), np.isnan(matrix)) for matrix in scores]
    for given in (scores, masked):
        market = mk.Market.from_scores(*given, seats)
        assert market.to_dataframe().equals(expected.to_dataframe())
        for algorithm in ("approx", "tie-break"):
            result = mk.solve(market, algorithm=algorithm)
            assert result.matching == mk.solve(expected, algorithm=algorithm, engine="incremental").matching


@pytest.mark.parametrize("dtype", [np.int64, np.uint64])
def test_integers_are_compared_exactly(dtype):
    top = np.iinfo(dtype).max
    worker_scores = np.array([[top - 1, top, np.iinfo(dtype).min]], dtype=dtype)
    with compiling_everything():
        market = mk.Market.from_scores(worker_scores, np.ones((3, 1)))
    assert market.worker_preferences(0) == [1, 0, 2]


def test_only_a_pair_that_one_side_accepts_is_reported_and_it_counts_as_a_choice():
    market = mk.Market.from_scores([[3, 2, NAN]], [[NAN], [1], [NAN]])
    assert [(contract.id, contract.firm) for contract in market.dropped] == [(0, 0)]
    assert market.notices == ("dropped 1 contract that one side does not list: 0 with 0",)
    assert mk.solve(market).mean_choice == 2


def test_minus_infinity_is_a_last_choice_with_a_notice(caplog):
    scores = np.array([[1, -np.inf]]), np.ones((2, 1))
    market = mk.Market.from_scores(*scores, [0, 1])
    assert mk.solve(market).assignment == {0: 1}
    assert "worker_scores[0, 1]: that counts as a last choice" in market.notices[0]
    with caplog.at_level(logging.WARNING, "matroid_kernel"):
        assert mk.solve_many(scores[0][None], scores[1][None], [0, 1]).tolist() == [[1]]
    assert "last choice" in caplog.text


def frames():
    wishes = pd.DataFrame({"x": [2, 2, 1], "y": [1, None, 2]}, index=["ann", "bob", "cat"])
    replies = pd.DataFrame({"cat": [3, 1], "ann": [2, 2], "bob": [1, 3]}, index=["y", "x"], dtype="Int64")
    return wishes, replies


def test_data_frames_go_by_their_labels():
    wishes, replies = frames()
    for capacities in ({"y": 2, "x": 1}, pd.Series({"y": 2, "x": 1}), [1, 2]):
        market = mk.Market.from_scores(wishes, replies, capacities)
        assert mk.solve(market).assignment == {"ann": "y", "bob": "x", "cat": "y"}
    replies.loc["x", "bob"] = pd.NA
    assert mk.solve(mk.Market.from_scores(wishes, replies)).assignment == {"ann": "x", "cat": "y"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((3, 2)), np.ones((3, 2))), r"shape \(2, 3\).*transposed, and needs \.T"),
        ((np.ones((3, 2)), np.ones((2, 4))), r"shape \(2, 3\), not \(2, 4\)"),
        ((np.ones(3), np.ones((1, 3))), "worker_scores must be a matrix"),
        (([[1, 2], [1]], np.ones((2, 2))), "rows of worker_scores differ"),
        (([[1, None]], np.ones((2, 1))), r"worker_scores\[0, 1\] is None"),
        ((np.ones((1, 1)), [[True]]), "firm_scores has True and False"),
        ((np.ones((3, 2)), np.ones((2, 3)), [1, 1, 1]), "capacities has 3 entries, but there are 2 firms"),
        ((np.ones((3, 2)), np.ones((2, 3)), -1), "capacity of every firm"),
        ((frames()[0], frames()[1].T), "transposed"),
        ((frames()[0], frames()[1].rename(columns={"bob": "bobb"})), "'bob' is a row .* did you mean 'bobb'"),
        ((frames()[0].iloc[:2], frames()[1]), "'cat' is a column of firm_scores, but not a row"),
        ((frames()[0].rename(index={"bob": "ann"}), frames()[1]), "label 'ann' twice"),
        (([frames()[0].loc["ann"]], np.ones((2, 1))), r"worker_scores\[0\] has labels"),
        ((frames()[0], np.ones((2, 3))), "firm_scores is no pandas data frame"),
        ((frames()[0].assign(y="no"), frames()[1]), "column 'y' of worker_scores"),
    ],
)
def test_bad_scores_are_refused(arguments, message):
    with pytest.raises(mk.InputError, match=message):
        mk.Market.from_scores(*arguments)


def rows_of_solve(worker_scores, firm_scores, seats, **options):
    rows = np.full(worker_scores.shape[:2], -1)
    for row, *market in zip(rows, worker_scores, firm_scores, seats):
        for worker, firm in mk.solve(pair_by_pair(*market), engine="incremental", **options).pairs:
            row[worker] = firm
    return rows


@pytest.mark.parametrize("proposing", ["workers", "firms"])
@pytest.mark.parametrize(("levels", "gaps"), [(0, 0), (0, 0.4), (2, 0.5), (4, 0)])
@pytest.mark.parametrize("shape", [(40, 6, 5), (2, 140, 9)])
def test_each_row_is_what_solve_gives(shape, levels, gaps, proposing, monkeypatch):
    monkeypatch.setattr(stacks, "_CELLS_IN_A_BATCH", 200)
    markets, workers, firms = shape
    rng = np.random.default_rng(levels)
    scores = draw(rng, shape, levels, gaps), draw(rng, (markets, firms, workers), levels, gaps)
    seats = rng.integers(0, 2 + workers // firms, (markets, firms))
    before = [array.copy() for array in (*scores, seats)]
    answers = {}
    for algorithm in ("approx", "tie-break"):
        with compiling_everything():
            answers[algorithm] = mk.solve_many(*scores, seats, algorithm=algorithm, proposing=proposing)
        assert np.array_equal(
            answers[algorithm], rows_of_solve(*scores, seats, algorithm=algorithm, proposing=proposing)
        )
    if gaps:
        assert np.array_equal(*answers.values()) == (not levels)
    assert all(np.array_equal(*pair, equal_nan=True) for pair in zip(before, (*scores, seats)))


def test_a_stack_agrees_with_the_loop_by_hand_whatever_its_layout():
    rng = np.random.default_rng(1)
    worker_scores, by_worker = rng.random((2, 300, 21, 20), dtype=np.float32)
    firm_scores = by_worker.transpose(0, 2, 1)
    assert np.array_equal(mk.solve_many(worker_scores, firm_scores), loop_with_argsort(worker_scores, firm_scores))


def test_other_algorithms_and_masks_in_a_list_of_markets():
    rng = np.random.default_rng(2)
    scores = draw(rng, (5, 6, 4), 2, 0.3), draw(rng, (5, 4, 6), 2, 0.3)
    masked = [[np.ma.masked_array(np.nan_to_num(matrix), np.isnan(matrix)) for matrix in stack] for stack in scores]
    for algorithm in ("approx", "strategy-proof-tie-break"):
        expected = rows_of_solve(*scores, np.full((5, 4), 2), algorithm=algorithm)
        assert np.array_equal(mk.solve_many(*masked, 2, algorithm=algorithm), expected)
    by_rows = [[list(matrix) for matrix in stack] for stack in masked]
    assert np.array_equal(mk.solve_many(*by_rows, 2), mk.solve_many(*scores, 2))


@pytest.mark.parametrize("shape", [(0, 3, 2), (2, 0, 2), (2, 3, 0)])
def test_empty_stacks_and_markets(shape):
    scores = np.ones(shape), np.ones(shape).transpose(0, 2, 1)
    assert np.array_equal(mk.solve_many(*scores), np.full(shape[:2], -1))
    assert mk.solve(mk.Market.from_scores(np.ones(shape[1:]), np.ones(shape[1:]).T)).size == min(shape[1:])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"firm_scores": np.ones((4, 3, 2))}, r"transposed, and needs \.transpose\(0, 2, 1\)"),
        ({"firm_scores": np.ones((5, 2, 3))}, r"\(4, 2, 3\), not \(5, 2, 3\)"),
        ({"worker_scores": np.ones((3, 2))}, "a stack of matrices"),
        ({"capacities": np.ones((3, 2))}, r"shape \(3, 2\)"),
        ({"worker_scores": [frames()[0]] * 4}, r"worker_scores\[0\] has labels"),
        ({"capacities": pd.DataFrame(np.ones((4, 2)), columns=[1, 0])}, "capacities has labels"),
        ({"algorithm": "aprox"}, "did you mean 'approx'"),
        ({"proposing": "both"}, "proposing"),
    ],
)
def test_bad_stacks_are_refused(change, message):
    with pytest.raises(mk.InputError, match=message):
        mk.solve_many(**{"worker_scores": np.ones((4, 3, 2)), "firm_scores": np.ones((4, 2, 3)), **change})


def test_a_stack_is_never_copied_whole(monkeypatch):
    monkeypatch.setattr(stacks, "usable_cores", lambda: 1)
    one = np.random.default_rng(0).random((20, 20), dtype=np.float32)
    scores = np.broadcast_to(one, (20_000, 20, 20))  # a copy would take 32 MB
    with compiling_everything():
        mk.solve_many(scores[:200], scores[:200])
        tracemalloc.start()
        assigned = mk.solve_many(scores, scores)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert (assigned == assigned[0]).all()
    assert peak - assigned.nbytes < scores.size
