"""What the reader of forms takes as evidence, and what it refuses, each with the option that settles it."""

import csv
import io

import openpyxl
import pytest

import matroid_kernel as mk
from matroid_kernel.formats.survey import rank_grid, responses
from reductions.market import data_of
from tests.matroid_kernel.test_surveys import CLUBS, LISTS, lists_of

TWO = {"Ida": ["Code"], "Jo": ["Art"]}


@pytest.fixture
def read(tmp_path):
    def read(text, capacities=CLUBS, **options):
        (tmp_path / "in").write_text(text, "utf-8")
        (tmp_path / "seats").write_text(capacities, "utf-8")
        return mk.read(tmp_path / "in", capacities=tmp_path / "seats", **options)

    return read


def seats_of(market):
    return dict(zip(market.firms, data_of(market).firms.forest.limit.tolist()))


@pytest.mark.parametrize(
    "text",
    [
        "Ida Code Art\nJo Art Band Code",
        "Name Choice 1 Choice 2 Choice 3\nIda Code Art\nJo Art Band Code",
        "Ida: Code Art\nJo: Art Band Code",
        "Name  Art  Band  Code\nIda   2    -     1\nJo    1    2     3",
        "Ida,Jo\nCode,Art\nArt,Band\n,Code",
        "Rank,Ida,Jo\n1st,Code,Art\n2nd,Art,Band\n3rd,,Code",
        "Club,Ida,Jo\nArt,2,1\nBand,,2\nCode,1,3",
        "Name,Favourite,Backup,Another backup\nIda,Code,Art,\nJo,Art,Band,Code",
        "Name,Club A,Club B,Club C\nIda,Code,Art,\nJo,Art,Band,Code",
        "Name,Art,Band,Code\nIda,2,,1\nJo,1,2,3\nTotal,2,1,2\nAverage,1.5,2,2",
        "Name,Art,Band,Code\nIda,2,,1\nJo,1,2,3\n,3,2,4",
        "Name,Choice 1,Choice 2,Choice 3\nIda,Code,Art,\nJo,Art,Band,Code\nTotal,2,2,1",
        "Name,Preferred name,Teacher,Choice 1,Choice 2,Choice 3\nIda,Dee,Mr Oak,Code,Art,\nJo,J,Ms Elm,Art,Band,Code",
        "Teacher's name,Pupil,Choice 1,Choice 2,Choice 3\nMr Oak,Ida,Code,Art,\nMs Elm,Jo,Art,Band,Code",
    ],
    ids=lambda text: text[:25],
)
def test_layouts_that_need_no_option(read, text):
    assert lists_of(read(text)) == LISTS


