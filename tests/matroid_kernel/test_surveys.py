"""Forms and spreadsheets as people have them: read rightly, or refused with the option that settles it."""

import contextlib
import csv
import io
import random

import pytest

import matroid_kernel as mk

CLUBS = "name,capacity\nArt,1\nBand,1\nCode,1\n"
LISTS = {"Ida": ["Code", "Art"], "Jo": ["Art", "Band", "Code"]}


def lists_of(market):
    def named(entry):
        return sorted(map(named, entry)) if isinstance(entry, list) else market.contract(entry).firm

    return {name: list(map(named, market.worker_preferences(name))) for name in market.workers}


@pytest.fixture
def read(tmp_path):
    def read(text, capacities=CLUBS, **options):
        files = {"in": text, "capacities": capacities, "firm_choices": options.pop("firm_choices", None)}
        for name, content in files.items():
            (tmp_path / name).write_text(content or "")
        return mk.read(tmp_path / "in", **{name: tmp_path / name for name in list(files)[1:] if files[name]}, **options)

    return read


@pytest.mark.parametrize("capacities", [CLUBS, None], ids=["with capacities", "alone"])
@pytest.mark.parametrize(
    "text",
    [
        "Name,Top pick,Second pick,Third pick\nIda,Code,Art,N/A\nJo,Art,Band,Code",
        "Name,Choice 3 of 3,Choice 1 of 3,Choice 2 of 3\nIda,-,Code,Art\nJo,Code,Art,Band",
        "Name,4. First choice,Why this first choice?,5. Second choice,6. Third choice\n"
        "Ida,Code,fun,Art,\nJo,Art,,Band,Code",
        "Élève,Vœu 1,Vœu 2,Vœu 3\nIda,Code,Art,\nJo,Art,Band,Code",
        "Kind,Erstwunsch,Zweitwunsch,Drittwunsch\nIda,Code,Art,\nJo,Art,Band,Code",
        "Ученик,Кружок 1,Кружок 2,Кружок 3\nIda,Code,Art,\nJo,Art,Band,Code",
        "Name,Choice III,Choice I,Choice II\nIda,,Code,Art\nJo,Code,Art,Band",
        "姓名,第二志愿,第一志愿,第三志愿\nIda,Art,Code,\nJo,Band,Art,Code",
        "Parent name,Child name,Choice 1,Choice 2,Choice 3\nMrs Berg,Ida,Code,Art,\nMr Li,Jo,Art,Band,Code",
        "IPAddress,Progress,ResponseId,Q1,Q2_1,Q2_2,Q2_3\n"
        "IP Address,Progress,Response ID,Who are you,Order - Art,Order - Band,Order - Code\n"
        "10.0.0.1,1,R_1abc,Ida,2,,1\n10.0.0.2,2,R_2abc,Jo,1,2,3",
        "Pupil,Wishes\nIda,Code,Art\nJo,Art,Band,Code",
        "Id,Email,Name,Your name,Order them\n1,anonymous,,Ida,Code;Art;\n2,anonymous,,Jo,Art;Band;Code;",
        "Name,Age,Art,Band,Code\nIda,12,2,,1\nJo,13,1,2,3",
        "Time,Name,Rank [Art],Rank [Band],Rank [Code]\n"
        "9:00,Ida,Second,-,First\n9:01,Jo,1st choice,2nd choice,3rd choice",
        "StartDate,Q1,Q2_1,Q2_2,Q2_3\nStart Date,Your name,Order - Art,Order - Band,Order - Code\n"
        + ",".join(['"{""ImportId"":""x""}"'] * 5)
        + "\n2026-01-01,Ida,2,,1\n2026-01-01,Jo,1,2,3",
        "Rank [Code],Rank [Band],Rank [Art],Name\n1,,2,Ida\n3,2,1,Jo",
        "pupil,club,rank\nIda,Code,2\nJo,Band,4\nJo,Art,3\nIda,Art,5\nJo,Code,7\nIda,Band,n/a",
        "pupil,club,rank\nIda,Code,1\nJo,Band,2\nJo,Art,1\nIda,Art,2\nJo,Code,3",
        "Name,Choice 1,Choice 2,Choice 3,Option in 2025\nIda,Code,Art,,Band\nJo,Art,Band,Code,Band",
    ],
    ids=lambda text: text[:25],
)
def test_layouts(read, text, capacities):
    assert lists_of(read(text, capacities)) == LISTS


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        ("Ida,Code,Art,\nJo,Art,Band,Code", "looks like data.*--no-header", {"header": False}),
        (
            "Name,Choice 2,Choice 3,Choice 4\nIda,Code,Art,\nJo,Art,Band,Code",
            "start at 2.*--choices",
            {"choices": "B,C,D"},
        ),
        (
            "Name,Choice 1,Choice 2,Spare\nIda,Code,Art,\nJo,Art,Band,Code",
            "'Spare'.*--choices",
            {"choices": "choice 1,Choice 2,Spare"},
        ),
        ("Name,Score [Art],Score [Band],Score [Code]\nIda,1,,2\nJo,3,2,1", "--format scores", {"format": "scores"}),
        ("Name,Least liked,Middle,Favourite\nIda,,Art,Code\nJo,Code,Band,Art", "--choices", {"choices": "D,C,B"}),
        ("Name,Art,Band,Code\nIda,5,0,9\nJo,7,3,2", "--format scores", {"format": "scores"}),
        (
            "Name,Order\nIda,Art\nJo,Art;Band;Code\nIda,Code;Art",
            "line 4: 'Ida' already has a row, on line 2",
            {"keep": "last"},
        ),
        ("Name,Order\nIda,Code;Art\nJo,Art;Band;Code\n i da,Art", "--keep", {"keep": "first"}),
        (
            "Email,Name,Order\ni@x.org,Ida,Code;Art\nj@x.org,Jo,Art;Band;Code\nI@x.org,Idah,Art",
            "I@x.org",
            {"keep": "first"},
        ),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(read, text, message, options):
    with pytest.raises(mk.InputError, match=message):
        read(text)
    assert lists_of(read(text, **options)) == LISTS


