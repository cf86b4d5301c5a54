"""Ordinary exports need no option, however small they are; their look-alikes are refused."""

import pytest

import matroid_kernel as mk
from tests.matroid_kernel.test_form_evidence import read, seats_of  # noqa: F401
from tests.matroid_kernel.test_surveys import lists_of

# ruff: noqa: F811
LISTS = {"Ida": ["Code", "Art"], "Jo": ["Art", "Band"]}


def two_columns(titles):
    return f"Name,{titles}\nIda,Code,Art\nJo,Art,Band"


@pytest.mark.parametrize(
    "titles",
    [
        "Pierwszy wybór,Drugi wybór",
        "Förstahandsval,Andrahandsval",
        "Первый выбор,Второй выбор",
        "Choice one,Choice two",
        "Elective,Alternate",
        "Favourite,Also like",
        "First choice,Second choice (if you cannot get your first)",
        "1st choice,2nd choice (cannot be the same)",
    ],
)
def test_columns_whose_titles_give_an_order(read, titles):
    assert lists_of(read(two_columns(titles))) == LISTS


@pytest.mark.parametrize(
    "titles",
    [
        "Ensimmäinen jakso,Toinen jakso",
        "Erstes Halbjahr,Zweites Halbjahr",
        "Choice 1 (Mon),Choice 2 (Tue)",
        "Choice 1,Choice 2 (to avoid if you can)",
        "Favourite,If you could avoid one then which?",
        "Wish,Anything else but",
    ],
)
def test_periods_and_vetoes_are_no_ranks(read, titles):
    with pytest.raises(mk.InputError, match="--choices"):
        read(two_columns(titles))
    assert lists_of(read(two_columns(titles), choices="B")) == {"Ida": ["Code"], "Jo": ["Art"]}


@pytest.mark.parametrize("title", ["Preferences", "Top 2", "From most to least wanted", "Favourite first"])
def test_a_few_rankings_may_agree(read, title):
    assert lists_of(read(f"Name,{title}\nIda,Art;Band\nJo,Art;Band")) == dict.fromkeys(LISTS, ["Art", "Band"])  # noqa: RUF024


def test_whole_lists_are_rankings_and_picked_ones_may_be_ticks(read):
    assert lists_of(read("Name,Everyone\nIda,Art;Band;Code\nJo,Art;Band;Code"))["Jo"] == ["Art", "Band", "Code"]
    with pytest.raises(mk.InputError, match="--ticks"):
        read("Name,Pick your top 2\nIda,Art;Band\nJo,Art")


@pytest.mark.parametrize("title", ["Signature", "Collected by", "Parents", "Head of year", "Street"])
def test_names_under_a_title_that_says_whose_they_are(read, title):
    text = f"Name,{title},Choice 1,Choice 2\nIda,Al Berg,Code,Art\nJo,Di Lane,Art,Band"
    assert lists_of(read(text)) == LISTS


def test_friends_have_rows_of_their_own_and_children_do_not(read):
    text = "Name,{},Choice 1\nIda Li,{},Code\nJo Berg,{},Art"
    assert list(read(text.format("Kaveri", "Jo Berg", "Ida Li")).workers) == ["Ida Li", "Jo Berg"]
    for row in [("Lapsi", "Al", "Di"), ("Child's name and class", "Al Li", "Di Berg")]:
        with pytest.raises(mk.InputError, match="--name-column"):
            read(text.format(*row))


def grid(question, *rows):
    return "\n".join([",".join(["Name", *(f"{question} [{club}]" for club in ("Art", "Band", "Code"))]), *rows])


@pytest.mark.parametrize("question", ["Clubs for year 6", "1 = favourite; 3 = least favourite", "Vote: 1 is best"])
def test_a_question_whose_numbers_are_no_amount(read, question):
    assert lists_of(read(grid(question, "Ida,2,3,1", "Jo,1,2,3")))["Ida"] == ["Code", "Art", "Band"]


@pytest.mark.parametrize(
    "text",
    [
        grid("Give 3 to your favourite", "Ida,2,1,3", "Jo,1,2,3"),
        grid("Order them (1 = worst)", "Ida,2,1,3", "Jo,1,2,3"),
        grid("Arvosana", "Ida,2,1,3", "Jo,1,1,2", "Kai,2,1,2", "Lou,1,1,3", "Mo,3,2,3"),
    ],
)
def test_scores_that_count_from_one(read, text):
    with pytest.raises(mk.InputError, match="--format scores"):
        read(text)
    assert lists_of(read(text, format="scores"))["Ida"] == ["Code", "Art", "Band"]