@pytest.mark.parametrize(
    ("text", "message", "options", "lists"),
    [
        ("Name,Monday club,Tuesday club\nIda,Code,Art\nJo,Art,Band", "slot", {"choices": "B"}, TWO),
        ("Nimi,Maanantai,Tiistai\nIda,Code,Art\nJo,Art,Band", "slot", {"choices": "B"}, TWO),
        ("Name,Term 1 choice,Term 2 choice\nIda,Code,Art\nJo,Art,Band", "slot", {"choices": "B"}, TWO),
        ("Nimi,Jakso 1,Jakso 2\nIda,Code,Code\nJo,Art,Band", "slot", {"choices": "B"}, TWO),
        ("Name,Like 1,Fear 2\nIda,Code,Art\nJo,Art,Band", "--choices", {"choices": "B"}, TWO),
        ("Nimi,Haluan,En halua\nIda,Code,Art;Band\nJo,Art,Code;Band", "--choices Haluan", {"choices": "Haluan"}, TWO),
        ("Name,Art,Band,Code\nIda,,,x\nJo,X,,", "'X'.*--scale", {"scale": "x"}, TWO),
        ("Name,Art,Band,Code\nIda,FALSE,FALSE,TRUE\nJo,TRUE,FALSE,FALSE", "'TRUE'.*--scale", {"ticks": True}, TWO),
        (
            "Name,Art,Band,Coding\nIda,2,3,1\nJo,1,2,",
            "'Coding'.*'Code'",
            {"choices": "Art", "format": "ranks"},
            {name: ["Art"] for name in TWO},
        ),
        (
            "Name,Q2_1,Q2_2,Q2_3\nIda,Art,,Code\nJo,,Band,",
            "--ticks",
            {"ticks": True},
            {"Ida": [["Art", "Code"]], "Jo": ["Band"]},
        ),
        ("Name,Art,Code\nIda,1 bod,2 body\nJo,2 body,1 bod", "--format scores", {"format": "scores"}, None),
        (
            "Name,Arvio (2 = paras) [Art],Arvio (2 = paras) [Code]\nIda,1,2\nJo,2,1",
            "scores",
            {"format": "scores"},
            None,
        ),
        (
            "Opettaja,Lapsi,Toive 1\nMr Oak,Ida,Code\nMs Elm,Jo,Art",
            "--name-column Lapsi",
            {"name_column": "Lapsi"},
            TWO,
        ),
        ("Name,Art,Code\nIda,1 - meh,2 - yay\nJo,2 - yay,1 - meh", "--format scores", {"format": "scores"}, None),
        ("Name,Wunsch 1,Nicht-Wunsch 2\nIda,Code,Art\nJo,Art,Band", "veto", {"choices": "B"}, TWO),
        (
            "Name,Year,Choice 1\nIda,7,Code\nIda,9,Art",
            "--name-column Name,Year",
            {"name_column": "Name,Year"},
            {"Ida 7": ["Code"], "Ida 9": ["Art"]},
        ),
        (
            "Name,Art,Band,Code\nIda,1,2,3\nJo,1,2,\nKai,1,,\nRéponses,3,2,1",
            "--skip-lines 5",
            {"skip_lines": "5"},
            {"Ida": ["Art", "Band", "Code"], "Jo": ["Art", "Band"], "Kai": ["Art"]},
        ),
        ("Name,Choice 1\nIda,Code\n,Band\nJo,Art", "--skip-lines 3", {"skip_lines": [3]}, TWO),
        ("Name,Art,Code\nIda,,1\nJo,1,\nTotal,5,4", "--skip-lines 4", {"skip_lines": "4"}, TWO),
        (
            "Email,Name,Choice 1\np@x.org,Ida,Code\nj@x.org,Jo,Art\np@x.org,Idah,Art",
            "--email-column Email",
            {"email_column": "Email", "keep": "first"},
            TWO,
        ),
        (
            "Time,Name,Choice 1\n2/3/26 9:00,Ida,Code\n3/2/26 9:00,Ida,Art\n1/1/26 9:00,Jo,Art",
            "--keep",
            {"keep": "last", "date_order": "month-first", "time_column": "A"},
            {"Ida": ["Art"], "Jo": ["Art"]},
        ),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_what_may_be_read_in_two_ways_is_refused(read, text, message, options, lists):
    with pytest.raises(mk.InputError, match=message):
        read(text)
    assert lists_of(read(text, **options)) == (lists or {"Ida": ["Code", "Art"], "Jo": ["Art", "Code"]})


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        ("1/13/26 1:00:00 PM", "1/13/26 11:00:00 AM"),
        ("2/2/26 9:00", "13/1/26 9:00"),
        ("1.2.2026 9.00.00", "2.1.2026 10.00.00"),
        ("2026-01-05T09:00:00-05:00", "2026-01-05T12:00:00+01:00"),
        ("2026/01/05 12:30:00 PM GMT+1", "2026/01/05 12:40:00 AM GMT+1"),
        ("2 Feb 2026 9:00", "Tue 30 Dec 2025 9:00"),
        ("2026-01-10", "2026-01-09"),
        ("46027.5", "46027.25"),
    ],
)
def test_first_and_last_go_by_the_time(read, later, earlier):
    text = f"Timestamp,Name,Choice 1\n{later},Ida,Code\n{earlier},Ida,Art"
    assert lists_of(read(text, keep="last")) == {"Ida": ["Code"]}
    assert lists_of(read(text, keep="first")) == {"Ida": ["Art"]}
    assert lists_of(read(text, keep="last", time_column="none")) == {"Ida": ["Art"]}


def test_a_date_that_may_be_read_both_ways_is_refused_and_a_birthday_tells_people_apart(read):
    with pytest.raises(mk.InputError, match="--date-order day-first"):
        read("Time,Name,Choice 1\n2/3/26 9:00,Ida,Code\n3/2/26 9:00,Ida,Art\n1/1/26 9:00,Jo,Art", keep="last")
    with pytest.raises(mk.InputError, match="--name-column Name,Syntynyt"):
        read("Name,Syntynyt,Choice 1\nIda,2012-01-05,Code\nIda,2013-06-01,Art", keep="last")


def test_the_books_balance_and_unfinished_rows_can_be_kept(read):
    text = (
        "Status,Progress,Finished,Name,Choice 1\nSurvey Preview,100,Wahr,Test,Art\nIP-Adresse,50,Falsch,Kai,Band\n"
        "IP-Adresse,100,Wahr,Ida,Art\nIP-Adresse,100,Wahr,Ida,Code\nIP-Adresse,100,Wahr,Jo,Art"
    )
    market = read(text, keep="last")
    assert lists_of(market) == TWO
    assert data_of(market).source.books == "5 rows = 2 people + 1 resubmission + 2 left out (1 preview, 1 unfinished)"
    assert any("'Kai' on line 3" in notice for notice in market.notices)
    assert lists_of(read(text, keep="last", unfinished="keep")) == {"Kai": ["Band"], **TWO}


def test_all_unknown_names_come_at_once(read):
    with pytest.raises(mk.InputError, match=r"'Cdoe' on lines 2, 4 \(did you mean 'Code'\?\); 'Golf' on line 3$"):
        read("Name,Choice 1,Choice 2\nIda,Cdoe,Art\nJo,Art,Golf\nKai,Band,Cdoe")


