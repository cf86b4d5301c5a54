"""Text formats of one shape: a file gives the market that was written, or a refusal that names the option."""

import random
from collections import Counter
from dataclasses import dataclass

import pytest

import matroid_kernel
from matroids import InputError
from reductions import generators, hospital_residents, solve, stable_marriage, student_project_allocation
from reductions.market import data_of


@dataclass
class Drawn:
    """Lists are lists of ties. Every agent is a number from 1, as text."""

    wishes: dict
    replies: dict
    lower: dict
    upper: dict


def draw_ties(chance, names):
    ties = []
    for name in chance.sample(names, len(names)):
        if ties and chance.random() < 0.25:
            ties[-1].append(name)
        else:
            ties.append([name])
    return ties


def numbers(count):
    return [str(number) for number in range(1, count + 1)]


def draw(chance, left_count, right_count, one_sided):
    left = numbers(left_count)
    right = numbers(right_count)
    pairs = [(a, b) for a in left for b in right if chance.random() < 0.8]
    wished = [pair for pair in pairs if chance.random() >= one_sided]
    replied = [pair for pair in pairs if chance.random() >= one_sided]
    upper = {name: chance.randint(1, 3) for name in right}
    return Drawn(
        {name: draw_ties(chance, [b for a, b in wished if a == name]) for name in left},
        {name: draw_ties(chance, [a for a, b in replied if b == name]) for name in right},
        {name: chance.randint(0, 1) for name in right},
        upper,
    )


def line(name, fields, ties, style):
    after_id, after_field, in_tie = style
    listed = [tie[0] if len(tie) == 1 else f"({in_tie.join(tie)})" for tie in ties]
    return " ".join([f"{name}{after_id}", *(f"{field}{after_field}" for field in fields), *listed]) + "\n"


def written(drawn, header, columns, style):
    text = header.format(len(drawn.wishes), len(drawn.replies))
    text += "".join(line(name, [], ties, style) for name, ties in drawn.wishes.items())
    for name, ties in drawn.replies.items():
        text += line(name, [drawn.lower[name], drawn.upper[name]][2 - columns :], ties, style)
    return text


def meant(drawn, columns):
    if columns == 0:
        return stable_marriage(drawn.wishes, drawn.replies)
    minimums = {"minimums": drawn.lower} if columns == 2 else {}
    return hospital_residents(drawn.wishes, drawn.replies, drawn.upper, **minimums)


def essence(market):
    """The agents, their limits and minimums, and their orders over partners."""
    workers, firms = data_of(market).sides
    found = []
    for side, other in ((workers, firms), (firms, workers)):
        found.append(side.forest.limit.tolist())
        for agent, name in enumerate(side.names):
            ties = side.ties(side.contracts_of(agent))
            found.append((name, [{other.names[other.agent[contract]] for contract in tie} for tie in ties]))
    return found, None if firms.minimum is None else firms.minimum.tolist()


def read_text(tmp_path, text, **options):
    path = tmp_path / "market.txt"
    path.write_text(text)
    return matroid_kernel.read(path, **options)


STYLES = [
    (after_id, after_field, in_tie) for after_id, after_field in [("", ""), (":", ""), (":", ":")] for in_tie in " :"
]
DIALECTS = {
    "spa": ("{} {}\n", 2, [style for style in STYLES if style[0]]),
    "algmatch hospitals": ("{} {}\n", 1, STYLES),
    "algmatch marriage": ("{} {}\n", 0, STYLES),
    "glasgow hospitals": ("0\n{}\n{}\n", 1, STYLES),
    "glasgow marriage": ("{}\n{}\n", 0, STYLES),
    "one count": ("{}\n", 0, [style for style in STYLES if style[0]]),
}
ENDINGS = ["", "\n", "\nDrawn at random :) with seed 4\n1) see (the paper\n", "\nSeed: 4\n"]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_file_whose_sides_list_each_other_is_read_as_written(tmp_path, dialect):
    header, columns, styles = DIALECTS[dialect]
    chance = random.Random(dialect)
    for _ in range(150):
        left_count = chance.randint(1, 4)
        drawn = draw(chance, left_count, left_count if dialect == "one count" else chance.randint(1, 4), one_sided=0)
        ending = chance.choice(ENDINGS)
        text = written(drawn, header, columns, chance.choice(styles)) + ending
        market = read_text(tmp_path, text)
        assert essence(market) == essence(meant(drawn, columns)), text
        assert any("passed over" in notice for notice in market.notices) == bool(ending.strip())


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_file_with_one_sided_entries_is_read_as_written_or_refused(tmp_path, dialect):
    header, columns, styles = DIALECTS[dialect]
    chance = random.Random(dialect)
    outcomes = Counter()
    for _ in range(150):
        drawn = draw(chance, 5, 5, one_sided=0.15)
        text = written(drawn, header, columns, chance.choice(styles))
        try:
            market = read_text(tmp_path, text)
        except InputError as error:
            outcomes["--format" in str(error) or "--capacity-column" in str(error)] += 1
            options = {"format": "spa"} if columns == 2 else {"capacity_column": columns == 1}
            market = read_text(tmp_path, text, **options)
        else:
            outcomes["read"] += 1
        assert essence(market) == essence(meant(drawn, columns)), text
    assert outcomes[False] == 0
    assert outcomes["read"] >= 50


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("is_spa", [True, False])
def test_project_files_are_told_apart_whatever_their_colons(tmp_path, style, is_spa):
    chance = random.Random(3)
    for _ in range(10):
        drawn = draw(chance, 4, 3, one_sided=0.1)
        text = "4 3 3\n" + "".join(line(name, [], ties, style) for name, ties in drawn.wishes.items())
        for name, upper in drawn.upper.items():
            text += line(name, [0, upper] if is_spa else [upper], [[name]], style)
        for name, ties in drawn.replies.items():
            text += line(name, [0, 0, 2] if is_spa else [2], ties, style)
        expected = student_project_allocation(
            drawn.wishes, drawn.replies, {name: name for name in drawn.upper}, drawn.upper, 2
        )
        assert essence(read_text(tmp_path, text)) == essence(expected), text