def test_grids_with_ties_typos_and_numbered_firms(read):
    assert lists_of(read("Name,Art,Band,Code\nIda,1,3,1")) == {"Ida": [["Art", "Code"], "Band"]}
    with pytest.raises(mk.InputError, match="no firm 'Bnad'; did you mean 'Band'"):
        read("Name,Art,Code,Bnad\nIda,1,3,2")
    text, numbered = "student,1,2,3\nIda,2,3,1", "name,capacity\n1,1\n2,1\n3,1"
    assert lists_of(read(text, numbered)) == {"Ida": ["2", "3", "1"]}
    assert "--format ranks" in read(text, numbered).notices[0]
    assert lists_of(read(text, numbered, format="ranks")) == {"Ida": ["3", "1", "2"]}
    with pytest.raises(mk.InputError, match="--format ranks or --format wide"):
        read("student,Project 1,Project 2,Project 3\nIda,2,3,1", numbered)


def test_another_question_that_is_titled_like_a_choice(read):
    text = "Name,Preference 1,Preference 2,T-shirt option 3\nIda,Code,Art,M"
    assert lists_of(read(text)) == {"Ida": ["Code", "Art"]}
    with pytest.raises(mk.InputError, match="'T-shirt option 3' may or may not"):
        read(text, None)


def test_the_other_sides_wishes_and_several_places(read):
    pairs = "pupil,club,rank\nIda,Art,1\nIda,Code,2\nJo,Art,1"
    for replies in ("club,pupil,score\nArt,Ida,4\nArt,Jo,9\nCode,Ida,1", "Club,Ida,Jo\nArt,2,1\nCode,1,"):
        market = read(pairs, firm_choices=replies)
        assert mk.solve(market).assignment == {"Ida": "Code", "Jo": "Art"}
        assert any("no list for 'Band'" in notice for notice in market.notices)
    text = "Name,How many,Choice 1,Choice 2\nIda,2,Code,Art\nJo,1,Band,Art"
    assert mk.solve(read(text, places_column="How many")).by_worker == {"Ida": ["Code", "Art"], "Jo": ["Band"]}


@pytest.mark.parametrize(
    ("table", "outcome"),
    [
        ("id,title,capacity\n1,Art,2\n2,Band,1", 2),
        ("Club,Room,Max. pupils\nArt,12,2\nBand,14,1", 2),
        ("AG,Plätze\nArt,2\nBand,1", 2),
        ("name,Min size,capacity\nArt,0,2\nBand,1,1", "Band has 0 of its minimum of 1"),
        ("name,min_pupils\nArt,2\nBand,1", "--seats-column"),
        ("name,max_projects\nArt,2\nBand,1", "--seats-column"),
        ("name,room\nArt,2\nBand,1", "--seats-column"),
    ],
)
def test_tables_of_capacities(read, table, outcome):
    def placed_in_art():
        return len(mk.solve(read("Name,Choice 1,Choice 2\nIda,Art,Band\nJo,Art,Band", table)).by_partner["Art"])

    if isinstance(outcome, int):
        assert placed_in_art() == outcome
    else:
        with pytest.raises(mk.MatroidKernelError, match=outcome):
            placed_in_art()


