"""JSON and the research formats, and round trips."""

import json
import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import given

import matroid_kernel
from matroids import InputError
from reductions import generators, hospital_residents, is_stable, solve
from tests.reductions.textbook import CASES
from tests.truth import instances, subsets


def round_trip(market, name, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        matroid_kernel.write(market, path)
        quotas = {"quotas": Path(folder, "m-quotas.csv")} if name == "m.csv" else {}
        return matroid_kernel.read(path, **quotas, **options)


@pytest.mark.parametrize("name", ["m.json", "m.csv"])
@given(instance=instances())
def test_a_round_trip_keeps_the_stable_matchings_and_the_answer(name, instance):
    market = round_trip(instance.market(), name)
    assert [held for held in subsets(market.contract_ids) if is_stable(market, held)] == instance.stable_matchings()
    assert solve(market).matching == solve(instance.market()).matching


@pytest.mark.parametrize("model", CASES)
def test_a_models_rule_and_names_survive_json(model):
    chance = random.Random(5)
    for _ in range(40):
        case = CASES[model](chance)
        market = round_trip(case.market, "m.json")
        assert (market.model, market.contracts) == (case.market.model, case.market.contracts)
        assert {m for m in case.feasible if is_stable(market, market.matching_from_pairs(m))} == set(case.stable())


@pytest.mark.parametrize("family", generators.GENERATORS)
def test_generated_markets_survive_files(family):
    market = generators.GENERATORS[family](50)
    expected = solve(market).matching
    assert solve(round_trip(market, "m.json")).matching == expected
    if family != "gammoids":
        assert set(map(int, solve(round_trip(market, "m.xlsx", model=market.model)).matching)) == expected


def test_tuple_names_and_the_glasgow_writer():
    market = hospital_residents({("a", 1): [["x", "y"]], 2: ["x"]}, {"x": [("a", 1), 2], "y": [("a", 1)]}, 1)
    assert solve(round_trip(market, "m.json")).assignment == {("a", 1): "y", 2: "x"}
    assert solve(round_trip(market, "m.instance")).assignment == {"1": "2", "2": "1"}
    with pytest.raises(InputError, match="plain capacities"):
        round_trip(generators.regions(20), "m.instance")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Bo": {', '"Ada": {', "line 11: the key 'Ada' is given twice"),
        ('"capacity": 2', '"capacity": NaN', "line 15: NaN is not a finite number"),
        ('"hours": 40', '"hours": 1e999', "line 7: 1e999 is not a finite number"),
        ('"hours": 40', '"hours": ' + "[" * 400 + "]" * 400, "line 7: a name or an attribute must be"),
        ('"capacity": 2', '"capacity": 1.5', "line 15: the capacity of firm 'lab' must be a whole number"),
        ('"capacity": 2', '"capacity": true', "whole number"),
        (
            '"capacity": 2',
            '"capcity": 2',
            "line 15: firm 'lab' has the unknown key 'capcity'; did you mean 'capacity'?",
        ),
        (', "capacity": 2', "", "capacity must be given"),
        ('"limit": 1', '"limit": 1, "lower": 1', "line 16: lower quotas"),
        ('"workers"', '"couples": [], "workers"', "couples are not supported"),
        ('["b-lab"]', '["b-lav"]', "line 11: worker 'Bo' lists the unknown contract 'b-lav'; did you mean 'b-lab'?"),
        ('["b-lab"]', '["b-lab", "b-lab"]', "twice"),
        ('["b-lab"]', '[{"a": 1}]', "unknown contract"),
        ('["b-lab"]', "7", "must be a list"),
        ('["b-lab"]', "[" * 500_000 + "]" * 500_000, "nested too deeply"),
        ('"worker": "Cleo"', '"worker": "Cloe"', "line 7: contract 'c-lab' has the unknown worker 'Cloe'"),
        ('"hours": 40}', '"hours" 40}', "line 7: is not valid JSON"),
        ("kernel/1", "kernel/9", "line 2: the format 'matroid-kernel/9' is unknown"),
    ],
    ids=lambda value: value[:30],
)
def test_malformed_json_gives_place_and_cause(run, save, examples, old, new, message):
    result = run("solve", save("m.json", (examples / "market.json").read_text().replace(old, new)))
    assert result.status == 2
    assert "m.json" in result.err
    assert message in result.err


