"""Reading files against their bare parsers, and the whole command against a peer in C++."""

from __future__ import annotations

import csv
import json
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import matroid_kernel
from benchmarks.whole_process import python_seconds
from matroid_kernel.bench.measure import Row, require, timed, timed_in_turns, yardstick
from reductions import Market, generators, is_stable, solve

Pairs = set[tuple[int, int]]


def _strict_hospitals(size: int, seed: int) -> Market:
    return generators.hospitals(size // 10, list_length=10, tie_density=0, seed=seed)


def _graphmatching_seconds(market: Market, folder: Path, binary: str, popular: bool, expected: Pairs) -> float:
    matroid_kernel.write(market, folder / "in.txt", "graphmatching")
    command = [binary, "-A", "-p" if popular else "-s", "-i", str(folder / "in.txt"), "-o", str(folder / "out.txt")]
    _, seconds = timed(partial(subprocess.run, command, check=True), repeats=5)
    names = re.findall(r"a(\d+),b(\d+)", (folder / "out.txt").read_text())
    require(_numbered_from_zero(names, first_name=1) == expected, "GraphMatching gave another matching")
    return seconds


def _numbered_from_zero(names: Iterable[tuple[str, str]], first_name: int) -> Pairs:
    """The pairs of a file in which the agents of each side are numbered from `first_name`."""
    return {(int(worker) - first_name, int(firm) - first_name) for worker, firm in names}


def _command_seconds(market: Market, folder: Path, form: str, algorithm: str, expected: Pairs) -> float:
    """The time of our command on the market in the format `form`, which is "Glasgow" or "CSV"."""
    inputs: list[Any]
    if form == "Glasgow":
        inputs = [folder / "m.instance"]
        first_name = 1
    else:
        inputs = [folder / "m.csv", "--quotas", folder / "m-quotas.csv"]
        first_name = 0
    matroid_kernel.write(market, inputs[0])
    output = folder / "out.csv"
    seconds = python_seconds(
        "-m", "matroid_kernel", "solve", *inputs, "-o", output, "--algorithm", algorithm, repeats=5
    )
    with output.open() as file:
        names = [(row["worker"], row["firm"]) for row in csv.DictReader(file)]
    require(_numbered_from_zero(names, first_name) == expected, "the command gave another matching")
    return seconds


def against_graphmatching(size: int, binary: str | None, seed: int, popular: bool = False) -> Iterator[Row]:
    """Our command and GraphMatching as whole processes, from a file to a file. Ours checks its result as well."""
    market = _strict_hospitals(size, seed)
    algorithm: Any = "popular" if popular else "approx"
    expected = set(solve(market, algorithm=algorithm).pairs)
    has_targets = size >= 1_000_000 and not popular
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        theirs = None
        if binary is None or not Path(binary).is_file():
            yield Row("hospitals", "GraphMatching", size, None, "", detail="give --graphmatching", status="not run")
        else:
            theirs = _graphmatching_seconds(market, folder, binary, popular, expected)
        for form in ("Glasgow", "CSV"):
            case = f"{form} to CSV, {algorithm}"
            seconds = _command_seconds(market, folder, form, algorithm, expected)
            _, sorting = timed(yardstick(size), repeats=5)
            target = "<= 18" if has_targets else ""
            yield Row(case, "command", size, seconds / sorting, "x argsort", target, seconds)
            if theirs is not None:
                target = ">= 2.5" if has_targets else ""
                yield Row(case, "GraphMatching", size, theirs / seconds, "x our time", target, theirs)


def _against_parser(case: str, market: Market, name: str, parse: Callable[[Path], object], target: str) -> Row:
    """The time to read a market from the file `name`, as a multiple of the time that `parse` takes on that file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        matroid_kernel.write(market, path)
        works: list[Callable[[], Any]] = [partial(matroid_kernel.read, path), lambda: bool(parse(path))]
        (read_back, seconds), (_, parsing) = timed_in_turns(works, rounds=2)
    require(solve(read_back).size == solve(market).size, "the market changed on its way through the file")
    return Row(case, "read", len(market.contract_ids), seconds / parsing, "x the bare parser", target, seconds)


def json_file(size: int, seed: int) -> Iterator[Row]:
    markets = {
        "hospitals": generators.hospitals(size // 5, seed=seed),
        "regions": generators.regions(size // 5, seed=seed),
        "many-to-many": generators.many_to_many(size // 10, seed=seed),
    }
    for family, market in markets.items():
        yield _against_parser(f"JSON, {family}", market, "m.json", lambda path: json.loads(path.read_text()), "<= 2.5")


def workbook(size: int, seed: int) -> Iterator[Row]:
    import openpyxl

    def parse(path: Path) -> object:
        return list(openpyxl.load_workbook(path, read_only=True)["contracts"].iter_rows(values_only=True))

    yield _against_parser("xlsx", _strict_hospitals(size, seed), "m.xlsx", parse, "<= 0.333")


def check_by_names(size: int, seed: int) -> Iterator[Row]:
    """The first check on a market that was just read, whose contracts have ids of their own or are e1, e2, ..."""
    with tempfile.TemporaryDirectory() as folder:
        for case, name, quotas in (
            ("own ids", "m.csv", Path(folder, "m-quotas.csv")),
            ("numbered", "m.instance", None),
        ):
            matroid_kernel.write(generators.hospitals(size // 10, list_length=10, seed=seed), Path(folder, name))
            market = matroid_kernel.read(Path(folder, name), quotas=quotas)
            result, solving = timed(partial(solve, market), repeats=3)
            # The market remembers the numbers behind a result's own set of ids, but must look up those of a copy.
            for subject, ids, target in (
                ("a result", result.matching, "<= 1"),
                ("any ids", set(result.matching), ""),
            ):
                stable, checking = timed(partial(is_stable, market, ids))
                require(stable, "approx gave an unstable matching")
                yield Row(f"is_stable, {case}", subject, size, checking / solving, "x solving", target, checking)
