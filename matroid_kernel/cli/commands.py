"""What each subcommand does. Each returns the exit status."""

from __future__ import annotations

import inspect
import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import combinations, islice
from typing import Any

import reductions
from _mk_support.arguments import require_choice, whole_number
from _mk_support.messages import preview, suggestion
from matroid_kernel.cli.files import (
    market_outputs,
    only_input,
    read_market,
    require_safe_outputs,
    split_files,
    write_market,
)
from matroid_kernel.cli.listing import print_count, print_matchings
from matroid_kernel.cli.statuses import INTERRUPTED
from matroid_kernel.cli.terminal import ProgressLine, check_lines, check_notices, summary_lines, tie_notice
from matroid_kernel.disk import Reader, fault
from matroid_kernel.formats.json.explanations import reasons_json
from matroid_kernel.formats.json.syntax import dump_document
from matroid_kernel.formats.matchings import (
    minimums_json,
    read_matching,
    read_placements,
    require_result_path,
    result_json,
    write_result,
)
from matroid_kernel.formats.name_lists import read_names
from matroid_kernel.formats.naming import TextIndex
from matroid_kernel.formats.survey.fill import fill_seats
from matroid_kernel.formats.survey.form import form_of
from matroid_kernel.report.groups import groups_of
from matroid_kernel.report.roster import require_roster_path, write_roster
from matroid_kernel.streams import notify, print_json, say
from matroid_kernel.tabular.cells import header_key
from matroids import InputError
from reductions import Lottery, Market, Result
from reductions.analysis import check_result
from reductions.data import STABILITY_WORDS, stability_notices
from reductions.market import data_of

# The flags that go to `reductions.solve` as they are.
_SOLVE_OPTIONS = (
    "algorithm",
    "engine",
    "proposing",
    "bound",
    "time_limit",
    "iterations",
    "seed",
    "minimize",
    "objective",
    "polish",
    "stability",
    "minimums",
    "levels",
)


def _lottery(arguments: Namespace) -> int | Lottery | None:
    seed: int | None = arguments.lottery
    if not arguments.per_firm:
        return seed
    if seed is None:
        raise InputError("--per-firm says how a lottery is drawn, so it needs --lottery SEED")
    return Lottery(seed, per_firm=True)


def _solve_with_names(arguments: Namespace, market: Market, options: Mapping[str, Any]) -> Result:
    """Run a mechanism by its own function, which alone takes the list of --consent or --order."""
    for flag, algorithm in (("consent", "eadam"), ("order", "serial-dictatorship")):
        if getattr(arguments, flag) and arguments.algorithm != algorithm:
            raise InputError(f"--{flag} is for --algorithm {algorithm}")
    defaults = inspect.signature(reductions.solve).parameters
    for option, value in options.items():
        if option not in ("algorithm", "engine", "lottery") and value != defaults[option].default:
            raise InputError(f"{arguments.algorithm} does not take --{option.replace('_', '-')}")
    path = arguments.consent or arguments.order
    reader = Reader(arguments.encoding)
    workers = data_of(market).workers
    names = read_names(reader, path, workers)
    for notice in reader.notices:
        notify(notice)
    if arguments.order and len(names) < len(workers.names):
        listed = set(names)
        raise fault(path, None, f"lacks {preview(name for name in workers.names if name not in listed)}")
    mechanism = reductions.eadam if arguments.consent else reductions.serial_dictatorship
    return mechanism(market, names, engine=options["engine"], lottery=options["lottery"])


