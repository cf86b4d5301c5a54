"""Reading files against their bare parsers, and the whole command against a peer in C++."""

from __future__ import annotations

import csv
import json
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import matroid_kernel
from benchmarks.whole_process import python_seconds
from matroid_kernel.bench.measure import Row, require, timed, timed_in_turns, yardstick
from reductions import Market, generators, is_stable, solve


def _strict_hospitals(size: int, seed: int) -> Market:
    return generators.hospitals(size // 10, list_length=10, tie_density=0, seed=seed)


def _their_seconds(market: Market, folder: Path, binary: str, flag: str, expected: set[tuple[int, int]]) -> float:
    matroid_kernel.write(market, folder / "in.txt", "graphmatching")
    command = [binary, "-A", flag, "-i", str(folder / "in.txt"), "-o", str(folder / "out.txt")]
    seconds = timed(partial(subprocess.run, command, check=True), 5)[1]
    pairs = re.findall(r"a(\d+),b(\d+)", (folder / "out.txt").read_text())
    require({(int(a) - 1, int(b) - 1) for a, b in pairs} == expected, "GraphMatching gave another matching")
    return seconds


def against_graphmatching(size: int, binary: str | None, seed: int, popular: bool = False) -> Iterator[Row]:
    """Whole processes, from a file to a file. Ours checks its result as well."""
    market = _strict_hospitals(size, seed)
    algorithm: Any = "popular" if popular else "approx"
    expected, has_targets = set(solve(market, algorithm=algorithm).pairs), size >= 1_000_000 and not popular
    with tempfile.TemporaryDirectory() as name:
        folder, theirs = Path(name), None
        if binary is None or not Path(binary).is_file():
            yield Row("hospitals", "GraphMatching", size, None, "", detail="give --graphmatching", status="not run")
        else:
            theirs = _their_seconds(market, folder, binary, "-p" if popular else "-s", expected)
        for form, first_name, files in (
            ("Glasgow", 1, ["m.instance"]),
            ("CSV", 0, ["m.csv", "--quotas", "m-quotas.csv"]),
        ):
            matroid_kernel.write(market, folder / files[0])
            arguments = [word if word.startswith("-") else folder / word for word in [*files, "-o", "out.csv"]]
            seconds = python_seconds("-m", "matroid_kernel", "solve", *arguments, "--algorithm", algorithm, repeats=5)
            with (folder / "out.csv").open() as file:
                pairs = [(int(row["worker"]), int(row["firm"])) for row in csv.DictReader(file)]
            require(
                {(w - first_name, f - first_name) for w, f in pairs} == expected, "the command gave another matching"
            )
            case, sorts = f"{form} to CSV, {algorithm}", seconds / timed(yardstick(size), 5)[1]
            yield Row(case, "command", size, sorts, "x argsort", "<= 18" if has_targets else "", seconds)
            if theirs is not None:
                yield Row(
                    case, "GraphMatching", size, theirs / seconds, "x our time", ">= 2.5" if has_targets else "", theirs
                )


def _against_parser(case: str, market: Market, name: str, parse: Callable[[Path], object], target: str) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        matroid_kernel.write(market, path := Path(folder, name))
        works: list[Callable[[], Any]] = [partial(matroid_kernel.read, path), lambda: bool(parse(path))]
        (read, seconds), (_, bare) = timed_in_turns(works, 2)
    require(solve(read).size == solve(market).size, "the market changed on its way through the file")
    return Row(case, "read", len(market.contract_ids), seconds / bare, "x the bare parser", target, seconds)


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
            matching, solving = timed(partial(solve, market), 3)
            for subject, ids, target in (
                ("a result", matching.matching, "<= 1"),
                ("any ids", set(matching.matching), ""),
            ):
                stable, checking = timed(partial(is_stable, market, ids))
                require(stable, "approx gave an unstable matching")
                yield Row(f"is_stable, {case}", subject, size, checking / solving, "x solving", target, checking)
