"""Reading `--blocks`: the table itself, and who is taken to have which trait."""

import random

import openpyxl
import pytest

import matroid_kernel as mk
from matroid_kernel import Seats

ON_TOP = "firm,seats,only\nHill,1,\nHill,1,{}\n"
NAMES = ["Ada", "Bo", "Cleo", "Dev"]


@pytest.fixture
def read(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda market, blocks, **options: mk.read(save("in.csv", market), blocks=save("b.csv", blocks), **options)


def survey(columns):
    rows = zip(NAMES, "1234", *columns.values())
    lines = [",".join([name, "Hill", rank, *(f'"{cell}"' for cell in cells)]) for name, rank, *cells in rows]
    return "\n".join([",".join(["Name", "Choice 1", "rank", *columns]), *lines]) + "\n"


def contracts(columns):
    return survey(columns).replace("Name,Choice 1,rank", "worker,firm,firm_rank")


@pytest.mark.parametrize("layout", [survey, contracts])
@pytest.mark.parametrize(
    ("trait", "columns"),
    [
        ("low income", {"Low income?": ["yes", "No", "YES", ""]}),
        ("low income", {"low_income": ["x", "", "TRUE", "0"]}),
        ("low", {"low": ["1", "0", "1.0", "n/a"]}),
        ("low", {"low": ["oui", "non", "Oui, c'est moi", "non"]}),
        ("low", {"low": ["да", "нет", "да", ""]}),
        ("low", {"low": ["Ndiyo", "", "Ndiyo", ""]}),  # a tick box, in whatever language
        ("low", {"low": ["low", "", "low", "no"]}),
        ("SC", {"category": ["SC", "ST", "woman; sc", "not SC"]}),
        ("category=SC", {"category": ["SC", "", "SC/ST", "ST"], "state": ["NC", "SC", "", ""]}),
        ("low=yes", {"low": ["yes", "maybe", "TRUE", "no"]}),
        ("year=7", {"year": ["7", "8", "7", "17"]}),
        ("A", {"band": ["A", "n/a", "a", "B"]}),
    ],
)
def test_ways_to_give_a_trait(read, layout, trait, columns):
    market = read(layout(columns), ON_TOP.format(trait))
    assert market.traits == {"Ada": {trait}, "Cleo": {trait}}
    assert mk.solve(market).seats == {"Ada": "open", "Cleo": trait}
    assert not any("capacit" in notice for notice in market.notices)


@pytest.mark.parametrize("layout", [survey, contracts])
@pytest.mark.parametrize(
    ("trait", "columns", "spelling", "holders"),
    [
        ("SC", {"category": ["SC", "", "", ""], "state": ["NC", "SC", "", ""]}, "state=SC", ["Bo"]),
        ("low", {"low": ["x", "", "", ""], "band": ["", "low", "", ""]}, "low=x", ["Ada"]),
        ("low", {"low": ["yes", "maybe", "no", ""]}, "low=yes", ["Ada"]),
        ("low", {"low": ["1", "2", "2", "1"]}, "low=1", ["Ada", "Dev"]),
        ("low", {"low": ["x", "✓", "x", ""]}, "low=✓", ["Bo"]),
        ("low", {"low": ["Ndiyo", "Hapana", "Ndiyo", ""]}, "low=Ndiyo", ["Ada", "Cleo"]),
        ("low", {"low": ["", "not sure", "", ""]}, "low=not sure", ["Bo"]),
        ("low", {"low": ["", "rejected", "", ""]}, "low=rejected", ["Bo"]),
    ],
)
def test_a_doubt_is_refused_with_the_spelling_that_settles_it(read, layout, trait, columns, spelling, holders):
    with pytest.raises(mk.InputError, match=rf"b\.csv, line 3: .*'{spelling}'"):
        read(layout(columns), ON_TOP.format(trait))
    assert list(read(layout(columns), ON_TOP.format(spelling)).traits) == holders


@pytest.mark.parametrize("layout", [survey, contracts])
@pytest.mark.parametrize(
    ("blocks", "error"),
    [
        ("firm,seats,reserve low\nHill,1,\nHill,2,3\n", "line 3: .*reserves 3 seats, but has only 2"),
        ("firm,seats,spare,name\nHill,1,,a\nHill,1,a,\n", "line 3: .*not a later block"),
        ("firm,seats,spare,name\nHill,1,rets,\nHill,1,,rest\n", "line 2: .*did you mean 'rest'"),
        ("firm,seats\nHill,1\nHil,1\n", "line 3: there is no firm 'Hil'; did you mean 'Hill'"),
        ("firm,seats\nHill,1\nNowhere,1\n", "line 3: there is no firm 'Nowhere'"),
        ("firm,seats,olny\nHill,1,low\n", "line 1: .*'olny'.*did you mean 'only'"),
        ("firm,seats\nHill,-1\n", "line 2: column 'seats'"),
        ("firm,seats\nHill,\n", "line 2: column 'seats' is empty"),
        ("firm,only\nHill,low\n", "line 1: there is no column 'seats'"),
        ("firm,seats,only\nHill,1,lwo=yes\n", "line 2: .*names the column 'lwo'"),
    ],
)
def test_a_fault_is_named_with_its_line(read, layout, blocks, error):
    with pytest.raises(mk.InputError, match=rf"b\.csv, {error}"):
        read(layout({"low": ["yes", "no", "yes", "no"]}), blocks)


@pytest.mark.parametrize("header", ["worker,firm,worker_rank,low", "Student,School,Rank,low"])
def test_rows_of_one_person_must_agree(read, header):
    rows = f"{header}\nAda,Hill,1,yes\nBo,Hill,1,no\nBo,Lake,2,no\nAda,Lake,2,{{}}\n"
    blocks = ON_TOP.format("low") + "Lake,1,\n"
    assert list(read(rows.format("x"), blocks).traits) == ["Ada"]
    with pytest.raises(mk.InputError, match=r"in\.csv, line 5: 'Ada' has 'no' .* 'yes' on line 2"):
        read(rows.format("no"), blocks)


def test_each_run_says_who_has_which_trait(run, save):
    form = save("in.csv", survey({"category": ["SC", "SC woman", "SC", ""]}))
    done = run("solve", form, "--blocks", save("b.csv", "firm,seats,reserve SC,reserve OBC\nHill,2,1,1\n"))
    assert "trait 'SC': 2 of 4 people, with 'SC' in the column 'category'" in done.err
    assert "is not taken from 'SC woman'" in done.err
    assert "nobody has the trait 'OBC'" in done.err


def test_the_report_quotes_nobodys_cell(run, save, tmp_path):
    columns = {"category": ["", "", "rural; in care", "not rural (moved)"], "exam": ["9731", "9542", "9353", "9164"]}
    form = save("in.csv", survey(columns).replace("rank", "row"))
    blocks = save("b.csv", "firm,seats,reserve rural\nHill,2,1\n")
    done = run("solve", form, "--blocks", blocks, "--priority=-exam", "--report", "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "1 of 4 people" in page
    assert "highest first" in page
    for cell in ("in care", "moved", "9731"):
        assert cell in done.err
        assert cell not in page


def test_an_unknown_yes_and_a_likely_misspelling_get_notices(read):
    ticked = survey({"low income": ["Ndiyo", "", "", ""]})
    assert any("'Ndiyo' is the only text" in notice for notice in read(ticked, ON_TOP.format("low income")).notices)
    assert any("did you mean 'low income'" in notice for notice in read(ticked, ON_TOP.format("low incme")).notices)
    assert not read(ticked.replace("Ndiyo", "yes"), ON_TOP.format("low income")).notices


def test_a_check_says_that_it_reads_no_blocks(run, save):
    arguments = save("in.csv", survey({"low": ["", "", "x", ""]})), "--blocks", save("b.csv", ON_TOP.format("low"))
    run("solve", *arguments, "-o", "out.csv")
    assert "only who is placed where is judged" in run("check", arguments[0], "out.csv", *arguments[1:]).err


def test_blocks_beside_capacities_a_class_list_and_heirs_without_names(read, save):
    market = read(
        "Name,Choice 1,Choice 2\nAda,Hill,Lake\nBo,Lake,Moor\n",
        "School,Places,only,spare,Reserve: Rural\nhill,1,Low,Open,\nHill,2,,,1\nMoor,1,low,,\n",
        capacities=save("c.csv", "School,seats\nHill,5\nLake,4\n"),
        people=save("p.csv", "Name,low,Home\nAda,no,rural\nBo,yes,town\nCy,yes,town\n"),
    )
    assert {firm: list(blocks) for firm, blocks in market.seats.items()} == {
        "Hill": [Seats(1, only="Low", spare="open"), Seats(2, reserve={"Rural": 1}, name="open")],
        "Moor": [Seats(1, only="Low")],
    }
    assert market.traits == {"Ada": {"Rural"}, "Bo": {"Low"}, "Cy": {"Low"}}
    assert market.firm_side["Lake"].capacity == 4
    assert any("replaces another capacity for 'Hill'" in notice for notice in market.notices)


@pytest.mark.parametrize("option", ["capacities", "quotas"])
def test_contracts_take_capacities_from_the_blocks_and_another_table(read, save, option):
    rows = "worker,firm,worker_rank,firm_rank,low\nAda,Hill,1,1,x\nBo,Lake,1,1,\n"
    market = read(rows, ON_TOP.format("low"), **{option: save("c.csv", "firm,limit\nLake,2\n")})
    assert (market.firm_side["Lake"].capacity, len(market.seats["Hill"]), market.notices) == (2, 2, ())


def test_one_workbook_may_have_it_all(examples, tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, name in (("Seats", "blocks.csv"), ("Answers", "applicants.csv")):
        sheet = book.create_sheet(title)
        for line in (examples / name).read_text().splitlines():
            sheet.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    book.save(path := tmp_path / "all.xlsx")
    from_text = mk.read(examples / "applicants.csv", blocks=examples / "blocks.csv", priority="-Exam")
    market = mk.read(path, blocks=path, priority="-Exam")
    assert (market.seats, market.traits) == (from_text.seats, from_text.traits)


def test_every_command_takes_blocks(run, examples):
    form = examples / "applicants.csv"
    options = ["--blocks", examples / "blocks.csv", "--priority=-Exam"]
    assert run("solve", form, *options, "-o", "out.csv").status == 0
    assert run("check", form, "out.csv", *options).out.startswith("stable")
    assert "only for the trait low income" in run("explain", form, *options, "--worker", "Cleo").out
    assert "1 seat only for low income" in run("inspect", form, *options).out
    assert run("enumerate", form, *options, "--count", "--json").json["count"] == 1
    assert run("convert", form, *options, "-o", "m.json").status == 0
    assert run("solve", "m.json", "--json").json == run("solve", form, *options, "--json").json
    assert "inputs are never changed" in run("solve", form, *options, "-o", options[1]).err


@pytest.mark.parametrize("seed", range(10))
def test_files_give_what_python_gives(read, seed):
    rng = random.Random(seed)
    firms = ["Hill", "Lake", "Moor"]
    lists = {f"Pupil {number}": rng.sample(firms, 2) for number in range(60)}
    traits = {name: {trait for trait in ("SC", "woman") if rng.random() < 0.3} for name in lists}
    form = "Name,Choice 1,Choice 2,Band,category,woman\n" + "".join(
        f"{name},{first},{second},{number % 3},{'SC' * ('SC' in traits[name])},{'woman' in traits[name]}\n"
        for number, (name, (first, second)) in enumerate(lists.items())
    )
    rows = ["{},6,,,,2\n", "{},4,SC,rest,,1\n", "{},0,,,rest,\n"]
    table = "firm,seats,only,spare,name,reserve woman\n" + "".join(row.format(firm) for row in rows for firm in firms)
    blocks = [Seats(6, reserve={"woman": 2}), Seats(4, only="SC", spare="rest", reserve={"woman": 1})]
    bands = [list(lists)[band::3] for band in range(3)]
    priorities = {firm: [[name for name in band if firm in lists[name]] for band in bands] for firm in firms}
    plain = mk.hospital_residents(lists, priorities, 10)
    expected = mk.solve(plain.with_seats(dict.fromkeys(firms, (*blocks, Seats(0, name="rest"))), traits), lottery=seed)
    result = mk.solve(read(form, table, priority="Band"), lottery=seed)
    assert (result.assignment, result.seats) == (expected.assignment, expected.seats)
    assert result.assignment != mk.solve(plain, algorithm="tie-break", lottery=seed).assignment
