"""Whatever takes a market either obeys its admission rules or refuses them by name; and rules refuse bad input."""

import inspect
import json
import pickle

import pytest

import matroid_kernel as mk
from matroid_kernel import Region, Seats
from reductions import testing
from reductions.solver import ENTRIES
from reductions.solver.options import takes_rules
from tests.reductions.admission_textbook import random_case

PLAIN = mk.hospital_residents(
    {name: ["h", "g"] for name in "abcd"}, {"h": list("abcd"), "g": list("abcd")}, {"h": 2, "g": 1}
)


def first_and_third(applicants):
    return [name for name in "ac" if name in applicants]


# Without a rule, h takes a and b, and g takes c.
RULED = {
    "seats": (
        PLAIN.with_seats({"h": [Seats(1), Seats(1, only="low")]}, {"c": {"low"}}),
        {"a": "h", "c": "h", "b": "g"},
    ),
    "region": (PLAIN.with_regions([Region(["h", "g"], 2, {"g": 1})]), {"a": "h", "b": "g"}),
    "function": (PLAIN.with_choice({"h": first_and_third}), {"a": "h", "c": "h", "b": "g"}),
}


def read_back(market, path):
    mk.write(market, path)
    return mk.read(path)


def text_of(write, result, path):
    write(result, path)
    return path.read_text()


def result_read_back(result, path):
    mk.write_result(result, path)
    return mk.read_matching(path, result.market)


def b_with_h(market):
    (contract,) = market.matching_from_pairs({"b": "h"})
    return contract


def placements_read_back(result, path):
    mk.write_roster(result, path)
    market, matching = mk.read_placements(path, result.market)
    assert mk.is_stable(market, matching)
    return matching


def labels(axes):
    return " ".join(label.get_text() for label in axes.get_yticklabels())


# For each public name: whether it is right, given the market, its result and a folder. Or it must refuse.
PROBES = {
    "AuxiliaryInstance": lambda m, r, _: not mk.AuxiliaryInstance(m),
    "MarketLattice": lambda m, r, _: list(mk.MarketLattice(m)) == [r.matching],
    "Result": lambda m, r, _: mk.Result.from_matching(m, r.matching).stability == "weak",
    "Summary": lambda m, r, _: mk.Summary(r).tie_losers == [],
    "all_stable_matchings": lambda m, r, _: r.matching in testing.all_stable_matchings(m),
    "chances": lambda m, r, _: (
        {name for name, share in mk.chances(m, "tie-break", draws=3).items() if share} == r.matching
    ),
    "check_near_stability": lambda m, r, _: mk.check_near_stability(m, r.matching, mk.FreeContracts([])),
    "check_stability": lambda m, r, _: not mk.check_stability(m, mk.solve(PLAIN).matching),
    "compare": lambda m, r, _: "tie-break" in str(mk.compare([m], ["tie-break"])),
    "explain_contract": lambda m, r, _: mk.explain_contract(m, r.matching, b_with_h(m)).status == "refused",
    "explain_worker": lambda m, r, _: (
        [x.status for x in mk.explain_worker(m, r.matching, "b").reasons] == ["refused", "held"]
    ),
    "fill_seats": lambda m, r, _: not mk.fill_seats(r),
    "find_profitable_misreport": lambda m, r, _: mk.find_profitable_misreport(m, mk.solve) is None,
    "in_turns": lambda m, r, _: mk.solve(mk.in_turns(m)).matching == r.matching,
    "is_stable": lambda m, r, _: mk.is_stable(m, r.matching),
    "plot_lattice": lambda m, r, _: mk.plot_lattice(mk.stable_matchings(m), market=m),
    "plot_market": lambda m, r, _: "blocking" not in mk.plot_market(m, r.matching).get_legend_handles_labels()[1],
    "plot_quotas": lambda m, r, _: ("block low" in labels(mk.plot_quotas(r))) == bool(m.seats),
    "plot_rotations": lambda m, r, _: mk.plot_rotations(mk.stable_matchings(m), market=m),
    "read_matching": lambda m, r, folder: result_read_back(r, folder / "result.csv") == r.matching,
    "read_placements": lambda m, r, folder: placements_read_back(r, folder / "roster.csv") == r.matching,
    "solve": lambda m, r, _: mk.solve(m, algorithm=lambda market: r.matching).stability == "weak",
    "solve_copies": lambda m, r, _: not mk.solve_copies(m, [mk.Layer((0,), (0,))]),
    "solve_near_stable": lambda m, r, _: not mk.solve_near_stable(m, mk.FreeContracts([])),
    "stable_matchings": lambda m, r, _: list(mk.stable_matchings(m, lottery=1)) == [r.matching],
    "summarize": lambda m, r, _: any("region" in row.name for row in mk.summarize(r).firm_quotas) == bool(m.regions),
    "vote": lambda m, r, _: mk.vote(m, r.matching, r.matching) is None,
    "waiting_lists": lambda m, r, _: mk.waiting_lists(r)["g"][-1] == "d",
    "with_reports": lambda m, r, _: mk.solve(mk.with_reports(m, {"d": []})).matching == r.matching,
    "write": lambda m, r, folder: mk.solve(read_back(m, folder / "market.json")).matching == r.matching,
    "write_report": lambda m, r, folder: "has room" not in text_of(mk.write_report, r, folder / "report.html"),
    "write_result": lambda m, r, folder: result_read_back(r, folder / "result.json") == r.matching,
    "write_roster": lambda m, r, folder: "stands in its way" not in text_of(mk.write_roster, r, folder / "roster.csv"),
}
MECHANISMS = {name.replace("-", "_") for name in mk.ALGORITHMS} & set(mk.__all__)
TAKE_ONLY_NAMES_FROM_A_MARKET = {"plot_run", "Chances", "WorstCase"}
MUST_OBEY = {"Result", "check_stability", "explain_worker", "is_stable", "solve", "summarize", "waiting_lists"}


