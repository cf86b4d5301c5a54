"""What each subcommand does. Each returns the exit status."""

from __future__ import annotations

import inspect
import os
import sys
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations, islice
from pathlib import Path
from typing import Any

import reductions
from _mk_support.arguments import require_choice, whole_number
from _mk_support.messages import suggestion
from matroid_kernel.cli.listing import print_count, print_matchings
from matroid_kernel.cli.terminal import ProgressLine, check_lines, summary_lines, tie_notice
from matroid_kernel.disk import StrPath, fault, faults_in
from matroid_kernel.formats.json.explanations import reasons_json
from matroid_kernel.formats.json.syntax import dump_document
from matroid_kernel.formats.json.writer import market_json
from matroid_kernel.formats.losses import lost_by_every_format
from matroid_kernel.formats.matchings import (
    minimums_json,
    read_matching,
    require_result_path,
    result_json,
    write_result,
)
from matroid_kernel.formats.naming import TextIndex
from matroid_kernel.formats.read import READ_OPTIONS, read, read_scores
from matroid_kernel.formats.write import files_written, write
from matroid_kernel.report.roster import require_roster_path, write_roster
from matroid_kernel.streams import notify, print_json, say
from matroid_kernel.tabular.cells import header_key
from matroids import InputError
from reductions import Market, Result
from reductions.analysis import check_result
from reductions.data import STABILITY_WORDS, stability_notices
from reductions.market import data_of

_SIDE_FILES = (
    "quotas",
    "worker_scores",
    "firm_scores",
    "capacities",
    "projects",
    "supervisors",
    "firm_choices",
    "start",
    "fixed",
)
_SOLVE_OPTIONS = (
    *("algorithm", "engine", "proposing", "bound", "time_limit", "iterations", "seed", "minimize"),
    *("objective", "polish", "lottery", "stability", "minimums", "levels"),
)


def _split_files(arguments: Namespace, least: int, most: int, what: str) -> tuple[str | None, list[str]]:
    """INPUT (None with score matrices), and the files after it."""
    files, scored = arguments.files, arguments.worker_scores or arguments.firm_scores
    if not least <= len(files) - (not scored) <= most:
        raise InputError(f"{arguments.command} takes INPUT (or score matrices in its place){what}; see --help")
    return (None, files) if scored else (files[0], files[1:])


def _read(arguments: Namespace, source: str | None) -> Market:
    options = {option: getattr(arguments, option) for option in ("format", *READ_OPTIONS)}
    if source is not None:
        market = read(source, encoding=arguments.encoding, words=arguments.words, **options)
    else:
        if unused := [
            option
            for option, value in options.items()
            if value is not None and option not in ("capacities", "seats_column")
        ]:
            raise InputError(f"score matrices have no use for --{unused[0].replace('_', '-')}")
        market = read_scores(
            arguments.worker_scores,
            arguments.firm_scores,
            arguments.capacities,
            encoding=arguments.encoding,
            seats_column=arguments.seats_column,
            words=arguments.words,
        )
    if arguments.command != "inspect":
        notify("; ".join(data_of(market).source.readings), "read")
    for notice in market.notices:
        notify(notice)
    if path := getattr(arguments, "fixed", None):
        placements = read_matching(path, market, encoding=arguments.encoding)
        with faults_in(path):
            return market.with_fixed(placements)
    return market


def _check_outputs(arguments: Namespace, source: str | None, outputs: Iterable[StrPath | None]) -> None:
    """Refuse, before any long work, an output that would replace an input or has no folder."""
    inputs = [source, *(getattr(arguments, option, None) for option in _SIDE_FILES)]
    for output in filter(None, outputs):
        if not Path(output).parent.is_dir():
            raise fault(output, None, "cannot be written (its folder does not exist)")
        for path in filter(None, inputs):
            if os.path.exists(output) and os.path.exists(path) and os.path.samefile(output, path):
                raise fault(output, None, "is an input, and inputs are never changed; choose another name")


