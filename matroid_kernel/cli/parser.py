"""The command's arguments."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any, get_args

from typing_extensions import override

from kernel import ENGINES
from matroid_kernel.bench.flags import add_sweep_options
from matroid_kernel.cli import commands
from matroid_kernel.cli.comparing import compare
from matroid_kernel.cli.help_texts import BENCH, EXAMPLES, STATUSES, algorithms_help, families_help
from matroid_kernel.formats.read import FORMATS
from matroid_kernel.formats.survey.times import DATE_ORDERS
from matroid_kernel.formats.write import WRITTEN_FORMATS
from matroid_kernel.streams import write_error, write_out
from matroid_kernel.version import __version__
from reductions.data import STABILITY_WORDS, MinimumsMode

_COMMANDS = {
    "solve": commands.solve,
    "check": commands.check,
    "explain": commands.explain,
    "inspect": commands.inspect_files,
    "enumerate": commands.enumerate_matchings,
    "compare": compare,
    "convert": commands.convert,
    "generate": commands.generate,
    "compile": commands.compile_ahead,
    "bench": commands.bench,
}


def _add_input(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument("--format", metavar="F", help=f"{', '.join(FORMATS)} (default: by content)")
    for flag, metavar, text in [
        ("quotas", "FILE", "the quotas table; with a survey, it may name the survey's own columns"),
        ("model", "NAME", "contracts table: use the rule of student-project or college-admission"),
        ("capacities", "FILE", "each firm's capacity, and perhaps its minimum"),
        ("blocks", "FILE", "reserved seats: a row for each block, with firm, seats, only, spare, name, reserve TRAIT"),
        ("projects", "FILE", "survey: each project's capacity and supervisor"),
        ("supervisors", "FILE", "survey and PrefLib: each supervisor's capacity"),
        ("firm-choices", "FILE", "survey: the other side's wishes, in any layout"),
        ("worker-scores", "FILE", "in place of INPUT: the workers' score matrix"),
        ("firm-scores", "FILE", "in place of INPUT: the firms' score matrix"),
        ("sheet", "NAME", "workbook: the sheet to read"),
        ("choices", "A,B,C", "survey: the choice columns by title or letter, best first"),
        ("scale", "WORD,WORD", "survey: the answers in words that accept a firm, best first"),
        ("separator", "TEXT", "survey: what stands between several firms in one cell, or newline"),
        ("name-column", "A,B", "survey: the column with people's names, or those that together tell people apart"),
        ("email-column", "NAME", "survey: rows with the same address in this column are one person"),
        ("time-column", "NAME", "survey: the column by which --keep goes, or none for the order of rows"),
        ("skip-lines", "N,N", "survey: the lines that are nobody's answer, or none (default: previews, spam, sums)"),
        ("people", "FILE", "survey: the class list, with everyone who is to be placed"),
        ("people-sheet", "NAME", "workbook: the sheet with the class list"),
        ("capacities-sheet", "NAME", "workbook: the sheet with the capacities"),
        ("places-column", "NAME", "survey: the column with how many places each may have"),
        ("seats-column", "NAME", "table of capacities: the column that has them"),
        ("minimum-column", "NAME", "likewise the column with the minimums, or none"),
        ("slot-column", "NAME", "likewise the column with the periods, or none (default: slot)"),
        ("worker-column", "NAME", "a row for each pair: the column of the worker, such as student"),
        ("firm-column", "NAME", "likewise of the firm, such as project"),
        ("worker-rank-column", "NAME", "likewise of the worker's rank"),
        ("firm-rank-column", "NAME", "likewise of the firm's rank"),
        ("words", "WORKER,FIRM", "what to call the two sides, such as pupil,club (default: from the headers)"),
        ("encoding", "NAME", "the code page of text that is neither Unicode nor Windows-1252"),
    ]:
        group.add_argument(f"--{flag}", metavar=metavar, help=text)
    group.add_argument("--keep", choices=("first", "last"), help="survey: which row counts of someone who has two")
    group.add_argument("--date-order", choices=DATE_ORDERS, help="survey: how to read a date such as 1/5/26")
    group.add_argument(
        "--total-row", choices=("keep", "drop"), help="table of capacities: a row that looks like the sum of the others"
    )
    group.add_argument(
        "--unfinished", choices=("keep", "drop"), help="survey: rows that were never sent (default: drop)"
    )
    group.add_argument(
        "--priority",
        action="append",
        metavar="COLUMN",
        help="survey: every firm prefers the lowest in this column, or with --priority=-COLUMN the highest; may be "
        "repeated",
    )
    for flag, text in [
        ("ticks", "survey: all the firms that someone names are equally good"),
        ("people-across", "survey: there is a column for each person"),
    ]:
        group.add_argument(f"--{flag}", action=argparse.BooleanOptionalAction, help=text)
    group.add_argument("--no-header", dest="header", action="store_false", default=None, help="survey: line 1 is data")
    group.add_argument(
        "--capacity-column",
        action=argparse.BooleanOptionalAction,
        help="Glasgow, algmatch: a capacity follows a firm's id",
    )
    group.add_argument("--worker-capacity", type=int, metavar="N", help="survey and PrefLib: the places of each person")
    group.add_argument("--firm-capacity", type=int, metavar="N", help="survey and PrefLib: the seats of each firm")
    group.add_argument("--categories", type=int, metavar="N", help="PrefLib: accept only the first N categories")


def _add_per_firm(parser: Any) -> None:
    parser.add_argument(
        "--per-firm", action="store_true", help="each firm draws an order of its own (default: one draw for all)"
    )


def _add_algorithm(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("algorithm")
    group.add_argument("--algorithm", metavar="A", default="approx", help="one of those below (default: approx)")
    group.add_argument("--engine", metavar="E", default="auto", help=f"{', '.join(ENGINES)} (default: auto)")
    group.add_argument("--proposing", choices=("workers", "firms"), default="workers", help="(default: workers)")
    group.add_argument("--bound", action="store_true", help="also prove how large a stable matching can be at most")
    group.add_argument("--time-limit", type=float, metavar="S", help="improve, exact: stop after S seconds")
    group.add_argument("--iterations", type=int, metavar="N", help="improve: stop after N moves (repeatable)")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="improve, exact (default: 0)")
    group.add_argument("--weights", metavar="COLUMN", help="exact: find the heaviest stable matching")
    group.add_argument("--minimize", action="store_true", help="exact: find the smallest or lightest")
    group.add_argument(
        "--objective",
        choices=("size", "choices"),
        default="size",
        help="exact: choices is the most placed, then the least sum of choice numbers",
    )
    group.add_argument(
        "--polish",
        action=argparse.BooleanOptionalAction,
        help="give the proposing side the best that stability allows (default: for improve and exact)",
    )
    group.add_argument(
        "--levels", type=int, metavar="K", help="popular: place at least K/(K+1) of the most (default: 2)"
    )
    group.add_argument("--lottery", type=int, metavar="SEED", help="break ties by a draw, not by the order of rows")
    _add_per_firm(group)
    group.add_argument("--consent", metavar="FILE", help="eadam: the names of those who consent (default: all)")
    group.add_argument("--order", metavar="FILE", help="serial-dictatorship: all names, in the order of choosing")
    group.add_argument("--start", metavar="FILE", help="improve, exact: go on from this stable matching")
    group.add_argument("--fill", action="store_true", help="survey: put whoever is left into the seats that are left")


def _add_kinds_of_stability(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--stability",
        choices=list(STABILITY_WORDS),
        default="weak",
        help="a contract blocks if both gain (weak, the default), one gains and the other does not mind (strong), "
        "or neither minds (super)",
    )
    parser.add_argument(
        "--minimums",
        choices=get_args(MinimumsMode),
        default="stable",
        help="a stable matching must meet them (the default); meet as much as can be (relaxed); "
        "or close what falls short (close)",
    )
    parser.add_argument(
        "--in-turns", action="store_true", help="with several places each: a round for each place, in alternating order"
    )


def _add_market_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=".json, .csv, .tsv, .xlsx or .instance (default: print JSON)"
    )
    parser.add_argument("--to", choices=WRITTEN_FORMATS, help="the format to write (default: by the file's ending)")


class _Parser(argparse.ArgumentParser):
    @override
    def _print_message(self, message: str, file: Any = None) -> None:
        """Write through our streams, since argparse would pass over a failure to write its help."""
        if file is sys.stderr:
            write_error(message)
        else:
            write_out(message)


def _add_solve_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON instead of a summary")
    parser.add_argument("-o", "--output", metavar="FILE", help="write the matching: .json, .csv, .tsv or .xlsx")
    parser.add_argument("--report", metavar="FILE.html", help="write a page to publish, with a search box")
    parser.add_argument(
        "--roster", metavar="FILE", help="write a row for each person, placed or not: .csv, .tsv or .xlsx"
    )
    parser.add_argument(
        "--group-by",
        metavar="COLUMN",
        help="arrange the report and the roster by this too, or none (default: the class)",
    )


def _add_subject(parser: argparse.ArgumentParser) -> None:
    subject = parser.add_mutually_exclusive_group(required=True)
    subject.add_argument("--worker", metavar="NAME", help="explain each contract that this worker would rather have")
    subject.add_argument("--contract", metavar="ID", help="explain this contract")
    parser.add_argument("--json", action="store_true", help="print the reasons as JSON")


def _add_lattice_questions(parser: argparse.ArgumentParser) -> None:
    questions = parser.add_mutually_exclusive_group()
    questions.add_argument("--count", action="store_true", help="only count them, which needs no listing")
    questions.add_argument("--limit", type=int, metavar="N", help="list the first N, from the workers' best on")
    questions.add_argument(
        "--best", choices=("egalitarian", "regret"), help="the one with the least sum of ranks, or least worst rank"
    )
    parser.add_argument("--time-limit", type=float, default=60, metavar="S", help="for --count (default: 60)")
    parser.add_argument("--tie-break", action="store_true", help="break ties by the order of rows")
    parser.add_argument("--lottery", type=int, metavar="SEED", help="break ties by a draw")
    _add_per_firm(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def _add_draws(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--algorithm",
        action="append",
        default=[],
        metavar="A",
        help="one of those below; may be repeated (default: all that are quick and take the market)",
    )
    parser.add_argument("--draws", type=int, metavar="N", help="how many lotteries (default: 3 to 100, by the size)")
    parser.add_argument(
        "--lottery", type=int, default=0, metavar="SEED", help="from which all draws are made (default: 0)"
    )
    _add_per_firm(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("-o", "--output", metavar="FILE", help="write the table: .json, .csv, .tsv or .xlsx")


def _add_bench_options(parser: argparse.ArgumentParser) -> None:
    add_repeatable = partial(parser.add_argument, action="append", default=[], metavar="MODULE:FUNCTION")
    add_repeatable("--matroid", help="function(size, seed) returns an OrderedMatroid of that size; may be repeated")
    add_repeatable(
        "--algorithm", help="function(market) returns contract ids; or a built-in algorithm; may be repeated"
    )
    parser.add_argument(
        "--sizes", nargs="+", default=["100,1000"], metavar="N,N", help="elements, or workers (default: 100,1000)"
    )
    parser.add_argument(
        "--family",
        default="hospitals",
        metavar="F",
        help="markets for --algorithm, as in generate (default: hospitals)",
    )
    add_sweep_options(parser)


def _add_command(
    subparsers: Any, name: str, text: str, files: str, files_text: str, epilog: str | None = None
) -> argparse.ArgumentParser:
    """Add the subcommand that `text` describes. `files` names its positional arguments; `files_text` explains them."""
    parser: argparse.ArgumentParser = subparsers.add_parser(
        name,
        help=text,
        description=text,
        epilog=epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        usage=f"%(prog)s {files} [options]",
        allow_abbrev=False,
        prog=f"matroid-kernel {name}",
    )
    parser.add_argument("files", nargs="*", metavar=files or None, help=files_text)
    parser.set_defaults(run=_COMMANDS[name])
    return parser


def _build() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="matroid-kernel",
        description="Stable matching with ties, under nested quotas.",
        epilog=f"{algorithms_help()}\n\n{EXAMPLES}\n\n{STATUSES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action="version", version=f"matroid-kernel {__version__}", help="show the version and exit"
    )
    _add_commands(parser.add_subparsers(dest="command", required=True, metavar="COMMAND"))
    return parser


def _add_commands(subparsers: Any) -> None:
    command = partial(_add_command, subparsers)
    solve = command(
        "solve", "find a large stable matching", "INPUT", "the market", f"{algorithms_help()}\n\n{EXAMPLES}"
    )
    inspect_files = command("inspect", "show how the files are understood, and solve nothing", "INPUT", "the market")
    check = command("check", "check that a matching is stable", "INPUT MATCHING", "the market and a result file")
    explain = command(
        "explain",
        "say why a contract was not had",
        "INPUT [MATCHING]",
        "the market, and a result (default: solve it)",
        algorithms_help(),
    )
    listing = command("enumerate", "list or count all stable matchings, or pick the fairest", "INPUT", "the market")
    comparing = command(
        "compare", "show what each algorithm would give, over many draws", "INPUT", "the market", algorithms_help()
    )
    convert = command(
        "convert", "write a market in another format", "INPUT [OUTPUT]", "the market, and the file to write"
    )
    generate = command(
        "generate",
        "make a random or worst-case market",
        "FAMILY [NAME=VALUE ...]",
        "one of those below, and then any of its settings",
        families_help(),
    )
    bench = command("bench", "time your matroids, algorithms or files beside ours", "[SUITE ...]", "see below", BENCH)
    command("compile", "compile every loop now, for a container or a shared install", "", argparse.SUPPRESS)

    # --help lists options in the order in which they are added: a command's own first, and then the shared ones.
    _add_solve_outputs(solve)
    check.add_argument("--json", action="store_true", help="print every violation and blocking contract as JSON")
    _add_subject(explain)
    _add_lattice_questions(listing)
    generate.add_argument("--size", type=int, metavar="N", help="the number of workers")
    generate.add_argument("--seed", type=int, metavar="N", help="(default: 0)")
    _add_draws(comparing)
    _add_bench_options(bench)
    for subparser in (convert, generate):
        _add_market_output(subparser)
    for subparser in (solve, explain):
        _add_algorithm(subparser)
    for subparser in (solve, check, explain):
        _add_kinds_of_stability(subparser)
    for subparser in (solve, check, explain, listing, comparing):
        subparser.add_argument(
            "--fixed", metavar="FILE", help="placements made by hand, round which the rest is solved"
        )
    for subparser in (solve, inspect_files, check, explain, listing, comparing, convert):
        _add_input(subparser)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """The arguments. Their `run` is the subcommand's function, and `files` has all that are positional."""
    parser = _build()
    arguments, rest = parser.parse_known_args(argv)
    unknown = [word for word in rest if word.startswith("-")]
    if unknown:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    arguments.files += rest  # argparse leaves over the files that follow an option
    return arguments