def test_no_public_function_of_a_market_is_left_out():
    found = set()
    for module in (mk, testing):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception)):
                hints = " ".join(
                    str(parameter.annotation) for parameter in inspect.signature(thing).parameters.values()
                )
                if "Market" in hints or "Result" in hints:
                    found.add(name)
    assert found - MECHANISMS - TAKE_ONLY_NAMES_FROM_A_MARKET <= set(PROBES)


def refusal_of(work):
    try:
        assert work()
    except mk.InputError as error:
        return str(error)
    return None


@pytest.mark.parametrize("kind", RULED)
@pytest.mark.parametrize("name", PROBES)
def test_it_obeys_or_refuses(name, kind, tmp_path):
    if name.startswith("plot"):
        pyplot = pytest.importorskip("matplotlib.pyplot")
        pyplot.switch_backend("Agg")
        pyplot.close("all")
    market, expected = RULED[kind]
    result = mk.solve(market)
    assert result.assignment == expected
    if refusal := refusal_of(lambda: PROBES[name](market, result, tmp_path)):
        assert "admission rules" in refusal or "choice function" in refusal
        assert name not in MUST_OBEY
        assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", RULED)
@pytest.mark.parametrize("algorithm", mk.ALGORITHMS)
def test_every_algorithm_obeys_or_refuses(algorithm, kind):
    market, _ = RULED[kind]
    runs = [lambda: mk.solve(market, algorithm=algorithm)]
    if (function := algorithm.replace("-", "_")) in MECHANISMS:
        runs.append(lambda: getattr(mk, function)(market))
    for run in runs:
        refusal = refusal_of(lambda run=run: not mk.check_stability(market, run().matching).violations)
        assert refusal or takes_rules(ENTRIES[algorithm])
        assert refusal is None or algorithm in refusal


@pytest.mark.parametrize("option", [{"bound": True}, {"polish": True}, {"stability": "super"}])
def test_options_that_would_be_wrong(option):
    with pytest.raises(
        mk.InputError, match=f"the option {next(iter(option))} does not take a market with admission rules"
    ):
        mk.solve(RULED["seats"][0], **option)


@pytest.mark.parametrize("format", ["table", "glasgow", "graphmatching"])
def test_formats_that_cannot_hold_rules(format, tmp_path):
    with pytest.raises(mk.InputError, match=f"the format {format} does not take a market with admission rules"):
        mk.write(RULED["region"][0], tmp_path / "market.csv", format)
    assert any(
        "traits" in notice for notice in mk.write(PLAIN.with_seats({}, {"a": "x"}), tmp_path / "market.csv", format)
    )


def test_views_and_texts():
    market, _ = RULED["seats"]
    assert "h" in market.firm_side
    assert market.firm_side["g"].capacity == 1
    for ask in (lambda side: side["h"], lambda side: side.matroid, lambda side: side.laminar_form):
        with pytest.raises(mk.InputError, match="admission rule"):
            ask(market.firm_side)
    assert market.to_dataframe().equals(PLAIN.to_dataframe())
    assert "block low of hospital h [1 seat, only for low]" in str(market)
    assert "the region of h and g [at most 2]: h (target 0), g (target 1)" in str(RULED["region"][0])
    assert "hospital h [by its choice function]" in str(RULED["function"][0])
    reasons = {kind: str(mk.explain_contract(m, mk.solve(m).matching, b_with_h(m))) for kind, (m, _) in RULED.items()}
    assert {kind: reason.removeprefix("b with h (e3, choice 1): ") for kind, reason in reasons.items()} == {
        "seats": "block open of hospital h is full (1 of 1) with a, ranked at least as high; "
        "and block low of hospital h is only for the trait low",
        "region": "the region of h and g is full (2 of 2), and its turns leave hospital h only the seats of a, "
        "ranked at least as high",
        "function": "hospital h rejects it by its choice function, and keeps a, c",
    }
    assert mk.check_stability(market, mk.solve(PLAIN).matching).violations == (
        "hospital 'h' would keep only 1 of its 2, and not 'b'",
    )