def test_a_contracts_table_in_other_words(read):
    market = read("student,project,student_rank,project_rank\nIda,Art,1,2\nJo,Art,1,1")
    assert (repr(market), mk.solve(market).pairs) == ("<Market: 2 students, 1 project, 2 contracts>", [("Jo", "Art")])
    titles = {"worker_column": "who", "firm_column": "what", "worker_rank_column": "a", "firm_rank_column": "b"}
    market = read("what,who,a,b\nArt,Ida,1,2\nArt,Jo,1,1", words="person,class", **titles)
    assert (repr(market), mk.solve(market).pairs) == ("<Market: 2 people, 1 class, 2 contracts>", [("Jo", "Art")])
    assert "'capacity'" in read("worker,firm,worker_rank,firm_rank,capacity\nIda,Art,1,1,2", None).notices[0]


def test_scores_below_zero_stray_columns_and_one_side_alone(tmp_path):
    for text, expected in [("Ida,i@x.org,-1,N/A,2", ["Code"]), ("Ida,i@x.org,-1,0,-2", ["Art", "Code"])]:
        (tmp_path / "w.csv").write_text(f"name,Email,Art,Band,Code\n{text}")
        assert lists_of(mk.read_scores(tmp_path / "w.csv")) == {"Ida": expected}


def test_a_conflict_is_never_assigned(read):
    header = "# NUMBER ALTERNATIVES: 2\n# NUMBER CATEGORIES: 2\n# CATEGORY NAME 1: Conflict\n# CATEGORY NAME 2: Yes\n"
    assert lists_of(read(header + "1: 1,2", None)) == {"voter 1": ["2"]}


def saved(chance, layout, lists, firms):
    """Columns as (title, cells), with titles that may say anything or nothing, and strays between them."""
    people, longest = list(lists), max(map(len, lists.values()))

    def gibberish():
        return "".join(chance.choices("bcdfgjklmvz", k=6))

    if layout == "across":
        style = chance.choice(["Choice {}", "Q7_{}", "{}. Wahl", gibberish() + " {}", "Pick [Option {}]", None])
        titles = [style.format(place + 1) if style else gibberish() for place in range(longest)]
        blank = chance.choice(["", "-", "N/A"])
        block = [(title, [[*own, *[blank] * 9][place] for own in lists.values()]) for place, title in enumerate(titles)]
    elif layout == "grid":
        style, rank = chance.choice(["{}", gibberish() + " [{}]", "Order - {}"]), chance.choice(["{}", "Choice {}"])
        block = [
            (style.format(f), [rank.format(own.index(f) + 1) if f in own else "" for own in lists.values()])
            for f in firms
        ]
    elif layout == "one cell":
        block = [
            (
                gibberish(),
                [chance.choice([";", ", "]).join(own) if len(own) < 2 else ";".join(own) for own in lists.values()],
            )
        ]
    else:
        rows = [(name, firm, place + 1) for name, own in lists.items() for place, firm in enumerate(own)]
        people, *cells = zip(*rows)
        block = list(zip([gibberish(), chance.choice(["rank", gibberish()])], cells))
    strays = [
        (chance.choice(["Timestamp", gibberish()]), [f"2026/01/05 9:{row:02}" for row in range(len(people))]),
        (chance.choice(["ID", gibberish()]), range(1, len(people) + 1)),
        (gibberish(), chance.choices(["a note on it", "", "none really"], k=len(people))),
        (chance.choice(["Year", gibberish()]), chance.choices([1, 2, 3], k=len(people))),
        (chance.choice(["Club in 2025", "Current option"]), chance.choices(firms, k=len(people))),
    ]
    before, after = ([stray for stray in strays[part::2] if chance.random() < 0.4] for part in range(2))
    return [*before, (chance.choice(["Name", "Student", gibberish()]), people), *block, *after]


@pytest.mark.parametrize("layout", ["across", "grid", "one cell", "pairs"])
def test_a_random_market_in_any_layout_comes_back_or_is_refused(read, layout):
    chance, came_back = random.Random(0), 0
    for turn in range(200):
        firms = ["1", "2", "3", "4"] if turn % 4 == 0 else ["Art", "Big Band", "Code", "Dance 2"]
        lists = {
            name: chance.sample(firms, chance.randint(1, 4)) for name in ["Ida", "Jo Li", "Kai", "Lou", "Mo", "Nia"]
        }
        titles, columns = zip(*saved(chance, layout, lists, firms))
        text = io.StringIO()
        csv.writer(text).writerows([titles, *zip(*columns)])
        with contextlib.suppress(mk.InputError):
            files = text.getvalue(), "name,capacity\n" + "".join(f"{firm},2\n" for firm in firms)
            market = read(*files)
            if layout == "grid" and any("add --format ranks" in notice for notice in market.notices):
                market = read(*files, format="ranks")  # the one ambiguity that keeps its released reading
            assert lists_of(market) == lists, text.getvalue()
            came_back += 1
    assert came_back >= 90