def test_a_name_may_have_the_separator_in_it(read):
    market = read('Name,Order\nIda,"Code, Art, craft"\nJo,"Art, craft, Code"', 'name,seats\n"Art, craft",1\nCode,1')
    assert lists_of(market) == {"Ida": ["Code", "Art, craft"], "Jo": ["Art, craft", "Code"]}


@pytest.mark.parametrize(
    ("table", "outcome"),
    [
        ("Kerho,Paikat\nArt,2\nBig Band,1\nYhteensä,3", {}),
        ("Club,Places\nArt,2\nBig Band,1\n,3", {}),
        ("Club,Room,Places\nArt,Hall,2\nBig Band,Gym,1\nCode,Lab,3", {"Code": 3}),
        ("Code,3\nArt,2\nBig Band,1", {"Code": 3}),
        ("Art 2\nBig Band 1", {}),
        ("Club Places\nArt 2\nBig Band 1", {}),
        ("Club,Places,Places taken\nArt,2,0\nBig Band,1,1", {}),
        ("AG,Plätze weg,Gesamt\nArt,0,2\nBig Band,1,1", '--seats-column "Gesamt"'),
        ("Club,Seats booked\nArt,2\nBig Band,1", "--seats-column"),
        ("Club,Jour de fête,Places\nArt,Mon,2\nArt,Tue,1\nBig Band,Mon,1", "--slot-column"),
    ],
)
def test_tables_of_capacities(read, table, outcome):
    text = "Name,Choice 1,Choice 2\nIda,Art,Big Band\nJo,Art,Big Band"
    if isinstance(outcome, str):
        with pytest.raises(mk.InputError, match=outcome):
            read(text, table)
    else:
        assert seats_of(read(text, table)) == {"Art": 2, "Big Band": 1, **outcome}


def test_a_club_that_somebody_chose_stays_whatever_it_is_called(read):
    assert seats_of(read("Name,Choice 1\nIda,Total", "Club,Places\nArt,1\nBand,1\nTotal,2"))["Total"] == 2


def test_minimums_under_any_title(run, save):
    save("in.csv", "Name,Choice 1,Choice 2\nIda,Art,Band\nJo,Art,Band\nKai,Band,Art")
    command = "solve", "in.csv", "--capacities", "c.csv", "--minimums", "close"
    save("c.csv", "Club,Places,Min. for it to go ahead,Min. age\nArt,3,2,1\nBand,3,2,3")
    assert "Closed (1): Band" in run(*command).out
    save("c.csv", "Club,Places,Vähintään\nArt,3,2\nBand,3,2")
    assert "--minimum-column Vähintään" in run(*command).err
    assert "Closed (1): Band" in run(*command, "--minimum-column", "Vähintään").out


@pytest.mark.parametrize("step", [1, -1], ids=["in order", "reversed"])
def test_one_workbook_for_everything(tmp_path, step):
    sheets = {
        "A": "Name,Class,Choice 1,Choice 2\nIda,7A,Art,Band\nJo,7A,Art,Band",
        "B": "Club,Places\nArt,2\nBand,2",
        "C": "Name,Class\nIda,7A\nJo,7A\nKai,7B",
        "D": "Club,Class,limit\nArt,*,1",
        "E": "Thank you",
    }
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in list(sheets.items())[::step]:
        sheet = book.create_sheet(title)
        for row in csv.reader(io.StringIO(text)):
            sheet.append(row)
    path = tmp_path / "all.xlsx"
    book.save(path)
    market = mk.read(path, capacities=path, people=path, quotas=path)
    assert mk.solve(market).by_worker == {"Ida": ["Art"], "Jo": ["Band"], "Kai": []}
    assert any("and not 'E'" in notice for notice in market.notices)
    assert seats_of(mk.read(path)) == {"Art": 2, "Band": 2}


@pytest.mark.parametrize("shape", ["long", "wide"])
def test_the_evidence_costs_no_more_for_each_cell_in_a_larger_form(read, monkeypatch, shape):
    calls = []

    def counting(function):
        return lambda text: calls.append(text) or function(text)

    monkeypatch.setattr(rank_grid, "rank_in", counting(rank_grid.rank_in))
    monkeypatch.setattr(responses, "header_key", counting(responses.header_key))

    def count_calls(size):
        rows, width = (size * 10, 3) if shape == "long" else (3, size)
        clubs = [f"club{number}" for number in range(width)]
        lines = [",".join(["Name", *clubs]), *(f"P{row},1,2" for row in range(rows))]
        calls.clear()
        assert len(read("\n".join(lines), "name,seats\n" + "".join(f"{club},1\n" for club in clubs)).workers) == rows
        return len(calls)

    small = count_calls(200)
    assert 0 < count_calls(800) <= (1.5 if shape == "long" else 4.5) * small
