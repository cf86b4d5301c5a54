"""Rewrites the tables of options in algorithms.md: `python docs/options_table.py`.

The rows for options come from the rules by which `solve` refuses them. Those for kinds of market are found by trying.
"""

import re
from pathlib import Path

import matroid_kernel as mk
from reductions.mechanisms import FOR_COMPARISON
from reductions.solver.options import MINIMUMS_MODES, OPTIONS, OWN_FUNCTION

PAGE = Path(__file__).with_name("algorithms.md")
BETWEEN_MARKERS = re.compile(r"(?<=<!-- options -->\n).*(?=<!-- end of options)", flags=re.DOTALL)
# The mechanisms for comparison take none of the options, and their own page says which markets they serve.
NAMES = [name for name in mk.ALGORITHMS if name not in {entry.name for entry in FOR_COMPARISON.values()}]
ALGORITHMS = (*NAMES, OWN_FUNCTION)

WORKER_LISTS = {"a": ["x", "y"], "b": ["x"]}
FIRM_LISTS = {"x": ["a", "b"], "y": ["a"]}
STRICT = mk.stable_marriage(WORKER_LISTS, FIRM_LISTS)
MARKETS = {
    "any matroids": STRICT.with_matroids(firms={"x": mk.OracleMatroid(["e1", "e3"], lambda held: len(held) < 2)}),
    "workers' ties": mk.stable_marriage(WORKER_LISTS | {"a": [["x", "y"]]}, FIRM_LISTS),
    "firms' ties": mk.stable_marriage(WORKER_LISTS, None),
    "several places each": mk.b_matching(WORKER_LISTS, FIRM_LISTS, 2, 1),
    "projects, college admission": mk.student_project_allocation(
        WORKER_LISTS, {"l": ["a", "b"]}, dict.fromkeys("xy", "l"), 1, 2
    ),
    "fixed placements": STRICT.with_fixed(["e2"]),
    "a market with minimums": mk.Market.from_arrays([0, 1], [0, 0], [0, 0], [0, 1], firm_minimum=1),
    "admission rules": STRICT.with_seats({"x": [mk.Seats(1)]}),
}


def market_cell(algorithm, market):
    """Whether the algorithm solves the market as it is, only with a lottery, or not at all."""
    if algorithm == OWN_FUNCTION:
        algorithm = mk.solve  # itself a function from a market to a result
    for cell, lottery in (("yes", None), ("by lottery", 0)):
        try:
            mk.solve(market, algorithm=algorithm, lottery=lottery)
        except mk.InputError:
            continue
        return cell
    return ""


def option_row(option, takers):
    return [f"`{option}`", *("yes" if algorithm in takers else "" for algorithm in ALGORITHMS)]


def algorithms_table():
    """Which algorithm takes which market and which option."""
    rows = []
    for title, market in MARKETS.items():
        rows.append([title, *(market_cell(algorithm, market) for algorithm in ALGORITHMS)])
    for name, option in OPTIONS.items():
        if name == "minimums":
            rows += [option_row(f'minimums="{value}"', mode.algorithms) for value, mode in MINIMUMS_MODES.items()]
        else:
            rows.append(option_row(name, option.algorithms))
    return markdown(["", *(f"`{name}`" for name in NAMES), OWN_FUNCTION], rows)


def exclusions_table():
    """What each option does not go with. The rules state a pair once, and the table under both of its options."""
    rows = []
    for name, option in OPTIONS.items():
        excluded = [f"`{other}`" for other in OPTIONS if other in option.excludes or name in OPTIONS[other].excludes]
        if not option.allows_minimums:
            excluded.append("a market with minimums")
        if not option.allows_rules:
            excluded.append("admission rules")
        if excluded:
            rows.append([f"`{name}`", ", ".join(excluded)])
    return markdown(["Option", "Does not go with"], rows)


def markdown(titles, rows):
    rule = ["---"] * len(titles)
    return "\n".join(f"| {' | '.join(row)} |" for row in [titles, rule, *rows])


def page():
    """The text of the page, with both tables as the code has them."""
    tables = f"\n{algorithms_table()}\n\n{exclusions_table()}\n\n"
    return BETWEEN_MARKERS.sub(tables, PAGE.read_text())


if __name__ == "__main__":
    PAGE.write_text(page())
