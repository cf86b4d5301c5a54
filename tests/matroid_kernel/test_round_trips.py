"""What is written reads back, in every format, whatever the names and values; or the writer refuses."""

import random
from itertools import product

import numpy as np
import pytest

import matroid_kernel
from matroids import InputError
from reductions import MarketBuilder, solve

TITLES = ["min", "Worker", "Firm Rank", "firm_quota_1", "Limit", "student", "lecturer", "name", "notes", "ID", "couple"]
TITLES += ["", " ", "hours", "Hours", "1.0", "=x", "'=x", "a\nb", "attribute Worker", "worker_quota_1"]
TEXTS = ["a", "A", " a", "007", "7", "7.0", "=1+1", "'=1+1", "-", "*", "none", "#N/A", "TRUE", "a,b;c\td", '"', "a\rb"]
TEXTS += ["a\nb", "é", "e\u0301", "\U0001f600", "2026-01-05", "1e3", "1,234", "(1", "\x1a", "sep=;", "\x85", "<&>"]
UNUSUAL = [
    "",
    "\ufffe",
    "\0",
    "\x1b",
    "\ud800",
    "_x0041_",
    "\ufeff",
    "x" * 140_000,
    ("t", ("u", 1)),
    7,
    -0.0,
    None,
    True,
]
NUMBERS = [0.1 + 0.2, 1 / 3, 1e-300, 1e22, 10**17 + 1, 123456789.12345678, -2.5, 0, np.float32(0.1), np.int64(3)]


def random_market(chance):
    def some(count, pool=TEXTS):
        return [chance.choice(UNUSUAL if chance.random() < 0.04 else pool) for _ in range(count)]

    model = chance.choice([None, None, "student-project", "hospital-residents"])
    workers, firms, titles, builder = some(3), some(2), chance.sample(TITLES, chance.randrange(3)), MarketBuilder()
    pairs = list(dict.fromkeys(product(workers, firms)))
    ids = list(dict.fromkeys(some(20))) if chance.random() < 0.3 else [f"c{number}" for number in range(6)]
    for name, (worker, firm) in zip(ids, chance.sample(pairs, chance.randint(0, len(pairs)))):
        attributes = dict(zip(titles, some(2, TEXTS + NUMBERS)))
        if model == "student-project":
            attributes["project"] = chance.choice(TEXTS)
        builder.add_contract(worker, firm, id=name, worker_rank=chance.randrange(2), **attributes)
    for firm in dict.fromkeys(firms):
        builder.add_firm(firm, chance.choice([1, 2, None]))
    if chance.random() < 0.4:
        builder.add_quota(1, chance.choice(TEXTS))
    return builder.build(model=model)


def shape(market):
    """The market with its names taken out."""
    place = {name: at for at, name in enumerate(market.contract_ids)}
    groups = [[getattr(contract, side) for contract in market.contracts] for side in ("worker", "firm")]
    return [[group.index(name) for name in group] for group in groups], sorted(map(place.get, solve(market).matching))


@pytest.mark.parametrize("ending", ["json", "csv", "tsv", "xlsx", "instance"])
def test_a_written_market_reads_back(ending, tmp_path):
    chance, path, written = random.Random(0), tmp_path / f"m.{ending}", 0
    for _ in range(250):
        market = random_market(chance)
        try:
            matroid_kernel.write(market, path)
        except InputError:
            continue
        written += 1
        options = {"model": market.model} if ending in ("csv", "tsv", "xlsx") else {}
        if ending in ("csv", "tsv"):
            options["quotas"] = tmp_path / f"m-quotas.{ending}"
        read = matroid_kernel.read(path, **options)
        if ending == "instance":  # it keeps neither names nor the order of rows
            assert len(read.contracts) == len(market.contracts)
            assert solve(read, algorithm="exact").size == solve(market, algorithm="exact").size
        else:
            assert shape(read) == shape(market)
    assert written > 100


@pytest.mark.parametrize("ending", ["json", "csv", "tsv", "xlsx"])
def test_a_written_result_reads_back(ending, tmp_path):
    chance, path, written = random.Random(1), tmp_path / f"out.{ending}", 0
    for _ in range(250):
        result = solve(random_market(chance))
        try:
            matroid_kernel.write_result(result, path)
        except InputError:
            continue
        written += 1
        assert matroid_kernel.read_matching(path, result.market) == result.matching
    assert written > 170


def one_contract(model=None, **attributes):
    builder = MarketBuilder()
    builder.add_contract("Ada", "lab", **attributes)
    return builder.build(model=model)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_a_long_float_and_the_models_own_word_as_attributes(ending, tmp_path):
    market = one_contract("student-project", project="p", pay=0.1 + 0.2, student="full-time", Worker="x")
    matroid_kernel.write_result(solve(market), tmp_path / f"out.{ending}")
    assert matroid_kernel.read_matching(tmp_path / f"out.{ending}", market) == {"e1"}


@pytest.mark.parametrize("attributes", [{"min": 1}, {"Worker": 1}, {"Firm Rank": 1}, {"text": "\ufffe"}], ids=ascii)
def test_what_a_workbook_cannot_give_back_is_refused_and_nothing_is_written(attributes, tmp_path):
    with pytest.raises(InputError, match="cannot hold"):
        matroid_kernel.write(one_contract(**attributes), tmp_path / "m.xlsx")
    assert not list(tmp_path.iterdir())