def test_a_row_of_counts_has_no_gap_and_may_be_the_only_tie(read):
    clubs = "name,seats\nArt,1\nBand,1\nCode,1\nDance,1"
    assert len(read("Name,Art,Band,Code,Dance\nRae,2,3,1,\nNia,3,2,,1\nDev,,3,1,2\nKai,1,3,,2", clubs).workers) == 4
    text = "Name,Art,Band,Code\nIda,2,,1\nJo,1,2,\nVastauksia,2,1,1"
    with pytest.raises(mk.InputError, match="--skip-lines 4"):
        read(text)
    assert lists_of(read(text, skip_lines="4")) == LISTS


ONLY_ART = "Name,Choice 1\nIda,Art\nJo,Art\nKai,Art"


@pytest.mark.parametrize(
    ("table", "is_kept"),
    [
        ("Club,Places\nArt,1\nBand,1\nCode,2", True),
        ("Club,Places,Room\nArt,1,4\nBand,1,5\nDance,1,6\nCode,3,7", True),
        ("Club,Places\nArt,1\nBand,1\nDance,1\nCode,3", False),
        ("Club,Places,Room\nArt,1,Hall\nBand,1,Gym\nCode,2,", False),
        ("Club,Places,Staff\nArt,1,2\nBand,1,3\nCode,2,5", False),
    ],
)
def test_a_last_row_that_adds_up_needs_a_second_sign(read, table, is_kept):
    assert ("Code" in seats_of(read(ONLY_ART, table))) == is_kept
    assert "Code" in seats_of(read(ONLY_ART, table, total_row="keep"))
    assert "Code" not in seats_of(read(ONLY_ART, table, total_row="drop"))


def test_nobody_is_filled_into_what_may_be_a_sum(read):
    def filled(**options):
        return mk.fill_seats(mk.solve(read(ONLY_ART, "Club,Places\nArt,1\nBand,1\nCode,2", **options)))

    with pytest.raises(mk.InputError, match=r"--total-row keep.*--total-row drop"):
        filled()
    assert filled(total_row="keep").unplaced == []
    assert filled(total_row="drop").unplaced == ["Kai"]


def test_a_sum_at_the_top_is_kept_in_doubt(read):
    table = "Club,Places\nAlle AGs,3\nArt,1\nBand,1\nCode,1"
    with pytest.raises(mk.InputError, match="--total-row"):
        mk.fill_seats(mk.solve(read(ONLY_ART, table)))
    assert list(read(ONLY_ART, table, total_row="drop").firms) == ["Art", "Band", "Code"]


def test_grades_that_count_up_tell_namesakes_apart(read):
    with pytest.raises(mk.InputError, match="--name-column Name,Grade"):
        read("Name,Grade,Choice 1\nSam,1,Art\nSam,2,Band\nJo,3,Code", keep="last")


def test_a_row_without_a_date_of_sending_is_unfinished(read):
    text = "id,submitdate,lastpage,Name,Choice 1\n1,,1,Jo,Art\n2,2026-01-04 18:00:00,2,Ida,Art"
    assert list(read(text).workers) == ["Ida"]
    assert list(read(text, unfinished="keep").workers) == ["Jo", "Ida"]


def test_a_grid_of_two_days_is_no_single_ranking(read):
    text = "Name,Monday [Art],Monday [Band],Tuesday [Code]\nIda,1,2,1\nJo,2,1,"
    with pytest.raises(mk.InputError, match="column slot"):
        read(text)
    market = read(text, "Club,slot,Places\nArt,Monday,1\nBand,Monday,1\nCode,Tuesday,1")
    assert mk.solve(market).by_worker == {"Ida": ["Art", "Code"], "Jo": ["Band"]}


@pytest.mark.parametrize("title", ["AG", "Name of after school club"])
def test_quotas_may_use_any_title_that_the_capacities_have(read, tmp_path, title):
    (tmp_path / "quotas").write_text(f"{title},Klasse,limit\n*,*,1")
    text = "Name,Klasse,Wahl 1,Wahl 2\nIda,7a,Art,Band\nJo,7A,Art,Band"
    market = read(text, f"{title},Plätze\nArt,2\nBand,2", quotas=tmp_path / "quotas")
    assert mk.solve(market).by_worker == {"Ida": ["Art"], "Jo": ["Band"]}
