"""Priorities, quotas, the class list, filling, edited rosters, periods and turns, from a form's own columns."""

import csv
import random
from collections import Counter
from pathlib import Path

import openpyxl
import pytest

import matroid_kernel as mk

FORM = "Name,Class,Year,Mark,Choice 1,Choice 2\nZoe,7a,9,B,Art,Band\nÉmile,7A,10,A-,Art,Band\nAbe,7B,10,A,Art,Band\n"
CLUBS = "Club,Places\nArt,1\nBand,1\nCode,3\n"


def rows_of(name):
    return list(csv.reader(Path(name).read_text("utf-8-sig").splitlines()))


@pytest.fixture
def files(save):
    return save("in.csv", FORM), "--capacities", save("clubs.csv", CLUBS)


def placed(run):
    return {entry["worker"]: entry["firm"] for entry in run.json["matching"]}


@pytest.mark.parametrize(
    ("options", "first", "second"),
    [
        (["--priority", "Year"], "Zoe", "Émile"),
        (["--priority", "Mark"], "Abe", "Émile"),
        (["--priority=-Year", "--priority=-Mark"], "Émile", "Abe"),
        (["--priority=-Year,Mark"], "Abe", "Émile"),
    ],
)
def test_priority(run, files, options, first, second):
    assert placed(run("solve", *files, *options, "--json")) == {first: "Art", second: "Band"}


def test_an_empty_priority_comes_last_and_a_stray_word_is_refused(run, save, files):
    save("in.csv", FORM.replace(",9,", ",,"))
    for option in ("--priority=Year", "--priority=-Year"):
        assert "Zoe" not in placed(run("solve", *files, option, "--json"))
    save("in.csv", FORM.replace(",9,", ",nine,"))
    assert "line 2: column 'Year': 'nine' is not a number" in run("solve", *files, "--priority", "Year").err


def test_quotas_name_the_forms_columns_in_any_case(run, save, files):
    save("clubs.csv", "Club,Places\nArt,3\nBand,3")
    for quotas in ("firm,Class,limit\nArt,7A,1", "Club,class,Max\n*,*,1"):
        got = placed(run("solve", *files, "--quotas", save("q.csv", quotas), "--json"))
        assert got == {"Zoe": "Art", "Émile": "Band", "Abe": "Art"}
    assert "did you mean 'class'" in run("solve", *files, "--quotas", save("q.csv", "firm,Clas,limit\nArt,7A,1")).err


def test_the_class_list_and_filling(run, save, files):
    people = "--people", save("people.csv", "Pupil,Class\nabe,7B\nKai,7B\nÉmile,7A\nZoe,7A")
    assert "Did not answer (1): Kai" in run("solve", *files, *people, "--roster", "r.csv").out
    assert rows_of("r.csv")[3][:5] == ["Kai", "", "", "did not answer", "7B"]
    filled = run("solve", *files, *people, "--fill", "--roster", "r.csv", "-o", "o.csv", "--report", "r.html")
    assert "Kai -> Code (placed by --fill, not chosen)" in filled.out
    assert [row[:3] for row in rows_of("r.csv")[1:]] == [
        ["Abe", "Code", ""],
        ["Émile", "Band", "2"],
        ["Kai", "Code", ""],
        ["Zoe", "Art", "1"],
    ]
    page = Path("r.html").read_text()
    assert "not chosen: by --fill" in page
    assert page.index("7A (2)") < page.index("7B (2)")
    assert [run("check", *files, *people, name).status for name in ("r.csv", "o.csv")] == [0, 0]
    assert "'Zoe' on line 2 (did you mean 'Zoey'?)" in run("solve", *files, "--people", save("p.csv", "Abe\nZoey")).err
    assert "is an input" in run("solve", *files, *people, "--roster", "people.csv").err


def test_nobody_is_filled_into_a_club_that_she_vetoed(run, save, files):
    save("in.csv", "Name,Choice 1,Class,Clubs you cannot do\nZoe,Art,7A,\nAbe,Art,7A,Code")
    assert placed(run("solve", *files, "--fill", "--json")) == {"Zoe": "Art", "Abe": "Band"}