def _solve(arguments: Namespace, market: Market) -> Result:
    progress, weights = ProgressLine(), arguments.weights
    if weights is not None and weights not in data_of(market).attributes:
        weights = header_key(weights)
    try:
        result = reductions.solve(
            market,
            weights=weights,
            start=arguments.start and read_matching(arguments.start, market, encoding=arguments.encoding),
            progress=progress if arguments.algorithm in ("improve", "exact") else None,
            **{option: getattr(arguments, option) for option in _SOLVE_OPTIONS},
        )
    finally:
        progress.close()
    if result.interrupted:
        notify("interrupted; this is the best matching so far")
    for notice in result.notices:
        notify(notice)
    if not (report := check_result(result)):
        raise AssertionError(f"the result failed its own check: {report!r:.300}")
    return result


def solve(arguments: Namespace) -> int:
    source, _ = _split_files(arguments, 0, 0, " and no other file")
    outputs = {"-o": arguments.output, "--report": arguments.report, "--roster": arguments.roster}
    _check_outputs(arguments, source, outputs.values())
    for (flag, path), (other_flag, other) in combinations(outputs.items(), 2):
        if path and other and os.path.realpath(path) == os.path.realpath(other):
            raise fault(path, None, f"is named for both {flag} and {other_flag}")
    if arguments.output:
        require_result_path(arguments.output)
    if arguments.roster:
        require_roster_path(arguments.roster)
    result = _solve(arguments, _read(arguments, source))
    if notice := tie_notice(result):
        notify(notice)
    if arguments.output:
        write_result(result, arguments.output)
    if arguments.report:
        from matroid_kernel.report.page import write_report

        files = {option: getattr(arguments, option) for option in ("start", "fixed") if getattr(arguments, option)}
        write_report(replace(result, options={**result.options, **files}), arguments.report)
    if arguments.roster:
        write_roster(result, arguments.roster)
    if arguments.json:
        print_json(result_json(result))
    else:
        say(summary_lines(result))
    return 0


def check(arguments: Namespace) -> int:
    source, (path,) = _split_files(arguments, 1, 1, " and a MATCHING file")
    market = _read(arguments, source)
    matching = read_matching(path, market, encoding=arguments.encoding)
    report = reductions.check_stability(market, matching, stability=arguments.stability, minimums=arguments.minimums)
    for notice in stability_notices(data_of(market), arguments.stability):
        notify(notice)
    if arguments.json:
        found: dict[str, Any] = {"violations": list(report.violations), "blocking": list(report.blocking)}
        if data_of(market).has_minimums:
            found |= minimums_json(report) | {"excused": list(report.excused)}
        print_json(dump_document({"stable": bool(report), "size": len(matching), **found}))
    else:
        say(check_lines(market, len(matching), report, STABILITY_WORDS[arguments.stability]))
    return 0 if report else 1


def inspect_files(arguments: Namespace) -> int:
    from matroid_kernel.cli.inspection import inspection_lines

    source, _ = _split_files(arguments, 0, 0, " and no other file")
    say(inspection_lines(_read(arguments, source)))
    return 0


def _named(text: str, names: Any, what: str) -> Any:
    return names[TextIndex(names).find(text, f"there is no {what}")]


def explain(arguments: Namespace) -> int:
    source, given = _split_files(arguments, 0, 1, " and perhaps a MATCHING file")
    market = _read(arguments, source)
    if arguments.worker is None:
        subject = _named(arguments.contract, [*market.contract_ids, *(c.id for c in market.dropped)], "contract")
    else:
        subject = _named(arguments.worker, market.workers, data_of(market).workers.word)
    matching = (
        read_matching(given[0], market, encoding=arguments.encoding) if given else _solve(arguments, market).matching
    )
    if arguments.worker is None:
        reasons = [
            reductions.explain_contract(
                market, matching, subject, stability=arguments.stability, minimums=arguments.minimums
            )
        ]
        lines = [str(reasons[0])]
    else:
        explanation = reductions.explain_worker(
            market, matching, subject, stability=arguments.stability, minimums=arguments.minimums
        )
        reasons, lines = list(explanation.reasons), str(explanation).split("\n")
    if arguments.json:
        print_json(reasons_json(reasons))
    else:
        say(lines)
    return 0


