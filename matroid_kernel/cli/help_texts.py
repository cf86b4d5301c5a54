"""The longer parts of --help."""

from __future__ import annotations

import inspect

from reductions.generators import GENERATORS
from reductions.solver import ENTRIES

EXAMPLES = """examples:
  matroid-kernel inspect responses.csv --capacities clubs.csv
  matroid-kernel solve responses.csv --capacities clubs.csv --algorithm improve \\
      --lottery 2026 --roster roster.xlsx --report report.html
  matroid-kernel compare responses.csv --capacities clubs.csv
  matroid-kernel solve applicants.csv --blocks blocks.csv --priority=-Exam
  matroid-kernel solve contracts.csv --quotas quotas.csv --bound -o placed.csv
  matroid-kernel explain contracts.csv placed.csv --quotas quotas.csv --worker Eli"""

BENCH = """suites (default: the first two, for what you name):
  matroids     the time for a kernel, beside the built-in classes
  algorithms   the number placed and the time, beside tie-break, approx and improve
  speed, scaling, memory, oracle, quality, peers
               a closer look at your --matroid or --instances

examples:
  matroid-kernel bench --matroid my_module:random_matroid --sizes 100,1000,10000
  matroid-kernel bench --algorithm my_module:my_algorithm --instances markets/"""

STATUSES = """Exit status: 0 done; 1 check found a fault, or no such matching exists; 2 bad input, usage or output;
130 Ctrl-C, after which a search still writes the best matching that it has."""


def algorithms_help() -> str:
    lines = [f"  {name:<26}{entry.summary}" for name, entry in ENTRIES.items()]
    return "\n".join(["algorithms:", *lines])


def families_help() -> str:
    lines = ["families, with their settings at the defaults:"]
    for name, generator in GENERATORS.items():
        summary, _, _ = (generator.__doc__ or "").partition("\n")
        parameters = inspect.signature(generator).parameters.values()
        settings = " ".join(f"{parameter.name}={parameter.default}" for parameter in parameters)
        lines += [f"  {name}: {summary}", f"      {settings}"]
    lines += ["", "example:", "  matroid-kernel generate hospitals size=500 tie_density=0.3 -o market.json"]
    return "\n".join(lines)