def test_two_readings_that_fit_are_refused_with_the_options_for_each(tmp_path):
    text = "3 1\n1: 1\n2:\n3: 1\n1: 1 2 3\n"
    with pytest.raises(InputError, match=r"line 5: .*--format spa.*--format algmatch --capacity-column.*--no-capacity"):
        read_text(tmp_path, text)
    assert solve(read_text(tmp_path, text, format="algmatch", capacity_column=False)).assignment == {"1": "1"}
    assert solve(read_text(tmp_path, text, capacity_column=True)).assignment == {"3": "1"}


def test_quotas_without_colons_are_read_if_nothing_else_fits(tmp_path):
    market = read_text(tmp_path, "2 1\n1 1\n2 1\n1 0 2 2 1\n")
    assert solve(market).size == 2
    assert "--format algmatch" in market.notices[0]


def test_a_file_without_colons_stays_algmatch_if_that_fits(tmp_path):
    market = read_text(tmp_path, "3 1\n1 1\n2\n3 1\n1 1 2 3 1\n")
    assert solve(market).assignment == {"3": "1"}
    assert "--format spa" in market.notices[0]


def test_one_count_with_names_and_a_blank_line_between_the_sides(tmp_path):
    market = read_text(tmp_path, "2\nm1: w2 w1\nm2: w2\n\nw1: m1\nw2: m2 m1\n\nAn example of ours\n")
    assert solve(market).assignment == {"m1": "w1", "m2": "w2"}
    assert "line 8: passed over" in market.notices[0]


def test_a_table_under_a_year_is_no_marriage_file(tmp_path):
    market = read_text(tmp_path, "2031\nClass 5: spring\nName,Choice 1,Choice 2\nIda,Judo,Art\nOle,Art,Judo\n")
    assert solve(market).assignment == {"Ida": "Judo", "Ole": "Art"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n1: 1\n1: 1\n\n2: 1\n", "line 5: the header promises 2 lines"),
        ("1 1\nr1 h1\nh1 1 r1\n\nh2 1 r1\n", "line 5: the header promises 2 lines"),
        ("1\n1: 1\n1: 1\nno blank line\n", "line 4: the header promises 2 lines"),
        ("1\n1: 1\n1: (1\n\nsome) text\n", "line 3: a tie is not closed"),
        ("2\n1: (1\n2: 1\n1: 1 2\n2:\n", "line 2: a tie is not closed"),
        ("1 1\n1: 7\n1: 1 1 1\n", "line 2: there is no .* '7'"),
    ],
)
def test_a_damaged_market_does_not_pass_for_free_text(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)


def test_a_bare_number_among_bracketed_choices_is_a_capacity(tmp_path):
    market = read_text(tmp_path, "0\n3\n1\n1 (1)\n2 (1)\n3 (1)\n1 2 (3) (1)\n")
    assert solve(market).assignment == {"1": "1", "3": "1"}


def test_our_own_glasgow_files_need_no_option(tmp_path):
    chance = random.Random(8)
    markets = [meant(draw(chance, chance.randint(1, 3), chance.randint(1, 3), 0.2), at % 2) for at in range(150)]
    for market in [*markets, generators.hospitals(40)]:
        matroid_kernel.write(market, tmp_path / "m.instance")
        again = matroid_kernel.read(tmp_path / "m.instance")
        assert len(again.contracts) == len(market.contracts)
        assert data_of(again).firms.forest.limit.tolist() == data_of(market).firms.forest.limit.tolist()