def _checked_result(arguments: Namespace, market: Market) -> Result:
    """Solve the market as the flags ask, pass on the notices, and check the result independently."""
    weights = arguments.weights
    if weights is not None and weights not in data_of(market).attributes:
        weights = header_key(weights)  # the readers keep a column under this form of its title
    options = {option: getattr(arguments, option) for option in _SOLVE_OPTIONS}
    if arguments.fill:
        form_of(data_of(market), "--fill")  # which refuses any other market before the work begins
    if arguments.in_turns:
        market = reductions.in_turns(market)
    is_search = arguments.algorithm in ("improve", "exact")
    progress = ProgressLine()
    try:
        start = arguments.start and read_matching(arguments.start, market, encoding=arguments.encoding)
        options |= {"weights": weights, "start": start, "lottery": _lottery(arguments)}
        if arguments.consent or arguments.order:
            result = _solve_with_names(arguments, market, options)
        else:
            result = reductions.solve(market, progress=progress if is_search else None, **options)
    finally:
        progress.close()
    if result.interrupted:
        notify("interrupted; this is the best matching so far")
    report = check_result(result)
    if report and arguments.fill:
        result = fill_seats(result)
        report = check_result(result)
    for notice in result.notices:
        notify(notice)
    if not report:
        raise AssertionError(f"the result failed its own check: {report!r:.300}")
    return result


def solve(arguments: Namespace) -> int:
    source = only_input(arguments)
    _require_result_outputs(arguments, source)
    market = read_market(arguments, source)
    if arguments.group_by is not None:
        groups_of(market, arguments.group_by)  # a misspelt column is refused before the work begins
    result = _checked_result(arguments, market)
    if notice := tie_notice(result):
        notify(notice)
    _write_result_outputs(arguments, result)
    if arguments.json:
        print_json(result_json(result))
    else:
        say(summary_lines(result))
    return INTERRUPTED if result.interrupted else 0


def _require_result_outputs(arguments: Namespace, source: str | None) -> None:
    """Refuse, before any long work, an output of `solve` that could not be written."""
    outputs = {"-o": arguments.output, "--report": arguments.report, "--roster": arguments.roster}
    require_safe_outputs(arguments, source, outputs.values())
    for (flag, path), (other_flag, other_path) in combinations(outputs.items(), 2):
        if path and other_path and os.path.realpath(path) == os.path.realpath(other_path):
            raise fault(path, None, f"is named for both {flag} and {other_flag}")
    if arguments.output:
        require_result_path(arguments.output)
    if arguments.roster:
        require_roster_path(arguments.roster)


def _write_result_outputs(arguments: Namespace, result: Result) -> None:
    if arguments.output:
        write_result(result, arguments.output)
    if arguments.report:
        from matroid_kernel.report.page import write_report

        # The page says how to repeat the run, so it needs the names of these files, which the result does not know.
        flags = ("start", "fixed", "consent", "order")
        files = {flag: getattr(arguments, flag) for flag in flags if getattr(arguments, flag)}
        write_report(
            replace(result, options={**result.options, **files}), arguments.report, group_by=arguments.group_by
        )
    if arguments.roster:
        write_roster(result, arguments.roster, group_by=arguments.group_by)


def check(arguments: Namespace) -> int:
    source, (path,) = split_files(arguments, 1, 1, " and a MATCHING file")
    market = read_market(arguments, source)
    market, matching = read_placements(path, market, encoding=arguments.encoding)
    report = reductions.check_stability(market, matching, stability=arguments.stability, minimums=arguments.minimums)
    for notice in stability_notices(data_of(market), arguments.stability):
        notify(notice)
    for notice in check_notices(market, matching, arguments.in_turns):
        notify(notice)
    if arguments.json:
        faults: dict[str, Any] = {"violations": list(report.violations), "blocking": list(report.blocking)}
        if data_of(market).has_minimums:
            faults |= minimums_json(report) | {"excused": list(report.excused)}
        print_json(dump_document({"stable": bool(report), "size": len(matching), **faults}))
    else:
        say(check_lines(market, len(matching), report, STABILITY_WORDS[arguments.stability]))
    return 0 if report else 1


def inspect_files(arguments: Namespace) -> int:
    from matroid_kernel.cli.inspection import inspection_lines

    source = only_input(arguments)
    say(inspection_lines(read_market(arguments, source)))
    return 0


def _named(text: str, names: Any, what: str) -> Any:
    """The one of `names` that `text` spells; a name need not be a string."""
    index = TextIndex(names).find(text, f"there is no {what}")
    return names[index]