def test_json_keeps_rules_and_takes_the_third_version_only_for_them(tmp_path):
    path = tmp_path / "market.json"
    numbered = mk.Market.from_arrays([0, 1, 1], [0, 0, 1], [0, 0, 1], [0, 0, 0])
    blocks = [Seats(2, reserve={7: 1, ("a", 1): 1}, priority=[[1, 0]], spare="z"), Seats(0, only=7, name="z")]
    markets = [random_case("any blocks", seed, 20, 3).market for seed in range(5)]
    markets += [
        RULED["region"][0],
        numbered.with_seats({0: blocks}, {1: {7, ("a", 1)}}).with_regions([Region([1], 1, {1: 1})]),
    ]
    for market in [*markets, PLAIN.with_seats({}, {"a": "x"})]:
        for again in (read_back(market, path), pickle.loads(pickle.dumps(market))):
            assert (again.seats, again.traits, again.regions) == (market.seats, market.traits, market.regions)
            assert mk.solve(again, lottery=3).seats == mk.solve(market, lottery=3).seats
        assert json.loads(path.read_text())["format"] == "matroid-kernel/3"
    mk.write(PLAIN.with_seats({}), path)
    assert json.loads(path.read_text())["format"] == "matroid-kernel/1"


def test_a_fault_in_a_file_is_named_with_its_line(tmp_path):
    path = tmp_path / "market.json"
    mk.write(RULED["seats"][0], path)
    lines = path.read_text().replace('"only": "low"', '"reserve": {"low": 2}').splitlines()
    path.write_text("\n".join(lines))
    line = next(number for number, text in enumerate(lines, 1) if "reserve" in text)
    with pytest.raises(mk.InputError, match=f"{line}.*block 2 of hospital 'h' reserves 2 seats, but has only 1"):
        mk.read(path)


def test_a_market_shares_nothing_with_what_it_was_given():
    reserve, priority, traits = {"low": 1}, ["d", ["c", "a"]], {"c": {"low"}}
    market = PLAIN.with_seats({"h": [Seats(2, reserve=reserve, priority=priority)]}, traits)
    for changed in (reserve, priority[1], traits["c"], market.seats["h"][0].reserve, market.seats["h"][0].priority[0]):
        changed.clear()
    assert mk.solve(market).by_partner["h"] == ["c", "d"]
    assert PLAIN.firm_side["h"].capacity == 2
    assert not PLAIN.seats


def test_notices():
    mistyped = PLAIN.with_seats({"h": [Seats(2, reserve={"lwo": 1})]}, {"a": {"low"}})
    assert mistyped.notices == ("nobody has the trait 'lwo', for which hospital 'h' keeps seats; did you mean 'low'?",)
    assert mistyped.with_seats({}, {"b": {"lwo"}}).notices == ()
    (overlap,) = PLAIN.with_seats({"h": [Seats(1, only="x"), Seats(1, only="y")]}, {"a": {"x", "y"}}).notices
    assert "can waste a seat" in overlap
    unlisted = mk.hospital_residents({"a": ["h"], "b": ["h"]}, {"h": ["a"]}, 1)
    assert "lists 'b', but" in unlisted.with_seats({"h": [Seats(1, priority=["b"])]}).notices[-1]


def seats_at_h(*blocks, traits=None):
    return PLAIN.with_seats({"h": list(blocks)}, traits)