def test_an_edited_roster_comes_back(run, save, files):
    run("solve", *files, "--roster", "r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    assert book.sheetnames == ["roster", "by club", "by class"]
    assert [row[:2] for row in book["by class"].values][1:] == [("7A", "Émile"), ("7A", "Zoe"), ("7B", "Abe")]
    assert run("check", *files, "r.xlsx").status == 0
    book["roster"]["B4"] = "Code"  # Zoe, whose seat in Art is then free
    book.save("r.xlsx")
    checked = run("check", *files, "r.xlsx")
    assert (checked.status, "Zoe with Art" in checked.out, "Zoe in Code" in checked.err) == (1, True, True)
    assert "held, though it was not chosen" in run("explain", *files, "r.xlsx", "--worker", "Zoe").out
    assert placed(run("solve", *files, "--fixed", "r.xlsx", "--json")) == {"Zoe": "Code", "Émile": "Band", "Abe": "Art"}
    refused = run("check", *files, save("own.csv", "Name,Club\nZoey,Art\nAbe,Bnad")).err
    assert "'Zoey' on line 2 (did you mean 'Zoe'?)" in refused
    assert "'Bnad' on line 3 (did you mean 'Band'?)" in refused


SLOTS = "Club,slot,Places\nArt,Mon,1\nBand,Mon,1\nArt,Tue,1\nCode,Tue,2\n"


def test_a_column_for_each_period(run, save):
    form = "Name,Mon 2nd,Mon 1st,Tue club\nIda,Band,Art,Art\nJo,Band,Art,Art\n"
    files = save("in.csv", form), "--capacities", save("c.csv", SLOTS)
    assert run("solve", *files, "--fill", "--roster", "r.csv").status == 0
    assert [row[:3] for row in rows_of("r.csv")] == [
        ["person", "Mon", "Tue"],
        ["Ida", "Art", "Code"],
        ["Jo", "Band", "Art"],
    ]
    assert run("check", *files, "r.csv").status == 0
    twice = save("twice.csv", "person,Mon,Tue\nIda,Art,Art\nJo,Band,")
    assert "'Art' in more than one period" in run("check", *files, twice).out
    fixed = run("solve", *files, "--fixed", save("f.csv", "worker,firm,slot\nIda,Art,Tue"), "--json").json["matching"]
    assert sorted((entry["worker"], entry["firm"]) for entry in fixed) == [
        ("Ida", "Art"),
        ("Ida", "Band"),
        ("Jo", "Art"),
    ]
    assert run("enumerate", *files, "--lottery", 1).status == 2
    save("in.csv", form.replace("Art\nJo", "Band\nJo"))
    assert "line 2: 'Band' has no row for 'Tue'" in run("solve", *files).err


def test_a_club_closes_in_one_period_and_runs_in_another(run, save):
    form = save("in.csv", "Name,Choice 1,Choice 2\nIda,Art,Band\nJo,Art,Band\n")
    seats = save("c.csv", "Club,slot,Places,Minimum\nArt,Mon,3,3\nBand,Mon,2,0\nArt,Tue,2,2\n")
    matching = run("solve", form, "--capacities", seats, "--minimums", "close", "--json").json["matching"]
    assert Counter((entry["firm"], entry["slot"]) for entry in matching) == {("Band", "Mon"): 2, ("Art", "Tue"): 2}


def draw_school(chance, folder, periods, longest=None):
    """Lists, classes, years and seats, which are also saved as files."""
    clubs = [f"club{number}" for number in range(chance.randint(2, 5))]
    people = [f"P{number}" for number in range(chance.choice([3, 6, 40]))]
    lists = {name: chance.sample(clubs, chance.randint(1, longest or len(clubs))) for name in people}
    year = {name: chance.randint(7, 8) for name in people}
    seats = {(club, period): chance.randint(0, len(people) // 2) for period in periods for club in clubs}
    header = "Name,Year," + ",".join(f"Choice {number + 1}" for number in range(len(clubs)))
    rows = [",".join([name, str(year[name]), *lists[name]]) for name in people]
    (folder / "in.csv").write_text("\n".join([header, *rows]))
    title = "slot" if periods[0] else "note"
    (folder / "c.csv").write_text(f"Club,{title},Places\n" + "".join(f"{c},{p},{n}\n" for (c, p), n in seats.items()))
    return lists, year, seats


def serial_rounds(lists, year, seats, rounds):
    """The definition: in each round people choose by year, and within a year in an order that keeps turning round."""
    left = dict(seats)
    got = {name: [] for name in lists}
    order = list(lists)
    for period in rounds:
        for name in sorted(order, key=year.get):
            club = next((club for club in lists[name] if left[club, period] and club not in got[name]), None)
            if club:
                left[club, period] -= 1
                got[name].append(club)
        order.reverse()
    return {name: sorted(clubs) for name, clubs in got.items()}


@pytest.mark.parametrize("periods", [("Mon", "Tue", "Wed"), ("",)], ids=["periods", "turns"])
def test_rounds_are_serial_choices_in_alternating_order(tmp_path, periods):
    chance = random.Random(0)
    blocked = 0
    changed_by_reversal = 0
    for _ in range(60):
        lists, year, seats = draw_school(chance, tmp_path, periods)
        market = mk.read(tmp_path / "in.csv", capacities=tmp_path / "c.csv", priority="Year", worker_capacity=3)
        result = mk.solve(mk.in_turns(market), algorithm="tie-break")
        expected = serial_rounds(lists, year, seats, (periods * 3)[:3])
        assert {name: sorted(clubs) for name, clubs in result.by_worker.items()} == expected
        assert set(result.blocking) == set(mk.check_stability(market, result.matching).blocking)
        blocked += bool(result.blocking)
        changed_by_reversal += expected != serial_rounds(dict(reversed(lists.items())), year, seats, (periods * 3)[:3])
    assert changed_by_reversal >= 15
    assert blocked == 0 if periods[0] else blocked >= 10


@pytest.mark.parametrize("periods", [("Mon", "Tue"), ("",)], ids=["periods", "one place"])
def test_filling_moves_nobody_keeps_the_quotas_and_leaves_no_seat_that_fits(tmp_path, periods):
    chance = random.Random(1)
    filled_places = 0
    stopped_by_a_quota = 0
    for seed in range(60):
        lists, year, seats = draw_school(chance, tmp_path, periods, longest=2)
        limit = max(len(lists) // chance.choice([2, 6]), 1)
        (tmp_path / "q.csv").write_text(f"firm,Year,limit\n*,*,{limit}")
        market = mk.read(tmp_path / "in.csv", capacities=tmp_path / "c.csv", quotas=tmp_path / "q.csv")
        before = mk.solve(market, lottery=seed)
        after = mk.fill_seats(before)
        assert before.matching <= after.matching
        assert mk.check_stability(after.market, after.matching)
        assert mk.summarize(after).choice_counts == mk.summarize(before).choice_counts
        held = [(c.worker, c.firm, c.attributes.get("slot", "")) for c in after.contracts]
        in_club = Counter((club, period) for _, club, period in held)
        in_year = Counter((club, period, year[name]) for name, club, period in held)
        assert all(in_club[key] <= seats[key] for key in in_club)
        assert max(in_year.values(), default=0) <= limit
        assert len({row[:2] for row in held}) == len({row[::2] for row in held}) == len(held)
        for name in lists:
            own = [row for row in held if row[0] == name]
            for club, period in seats:
                is_free = all(club != row[1] and period != row[2] for row in own)
                if is_free and in_club[club, period] < seats[club, period]:
                    assert in_year[club, period, year[name]] == limit
                    stopped_by_a_quota += 1
        filled_places += after.size - before.size
    assert min(filled_places, stopped_by_a_quota) >= 20


def test_a_lottery_that_puts_size_first_says_so():
    market = mk.hospital_residents({"Ida": ["Art", "Band"], "Jo": ["Art"]}, None, 1)
    wins = Counter()
    for algorithm in ("approx", "improve", "strategy-proof-tie-break"):
        for seed in range(20):
            result = mk.solve(market, algorithm=algorithm, lottery=seed)
            wins[algorithm] += result.assignment["Ida"] == "Art"
        assert any("strategy-proof-tie-break" in notice for notice in result.notices) == (wins[algorithm] == 0)
    assert 5 <= wins["strategy-proof-tie-break"] <= 15


def test_a_priority_beside_one_choice_is_no_rank_of_a_pair(run, save, files):
    save("in.csv", "Name,Club,Priority\nZoe,Art,1\nAbe,Art,1\nKai,Art,1\nLou,Art,1\nMo,Art,2")
    assert placed(run("solve", *files, "--priority=-Priority", "--json")) == {"Mo": "Art"}


def test_projects_take_quotas_and_placements_by_hand(run, save):
    form = save("in.csv", "Name,Class,Choice 1,Choice 2\nIda,A,Maps,Bots\nJo,A,Maps,Bots\nKai,B,Maps,")
    projects = save("p.csv", "project,capacity,supervisor\nMaps,2,Li\nBots,1,Li\nWeb,1,Berg")
    files = form, "--projects", projects, "--supervisors", save("s.csv", "name,capacity\nLi,3\nBerg,1")
    files += "--quotas", save("q.csv", "project,Class,limit\nMaps,A,1")
    assert "Jo -> Bots (choice 2)" in run("solve", *files).out
    by_hand = run("solve", *files, "--fixed", save("f.csv", "student,project\nIda,Web"), "--roster", "r.csv").out
    assert "Ida -> Web (placed by hand, not chosen)" in by_hand
    assert "Jo -> Maps (choice 1)" in by_hand
    assert run("check", *files, "r.csv", "--fixed", "f.csv").status == 0
