"""The roster, the report and the result files, on blocks, cut-offs and waiting lists."""

import csv
import json
import re

import openpyxl
import pytest

import matroid_kernel as mk
from matroid_kernel import Region, Seats
from matroid_kernel.report import admission_tables

NAMES = ["Ada", "Bo", "Cleo", "Dev", "Eli"]
SCHOOL = mk.hospital_residents({name: ["Hill"] for name in NAMES}, {"Hill": NAMES}, 2)


@pytest.fixture
def publish(tmp_path):
    def publish(result):
        """The roster's rows by name, the report's text, and the result's JSON."""
        mk.write_roster(result, tmp_path / "roster.csv")
        mk.write_report(result, tmp_path / "report.html")
        mk.write_result(result, tmp_path / "result.json")
        for name in ("roster.xlsx", "result.csv"):
            (mk.write_roster if "roster" in name else mk.write_result)(result, tmp_path / name)
        for name in ("roster.csv", "roster.xlsx", "result.json", "result.csv"):
            assert mk.read_matching(tmp_path / name, result.market) == result.matching
        rows = csv.DictReader((tmp_path / "roster.csv").read_text().splitlines())
        page = re.sub(r"(<[^>]*>|\s)+", " ", (tmp_path / "report.html").read_text().partition("<body>")[2])
        by_name = {next(iter(row.values())): row for row in rows}
        return by_name, page, json.loads((tmp_path / "result.json").read_text())

    return publish


def test_blocks_cutoffs_reserves_and_who_is_next(publish, examples, tmp_path):
    market = mk.read(examples / "applicants.csv", blocks=examples / "blocks.csv", priority="-Exam")
    roster, page, document = publish(mk.solve(market))
    assert list(roster["Eli"].values())[-4:] == ["low income", "", "rank 5", ""]
    assert list(roster["Gus"].values())[-4:] == ["open", "rural", "rank 4; for rural: rank 7", "Hill: 2"]
    assert "Hill low income low income 1 of 1 rank 5 1 " in page
    assert "Lake open all 3 of 3 rural: 2 of 2 rank 4; for rural: rank 7 2 " in page
    assert "Hill Cleo, Fay, Gus 3 Lake Fay, Hana 2" in page
    assert "Eli Hill (choice 1, block low income)" in page
    assert not re.search("improve|places more|Seats left|has room", page)
    assert [entry["block"] for entry in document["matching"] if entry["worker"] == "Eli"] == ["low income"]
    assert document["blocks"][1]["cutoff"] == {"status": "full", "rank": 5, "tied": False}
    assert document["waiting_lists"][1] == {"firm": "Lake", "workers": mk.waiting_lists(mk.solve(market))["Lake"]}
    book = openpyxl.load_workbook(tmp_path / "roster.xlsx")
    assert ("Hill", 2, "Gus", "open: 3; low income: 1; rest: 3") in book["waiting lists"].values
    assert ("Hill", "low income", "low income", 1, 0, 1, None, "rank 5") in book["blocks"].values


@pytest.mark.parametrize(
    "blocks",
    [
        [Seats(1), Seats(1, only="low")],
        [Seats(1, only="low"), Seats(1)],
        [Seats(1, only="low")],
        [Seats(2, reserve={"low": 1})],
    ],
)
def test_the_report_is_the_same_whoever_of_those_left_out_has_the_trait(publish, blocks):
    outcomes = [
        publish(mk.solve(SCHOOL.with_seats({"Hill": blocks}, {"Bo": "low", name: "low"}))) for name in NAMES[3:]
    ]
    (_, page, document), (_, other_page, other_document) = outcomes
    assert page == other_page
    if blocks[0].only:
        assert document != other_document


def test_the_report_neither_groups_by_a_trait_nor_quotes_notices_on_it(run, save, tmp_path):
    form = save("in.csv", "Name,Choice 1,Class\nAda,Hill,2A\nBo,Hill,3B\nCy,Hill,2A\nDi,Hill,\n")
    blocks = save("b.csv", "firm,seats,reserve 2A\nHill,2,1\n")
    done = run("solve", form, "--blocks", blocks, "--priority", "Class", "--report", "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "1 person without one: 'Di'" in done.err
    assert "without one" not in page
    assert "Each class" not in page


def test_true_reasons(publish):
    kept = SCHOOL.with_seats({"Hill": [Seats(1), Seats(2, only="low")]}, {"Cleo": "low"})
    region = SCHOOL.with_regions([Region(["Hill"], 1)])
    function = SCHOOL.with_choice({"Hill": lambda applicants: applicants & {"Eli"}})
    for market, reason in [
        (kept, "has only seats left that are kept for others"),
        (region, "is under the region of Hill, which is full"),
        (function, "turned the application down by its own rule"),
    ]:
        roster, page, _ = publish(mk.solve(market))
        assert roster["Bo"]["reason"] == f"Hill (choice 1) {reason}"
        assert reason in page
        assert not re.search("improve|has room|any number", page)


def test_an_unstable_matching_has_no_cutoffs(publish):
    ruled = SCHOOL.with_seats({"Hill": [Seats(1), Seats(1, only="low")]}, {"Cleo": "low"})
    for market in (SCHOOL, ruled):
        roster, page, document = publish(mk.Result.from_matching(market, market.matching_from_pairs({"Bo": "Hill"})))
        assert not {"cut-off", "waiting list"} & roster["Ada"].keys()
        assert not re.search("Who is next|Waiting lists", page)
        assert "cutoff" not in json.dumps(document)


def test_plain_capacities_get_them_where_firms_have_priorities(publish, tmp_path, monkeypatch):
    monkeypatch.setattr(admission_tables, "_MOST_WAITING_ROWS", 2)
    roster, page, document = publish(mk.solve(SCHOOL))
    assert list(roster["Bo"]) == ["resident", "hospital", "choice", "reason", "cut-off", "waiting list"]
    assert (roster["Bo"]["cut-off"], roster["Dev"]["waiting list"]) == ("rank 2 of 5", "Hill: 2")
    assert "Hill Cleo, Dev, Eli 3" in page
    assert "blocks" not in document
    *_, last_listed, remark = openpyxl.load_workbook(tmp_path / "roster.xlsx")["waiting lists"].values
    assert last_listed == ("Hill", 2, "Dev")
    assert "cut off after 2" in remark[0]
    roster, page, _ = publish(mk.solve(mk.hospital_residents({name: ["Hill"] for name in NAMES}, None, 2)))
    assert list(roster["Bo"]) == ["resident", "hospital", "choice", "reason"]
    assert "Who is next" not in page


def test_an_attribute_called_block_keeps_its_title(publish):
    columns = {
        "worker": ["a", "b"],
        "firm": ["x", "x"],
        "worker_rank": [1, 1],
        "firm_rank": [1, 2],
        "block": ["N", "S"],
    }
    market = mk.from_dataframe(pytest.importorskip("pandas").DataFrame(columns)).with_seats({"x": [Seats(1)]})
    roster, _, document = publish(mk.solve(market))
    assert (roster["a"]["block"], roster["a"]["block (result)"]) == ("N", "open")
    assert (document["matching"][0]["block"], document["matching"][0]["seat block"]) == ("N", "open")