def enumerate_matchings(arguments: Namespace) -> int:
    source, _ = _split_files(arguments, 0, 0, " and no other file")
    market = _read(arguments, source)
    lattice = reductions.stable_matchings(market, tie_break=arguments.tie_break, lottery=arguments.lottery)
    if arguments.count:
        print_count(lattice.count(arguments.time_limit), len(lattice.rotations), arguments.json)
    elif arguments.best:
        best = lattice.egalitarian() if arguments.best == "egalitarian" else lattice.least_regret()
        print_matchings(market, [best], len(lattice.rotations), arguments.json)
    else:
        limit = None if arguments.limit is None else min(whole_number(arguments.limit, "--limit"), sys.maxsize)
        matchings = iter(lattice)
        print_matchings(market, islice(matchings, limit), len(lattice.rotations), arguments.json)
        if next(matchings, None) is not None:
            notify(f"there are more than these {limit:,}; --count says how many")
    return 0


def _market_outputs(arguments: Namespace) -> list[Path]:
    if arguments.output is None and arguments.to not in (None, "json"):
        raise InputError(f"--to {arguments.to} needs a file; give it with -o")
    return [] if arguments.output is None else files_written(arguments.output, arguments.to)[1]


def _write_market(arguments: Namespace, market: Market) -> int:
    data = data_of(market)
    if arguments.output is None:
        notices = list(lost_by_every_format(data))
        print_json(market_json(data, notices))
    else:
        notices = write(market, arguments.output, arguments.to)
        notices.append(f"wrote {data.describe()} to {arguments.output}")
    for notice in dict.fromkeys(notices):
        notify(notice)
    return 0


def convert(arguments: Namespace) -> int:
    source, rest = _split_files(arguments, 0, int(arguments.output is None), " and one output")
    arguments.output = rest[0] if rest else arguments.output
    _check_outputs(arguments, source, _market_outputs(arguments))
    return _write_market(arguments, _read(arguments, source))


def generate(arguments: Namespace) -> int:
    from reductions.generators import GENERATORS

    family, *words = arguments.files or [""]
    require_choice(family, list(GENERATORS), "the family")
    parameters = inspect.signature(GENERATORS[family]).parameters
    words += [f"{key}={value}" for key in ("size", "seed") if (value := getattr(arguments, key)) is not None]
    settings: dict[str, Any] = {}
    for word in words:
        key, _, text = word.partition("=")
        if (key := key.replace("-", "_")) not in parameters:
            if key == "seed":
                continue  # the worst cases have nothing random in them
            raise InputError(
                f"{family} has the settings {', '.join(parameters)}, and no {key!r}{suggestion(key, parameters)}"
            )
        kind = type(parameters[key].default)
        try:
            settings[key] = {"true": True, "false": False}[text.lower()] if kind is bool else kind(text)
        except (KeyError, ValueError):
            raise InputError(f"{key} takes a value like {parameters[key].default}, not {text!r}") from None
    _check_outputs(arguments, None, _market_outputs(arguments))
    return _write_market(arguments, GENERATORS[family](**settings))


def compile_ahead(arguments: Namespace) -> int:
    from matroid_kernel.cli.compile_ahead import compile_everything

    if arguments.files:
        raise InputError("compile takes no file")
    for line in compile_everything():
        say([line])
    return 0


def bench(arguments: Namespace) -> int:
    from matroid_kernel.bench.comparison import run_bench

    return run_bench(arguments)
