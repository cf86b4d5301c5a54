"""`solve` accepts and refuses just what the tables in the manual say."""

from itertools import combinations
from pathlib import Path

import pytest

import matroid_kernel as mk

PAGE = Path(__file__).resolve().parents[2] / "docs/algorithms.md"
OWN_FUNCTION = "a function"
WITH_MINIMUMS = "a market with minimums"

# For each option's row in the manual, an argument that is not its default.
ARGUMENTS = {
    "proposing": ("proposing", "firms"),
    "iterations": ("iterations", 3),
    "weights": ("weights", [1, 2]),
    "minimize": ("minimize", True),
    "objective": ("objective", "choices"),
    "polish": ("polish", True),
    "start": ("start", [0]),
    "stability": ("stability", "super"),
    'minimums="relaxed"': ("minimums", "relaxed"),
    'minimums="close"': ("minimums", "close"),
    "levels": ("levels", 3),
    "bound": ("bound", True),
}
FOR_EVERY_ALGORITHM = {"lottery": 5, "seed": 5, "time_limit": 600, "progress": lambda _: None, "engine": "incremental"}


def read_tables():
    """The algorithms with a "yes" in each row of the first table, and what each row of the second lists."""
    text = PAGE.read_text().partition("<!-- options -->")[2].partition("<!-- end of options")[0]
    first, second = ([cells(line) for line in table.splitlines()] for table in text.strip().split("\n\n"))
    takers = {row[0]: {name for name, cell in zip(first[0], row) if cell == "yes"} for row in first[2:]}
    excluded = {option: set(others.split(", ")) for option, others in second[2:]}
    return takers, excluded


def cells(line):
    return [cell.strip() for cell in line.replace("`", "").split("|")[1:-1]]


TAKERS, EXCLUDED = read_tables()


def faults_by_the_manual(algorithm, rows, has_minimums):
    """For each reason that the manual gives to refuse these options, the words that an error for it must have."""
    if not has_minimums:
        rows = [row for row in rows if not row.startswith("minimums")]
    faults = []
    if has_minimums and algorithm not in TAKERS[WITH_MINIMUMS]:
        faults.append([algorithm, WITH_MINIMUMS])
    options = [ARGUMENTS[row][0] for row in rows]
    for row, option in zip(rows, options):
        excluded = EXCLUDED.get(option, set())
        if algorithm not in TAKERS[row]:
            faults.append([f"does not take {option}"])
        if has_minimums and WITH_MINIMUMS in excluded:
            faults.append([option, WITH_MINIMUMS])
        faults += [[option, other, "do not go together"] for other in options if other in excluded]
    return faults


def exact(market):
    """A user's function, which gains no options by having the name of an algorithm."""
    return [0]


def refusal(market, algorithm, options):
    try:
        result = mk.solve(market, algorithm=exact if algorithm == OWN_FUNCTION else algorithm, **options)
    except mk.InputError as error:
        return str(error)
    assert result.matching == {0}
    return None


def two_for_one_place(minimum):
    return mk.Market.from_arrays([0, 1], [0, 0], [0, 0], [0, 1], firm_minimum=minimum)


@pytest.mark.parametrize("has_minimums", [False, True], ids=["plain", "minimums"])
@pytest.mark.parametrize("algorithm", [*mk.ALGORITHMS, OWN_FUNCTION])
def test_every_pair_of_options_is_taken_or_refused_as_the_manual_says(algorithm, has_minimums):
    market = two_for_one_place(int(has_minimums))
    for rows in [(), *combinations(ARGUMENTS, 1), *combinations(ARGUMENTS, 2)]:
        options = dict(ARGUMENTS[row] for row in rows)
        if len(options) < len(rows):  # two values of one option
            continue
        faults = faults_by_the_manual(algorithm, rows, has_minimums)
        message = refusal(market, algorithm, options)
        if faults:
            assert message is not None, rows
            assert any(all(word in message for word in words) for words in faults), (rows, message)
        else:
            assert message is None, rows


@pytest.mark.parametrize("algorithm", [*mk.ALGORITHMS, OWN_FUNCTION])
def test_the_other_options_go_with_every_algorithm(algorithm):
    assert refusal(two_for_one_place(0), algorithm, FOR_EVERY_ALGORITHM) is None


def test_no_option_of_solve_is_left_out():
    in_the_tables = {option for option, _ in ARGUMENTS.values()}
    assert in_the_tables | set(FOR_EVERY_ALGORITHM) | {"algorithm"} == set(mk.solve.__kwdefaults__)
    assert set(ARGUMENTS) <= set(TAKERS)
