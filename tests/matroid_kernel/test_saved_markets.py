"""A market that is written and read back is the same in every way that `write` has no notice about."""

import datetime
import json
import random
from collections import Counter

import numpy as np
import pytest

import matroid_kernel as mk
from tests.matroid_kernel.untidy_markets import KINDS, ODD, PLAIN, untidy_market

FORMATS = {
    "json": ("m.json", None),
    "csv": ("m.csv", None),
    "tsv": ("m.tsv", None),
    "xlsx": ("m.xlsx", None),
    "glasgow": ("m.instance", None),
    "graphmatching": ("m.txt", "graphmatching"),
}

RUNS = {
    "approx": {},
    "firms": {"algorithm": "tie-break", "proposing": "firms"},
    "lottery": {"lottery": 7},
    "mechanism": {"algorithm": "strategy-proof-tie-break"},
    "improve": {"algorithm": "improve", "iterations": 20},
    "relaxed": {"minimums": "relaxed"},
    "close": {"minimums": "close"},
}

# The words of a notice, and what may differ because of the loss that it names.
EXCUSES = {
    "fixed placements": {"fixed", "closed", *RUNS},
    "order of the draw": {"lottery", "mechanism"},
    "order of the quotas": {"close", "closed"},
    "a search may end": {"order of agents", "improve"},
    "order of the contracts": {"order of contracts", "closed", *RUNS} - {"lottery", "mechanism"},
    "names of quotas": {"quotas"},
    "quotas that bound no contract": {"quotas"},
    "no contract ids": {"ids"},
    "no attributes": {"attributes"},
    "no model": {"model"},
    "only a firm lists": {"dropped"},
    "agents are": {"names", "lottery", "mechanism"},
    "the contract id": {"ids"},
    "does not keep the type": {"names"},
    "does not keep all text": {"names", "closed", "lottery", "mechanism"},
    "a project that nobody chose": {"projects"},
}


def saved(market, form, folder):
    name, format = FORMATS[form]
    notices = mk.write(market, folder / name, format)
    told = " ".join(notices)
    options = {"model": market.model} if "--model" in told else {}
    if "--quotas" in told:
        options["quotas"] = folder / f"m-quotas.{form}"
    if "--capacity-column" in told:
        options["capacity_column"] = True
    return mk.read(folder / name, **options), notices


def nobody_placed(market):
    return mk.Result(market, np.zeros(0, dtype=int), "none")


def portrait(market, original, is_renumbered=False):
    """All that a user can ask, with agents and contracts under the names of the `original`."""

    def by_text(old_names):
        return {name: old for old in old_names for name in (old, str(old), str(old).strip().removesuffix(".0"))}

    def translation(names, old_names):
        return dict(zip(names, old_names)) if is_renumbered else by_text(old_names)

    workers = translation(market.workers, original.workers)
    firms = translation(market.firms, original.firms)
    projects = by_text(nobody_placed(original).by_partner)

    def described(contract):
        project = contract.attributes.get("project")
        twins = [c.id for c in market.contracts if (c.worker, c.firm) == (contract.worker, contract.firm)]
        twin = str(contract.id) if len(twins) > 1 else None
        return workers[contract.worker], firms[contract.firm], projects.get(project), twin

    def real(contracts):
        return [contract for contract in contracts if not str(contract.id).startswith("placeholder")]

    held = nobody_placed(market)
    summary = mk.summarize(held)
    table = market.to_dataframe()
    found = {
        "model": market.model,
        "names": (set(market.workers), set(market.firms)),
        "projects": set(held.by_partner) if market.model == "student-project" else None,
        "order of agents": ([workers[name] for name in market.workers], [firms[name] for name in market.firms]),
        "order of contracts": list(map(described, market.contracts)),
        "ids": [contract.id for contract in market.contracts],
        "attributes": [{k: str(v) for k, v in c.attributes.items() if k == "shift"} for c in market.contracts],
        "choices": dict(zip(map(described, market.contracts), table["choice"])),
        "refused": Counter(
            (workers[c.worker], firms[c.firm], choice)
            for c in market.dropped
            if (choice := mk.explain_contract(market, market.fixed, c.id, minimums="relaxed").choice)
        ),
        "dropped": Counter((workers[c.worker], firms[c.firm]) for c in real(market.dropped)),
        "capacities": [
            {names[name]: (agent.capacity, agent.minimum) for name, agent in side.items()}
            for side, names in ((market.worker_side, workers), (market.firm_side, firms))
        ],
        "quotas": Counter(
            (quota.name.rpartition(" of ")[0], quota.limit) for quota in summary.firm_quotas if " of " in quota.name
        ),
        "fixed": set(map(described, map(market.contract, market.fixed))),
    }
    for run, options in RUNS.items():
        try:
            result = mk.solve(market, **options)
        except (mk.InputError, mk.NoSolutionError):
            found[run] = None
            continue
        found[run] = set(map(described, result.contracts))
        if run == "close":
            found["closed"] = {(firms | projects).get(name, name) for name in result.closed}
    return found