ONE = {0: [Seats(1)]}
FAULTS = {
    "block 1 of hospital 'h' reserves 3 seats, but has only 2": lambda: seats_at_h(Seats(2, reserve={"x": 2, "y": 1})),
    "block 2 of hospital 'h' passes .* 'a', which is not a later": lambda: seats_at_h(
        Seats(1, name="a"), Seats(1, spare="a")
    ),
    "block 1 .* which is not a later": lambda: seats_at_h(Seats(1, name="a", spare="a")),
    "unknown block 'rset'; did you mean 'rest'": lambda: seats_at_h(Seats(1, spare="rset"), Seats(0, name="rest")),
    "blocks 1 and 2 of hospital 'h' are both 'a'": lambda: seats_at_h(Seats(1, name="a"), Seats(1, name="a")),
    "there is no hospital 'z'": lambda: PLAIN.with_seats({"z": [Seats(1)]}),
    "seats of block 1 of hospital 'h' must be a whole number": lambda: seats_at_h(Seats(-1)),
    "must be Seats, not 3": lambda: seats_at_h(3),
    "at least one block": seats_at_h,
    "must be one trait": lambda: seats_at_h(Seats(1, only={"x", "y"})),
    "block 1 of hospital 'h' lists the unknown resident 'z'": lambda: seats_at_h(Seats(1, priority=["z"])),
    "lists resident 'a' twice": lambda: seats_at_h(Seats(1, priority=["a", "a"])),
    "the traits name the unknown resident 'z'": lambda: seats_at_h(Seats(1), traits={"z": {"x"}}),
    "the traits of resident 'a' must be a": lambda: seats_at_h(Seats(1), traits={"a": {"x": False}}),
    "region 1: there is no hospital 'z'": lambda: PLAIN.with_regions([Region(["z"], 1)]),
    "target of hospital 'g' in region 1 is 2, above its capacity": lambda: PLAIN.with_regions(
        [Region(["g"], 5, {"g": 2})]
    ),
    "add up to 2, above its cap of 1": lambda: PLAIN.with_regions([Region(["h", "g"], 1, {"h": 1, "g": 1})]),
    "not in it, 'g'": lambda: PLAIN.with_regions([Region(["h"], 1, {"g": 1})]),
    "must be a list, in order, not set": lambda: PLAIN.with_regions([Region({"h", "g"}, 1)]),
    "hospital 'h' can have only one admission rule": lambda: RULED["region"][0].with_seats({"h": [Seats(1)]}),
    "only one admission rule, not a place in": lambda: RULED["region"][0].with_regions([Region(["g"], 1)]),
    "must be a function": lambda: PLAIN.with_choice({"h": {"a"}}),
    "with_fixed does not take": lambda: RULED["seats"][0].with_fixed(["e1"]),
    "do not go with fixed": lambda: PLAIN.with_fixed(["e1"]).with_choice({"g": sorted}),
    "both an admission rule and a matroid": lambda: RULED["seats"][0].with_matroids(
        firms={"h": mk.UniformMatroid("abcd", 1)}, over="worker"
    ),
    "both an admission rule and quotas or a matroid": lambda: PLAIN.with_matroids(
        firms={"h": mk.UniformMatroid("abcd", 1)}, over="worker"
    ).with_choice({"h": sorted}),
    "resident 'a' has a larger capacity, or a matroid": lambda: RULED["seats"][0].with_matroids(
        workers={"a": mk.UniformMatroid("hg", 2)}, over="firm"
    ),
    "a common quota": lambda: mk.Market.from_arrays([0], [0], [0], [0], firm_group=[0], group_capacity=[1]).with_seats(
        ONE
    ),
    "do not go with minimums": lambda: mk.Market.from_arrays([0], [0], [0], [0], firm_minimum=1).with_seats(ONE),
    "worker 0 has two contracts with firm 0": lambda: mk.Market.from_arrays([0, 0], [0, 0], [0, 1], [0, 1]).with_seats(
        ONE
    ),
    'proposing="firms" does not take': lambda: mk.solve(RULED["region"][0], proposing="firms"),
    "strong stability does not take": lambda: mk.is_stable(RULED["seats"][0], [], stability="strong"),
    "block 1 of hospital 'h' ties 'a' and 'b'": lambda: mk.stable_matchings(
        seats_at_h(Seats(1, priority=[["a", "b"]]))
    ),
}


@pytest.mark.parametrize("message", FAULTS)
def test_errors_name_the_place(message):
    with pytest.raises(mk.InputError, match=message):
        FAULTS[message]()


def test_markets_without_contracts():
    for wishes in ({}, {"a": []}):
        empty = mk.hospital_residents(wishes, {"h": [], "g": [], "f": []}, 1)
        market = empty.with_seats({"h": [Seats(1, reserve={"x": 1})]}).with_regions([Region(["g"], 0)])
        for engine in mk.ENGINES:
            result = mk.solve(market.with_choice({"f": sorted}), engine=engine)
            assert (result.seats, mk.waiting_lists(result)) == ({}, {"h": [], "g": [], "f": []})
            assert mk.is_stable(result.market, [])
        assert list(mk.stable_matchings(empty.with_seats({"h": [Seats(1)]}))) == [frozenset()]