def test_any_value_of_the_wrong_type_in_json_is_an_input_error(run, save, examples):
    document = json.loads((examples / "market.json").read_text())
    document["common_quotas"] = [{"name": "n", "firms": ["shop"], "limit": 1, "preferences": ["a-shop"]}]
    document["model"] = "b-matching"
    pending, refused = [document], 0
    for parent in pending:
        for key in list(parent) if isinstance(parent, dict) else range(len(parent)):
            kept = parent[key]
            for wrong in (None, 1.5, "x", [], [[None]], {}, {"a": {}}):
                parent[key] = wrong
                status = run("solve", save("m.json", json.dumps(document))).status
                assert status in (0, 2)
                refused += status == 2
            parent[key] = kept
            if isinstance(kept, dict | list):
                pending.append(kept)
    assert refused > 200


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("0\n2\n1\n1: 1\n2:\t(1)\n1: 2 (1 2)\n", [], [("1", "1"), ("2", "1")]),
        ("0\r\n2\r\n1\r\n1 (1) \r\n2 (1) \r\n1 (2) (1) \r\n", [], [("2", "1")]),
        ("2\n2\n1\n2 1\n1 2\n2\n", [], [("2", "1")]),
        ("0\n2\n2\n1 1 2\n2 1 2\n1 1 2\n2 2 1\n", ["--no-capacity-column"], [("1", "1"), ("2", "2")]),
        ("0\n2\n2\n1 1 2\n2 1 2\n1 1 2\n2 2 1\n", ["--capacity-column"], [("1", "2"), ("2", "1")]),
        ("2 1\n1: 1\n2: 1\n1: 0: 1: 2 1\n\n# a remark\n", [], [("2", "1")]),
        ("2 1 1\n1: 1\n2: 1\n1: 0: 2: 1\n1: 0: 0: 1: 2 1\n", ["--format", "spa"], [("2", "1")]),
        ("2 1 1\n1 1\n2 1\n1 2 1\n1 1 2 1", [], [("2", "1")]),
        (
            "# NUMBER ALTERNATIVES: 3\n2: {},2,{1, 3}\n",
            ["--categories", 2, "--firm-capacity", 2],
            [("voter 1", "2"), ("voter 2", "2")],
        ),
    ],
)
def test_research_formats(run, save, text, options, expected):
    matching = run("solve", save("input", text), *options, "--json").json["matching"]
    assert [(contract["worker"], contract["firm"]) for contract in matching] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "0\n2\n2\n1 1 2\n2 1 2\n1 1 2\n2 2 1\n",
            "line 6: the 1 after the id may be a capacity or a first choice; say",
        ),
        ("1\n1\n1\n1 1\n2 3 1 1\n1 2 1 2 3\n", "couples are not supported"),
        ("0\n1\n1\n1 (1\n1 1 1\n", "line 4: a tie is not closed"),
        ("0\n1\n1\n1 5\n1 1 1\n", "line 4: there is no firm '5'"),
        ("0\n1\n1\n1 1\n1 -1 1\n", "line 5: the capacity must be a whole number"),
        ("0\n2\n1\n1 1\n1 1\n1 1 1\n", "line 5: worker 1 already has line 4"),
        ("0\n999999999999\n1\n1 1\n", "the header promises 1,000,000,000,000 lines"),
        ("1 1\n1: 1\n1: 3: 2: 1\n", "hospital 1 has a minimum of 3, above its limit of 2"),
        ("# NUMBER ALTERNATIVES: 2\n1: 1,3\n", "line 2: there is no alternative '3'"),
        ("# NUMBER ALTERNATIVES: 2\n1: {1,2\n", "line 2: expected"),
        ("# NUMBER ALTERNATIVES: 2\n999999999999: 1\n", "past the limit"),
    ],
)
def test_a_malformed_research_file_gives_place_and_cause(run, save, text, message):
    result = run("solve", save("input", text))
    assert result.status == 2
    assert message in result.err