def excused_by(notices):
    excused = {what for words, lost in EXCUSES.items() for notice in notices if words in notice for what in lost}
    if "names" in excused:  # a name is part of those of its quotas, and a lottery draws by its text
        excused |= {"projects", "quotas"}
    return excused


@pytest.mark.parametrize("kind", KINDS)
def test_all_that_differs_after_saving_has_its_notice(kind, tmp_path):
    chance = random.Random(kind.__name__)
    compared = Counter()
    for number in range(8):
        pool = [PLAIN, PLAIN, ODD, list(map(str, range(1, 9)))][number % 4]
        market = untidy_market(chance, kind, pool)
        before = portrait(market, market)
        if before["mechanism"] is None:  # ids in a file may tell apart what only the order of rows did
            del before["mechanism"]
        for form in ("json", ["csv", "tsv", "xlsx"][number % 3], "glasgow", "graphmatching"):
            try:
                again, notices = saved(market, form, tmp_path)
            except mk.InputError as error:
                if form == "json" or "write JSON instead" not in str(error):
                    raise
                continue
            after = portrait(again, market, is_renumbered="agents are" in " ".join(notices))
            kept = before.keys() - excused_by(notices)
            assert {what: after.get(what) for what in kept} == {what: before[what] for what in kept}, (form, notices)
            compared.update(kept)
    assert min(compared[what] for what in ("approx", "lottery", "improve", "names", "refused")) >= 4


@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
def test_a_project_that_nobody_chose_keeps_its_name_and_closes(form, tmp_path):
    lecturers = {"maps": "Dr A", "moss": "Dr A", "tides": "Dr B"}
    market = mk.student_project_allocation({"Ida": ["maps"]}, None, lecturers, 3, 4, project_minimums={"tides": 2})
    result = mk.solve(saved(market, form, tmp_path)[0], minimums="close")
    assert result.by_partner == {"maps": ["Ida"], "moss": [], "tides": []}
    assert result.closed == ("tides",)


def test_refusals_need_neither_a_new_version_nor_a_notice(tmp_path):
    market = mk.hospital_residents({"Ida": ["zoo", "inn"]}, {"zoo": [], "inn": ["Ida"]}, 1)
    again, notices = saved(market, "json", tmp_path)
    assert notices == []
    assert json.loads((tmp_path / "m.json").read_text())["format"] == "matroid-kernel/1"
    assert again.dropped == market.dropped
    assert mk.summarize(mk.solve(again)).choices == [2]


def test_tables_keep_which_of_two_equally_short_firms_closes(tmp_path):
    market = mk.hospital_residents(
        {"Ida": ["inn", "zoo"], "Jon": ["zoo", "inn"]}, None, {"zoo": 2, "inn": 2}, minimums=2
    )
    assert mk.solve(market, minimums="close").closed == ("zoo",)
    assert mk.solve(saved(market, "csv", tmp_path)[0], minimums="close").closed == ("zoo",)


def test_a_list_cannot_name_a_firm_twice_and_says_so(tmp_path):
    builder = mk.MarketBuilder()
    builder.add_contract("Ida", "zoo", worker_rank=1, firm_rank=None)
    builder.add_contract("Ida", "zoo", worker_rank=2)
    assert "choice numbers change" in " ".join(saved(builder.build(), "graphmatching", tmp_path)[1])


def test_what_json_turns_into_text_has_a_notice(tmp_path):
    builder = mk.MarketBuilder()
    builder.add_contract("Ida", "zoo", id=("c", 1), start=datetime.date(2031, 4, 5))
    of_id, of_date = mk.write(builder.build(), tmp_path / "m.json")
    assert "the contract id ('c', 1) reads back as \"('c', 1)\"" in of_id
    assert "reads back as '2031-04-05'" in of_date


def test_a_surveys_words_and_further_columns_have_a_notice(examples, tmp_path):
    market = mk.read(examples / "responses.csv", capacities=examples / "clubs.csv", keep="last")
    of_words, of_columns = mk.write(market, tmp_path / "m.json")
    assert "pupil and club" in of_words
    assert "'Class'" in of_columns
