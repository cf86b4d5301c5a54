"""Rewrites the table of what serves what in algorithms.md: `python docs/options_table.py`."""

import re
from pathlib import Path

import matroid_kernel as mk
from reductions.solver import ENTRIES

PAGE = Path(__file__).with_name("algorithms.md")
WISHES, REPLIES = {"a": ["x", "y"], "b": ["x"]}, {"x": ["a", "b"], "y": ["a"]}
STRICT = mk.stable_marriage(WISHES, REPLIES)
MARKETS = {
    "any matroids": STRICT.with_matroids(firms={"x": mk.OracleMatroid(["e1", "e3"], lambda held: len(held) < 2)}),
    "workers' ties": mk.stable_marriage(WISHES | {"a": [["x", "y"]]}, REPLIES),
    "firms' ties": mk.stable_marriage(WISHES, None),
    "several places each": mk.b_matching(WISHES, REPLIES, 2, 1),
    "projects, college admission": mk.student_project_allocation(
        WISHES, {"l": ["a", "b"]}, dict.fromkeys("xy", "l"), 1, 2
    ),
    "fixed placements": STRICT.with_fixed(["e2"]),
}


def serves(algorithm, market):
    for answer, lottery in (("yes", None), ("by lottery", 0)):
        try:
            mk.solve(market, algorithm=algorithm, lottery=lottery)
        except mk.InputError:
            continue
        return answer
    return ""


def table():
    options = dict.fromkeys(option for entry in ENTRIES.values() for option in entry.options)
    rows = [["", *(f"`{name}`" for name in ENTRIES)], ["---"] * (len(ENTRIES) + 1)]
    rows += [[title, *(serves(name, market) for name in ENTRIES)] for title, market in MARKETS.items()]
    rows += [[f"`{key}`", *("yes" if key in entry.options else "" for entry in ENTRIES.values())] for key in options]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def page():
    return re.sub(r"(?<=<!-- options -->\n).*(?=<!-- end of)", f"\n{table()}\n\n", PAGE.read_text(), flags=re.DOTALL)


if __name__ == "__main__":
    PAGE.write_text(page())