def explain(arguments: Namespace) -> int:
    source, matching_files = split_files(arguments, 0, 1, " and perhaps a MATCHING file")
    market = read_market(arguments, source)
    # The subject is looked up first, so that a misspelt name is refused before the market is solved.
    if arguments.worker is None:
        dropped_ids = [contract.id for contract in market.dropped]
        subject = _named(arguments.contract, [*market.contract_ids, *dropped_ids], "contract")
    else:
        subject = _named(arguments.worker, market.workers, data_of(market).workers.word)
    is_interrupted = False
    if matching_files:
        market, matching = read_placements(matching_files[0], market, encoding=arguments.encoding)
    else:
        result = _checked_result(arguments, market)
        market = result.market
        matching = result.matching
        is_interrupted = result.interrupted

    rules = {"stability": arguments.stability, "minimums": arguments.minimums}
    if arguments.worker is None:
        reason = reductions.explain_contract(market, matching, subject, **rules)
        reasons = [reason]
        lines = [str(reason)]
    else:
        explanation = reductions.explain_worker(market, matching, subject, **rules)
        reasons = list(explanation.reasons)
        lines = str(explanation).split("\n")
    if arguments.json:
        print_json(reasons_json(reasons))
    else:
        say(lines)
    return INTERRUPTED if is_interrupted else 0


def enumerate_matchings(arguments: Namespace) -> int:
    source = only_input(arguments)
    market = read_market(arguments, source)
    lattice = reductions.stable_matchings(market, tie_break=arguments.tie_break, lottery=_lottery(arguments))
    if arguments.count:
        print_count(lattice.count(arguments.time_limit), len(lattice.rotations), arguments.json)
    elif arguments.best:
        best = lattice.egalitarian() if arguments.best == "egalitarian" else lattice.least_regret()
        print_matchings(market, [best], len(lattice.rotations), arguments.json)
    else:
        limit = None
        if arguments.limit is not None:
            limit = min(whole_number(arguments.limit, "--limit"), sys.maxsize)  # islice takes no more
        matchings = iter(lattice)
        print_matchings(market, islice(matchings, limit), len(lattice.rotations), arguments.json)
        if next(matchings, None) is not None:
            notify(f"there are more than these {limit:,}; --count says how many")
    return 0


def convert(arguments: Namespace) -> int:
    most_further_files = 1 if arguments.output is None else 0  # the output may follow INPUT in place of -o
    source, further_files = split_files(arguments, 0, most_further_files, " and one output")
    if further_files:
        arguments.output = further_files[0]
    require_safe_outputs(arguments, source, market_outputs(arguments))
    write_market(arguments, read_market(arguments, source))
    return 0


def generate(arguments: Namespace) -> int:
    from reductions.generators import GENERATORS

    family, *assignments = arguments.files or [""]
    require_choice(family, list(GENERATORS), "the family")
    for flag in ("size", "seed"):
        value = getattr(arguments, flag)
        if value is not None:
            assignments.append(f"{flag}={value}")
    generator = GENERATORS[family]
    settings = _generator_settings(family, inspect.signature(generator).parameters, assignments)
    require_safe_outputs(arguments, None, market_outputs(arguments))
    write_market(arguments, generator(**settings))
    return 0


def _generator_settings(
    family: str, parameters: Mapping[str, inspect.Parameter], assignments: Iterable[str]
) -> dict[str, Any]:
    """The keyword arguments that words like NAME=VALUE stand for. A value gets the type of its parameter's default."""
    settings: dict[str, Any] = {}
    for assignment in assignments:
        key, _, text = assignment.partition("=")
        key = key.replace("-", "_")
        if key not in parameters:
            if key == "seed":
                continue  # the worst cases have nothing random in them
            known = ", ".join(parameters)
            raise InputError(f"{family} has the settings {known}, and no {key!r}{suggestion(key, parameters)}")
        default = parameters[key].default
        try:
            if isinstance(default, bool):
                settings[key] = {"true": True, "false": False}[text.lower()]
            elif default is None:
                settings[key] = int(text) if text.strip().lstrip("+-").isdecimal() else float(text)
            else:
                settings[key] = type(default)(text)
        except (KeyError, ValueError):
            raise InputError(f"{key} takes a value like {10 if default is None else default}, not {text!r}") from None
    return settings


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
