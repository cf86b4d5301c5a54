"""The `matroid-kernel` command: its arguments and its exit status."""

from __future__ import annotations

import argparse
import gc
import io
import logging
import os
import sys
from collections.abc import Sequence

from kernel import ENGINES
from matroid_kernel.cli import commands
from matroid_kernel.cli.terminal import notify
from matroid_kernel.formats.read import FORMATS
from matroid_kernel.formats.write import WRITTEN_FORMATS
from matroids import MatroidKernelError
from reductions import ALGORITHMS


def _add_input(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument("--format", metavar="F", help=f"{', '.join(FORMATS)} (default: by content)")
    for flag, metavar, text in [
        ("quotas", "FILE", "contracts table: the quotas table"),
        ("model", "NAME", "contracts table: use the rule of student-project or college-admission"),
        ("worker-scores", "FILE", "in place of INPUT: the workers' score matrix"),
        ("firm-scores", "FILE", "in place of INPUT: the firms' score matrix"),
        ("capacities", "FILE", "score matrices and wide form: each firm's capacity"),
        ("projects", "FILE", "wide form: each project's capacity and supervisor"),
        ("supervisors", "FILE", "wide form and PrefLib: each supervisor's capacity"),
        ("firm-choices", "FILE", "wide form: the other side's lists"),
        ("name-column", "NAME", "wide form: the column with people's names"),
        ("encoding", "NAME", "the code page of text that is neither Unicode nor Windows-1252"),
    ]:
        group.add_argument(f"--{flag}", metavar=metavar, help=text)
    group.add_argument(
        "--capacity-column",
        action=argparse.BooleanOptionalAction,
        help="Glasgow, algmatch: a capacity follows a firm's id",
    )
    group.add_argument("--worker-capacity", type=int, metavar="N", help="PrefLib: each voter's load")
    group.add_argument("--firm-capacity", type=int, metavar="N", help="PrefLib: each alternative's load")
    group.add_argument("--categories", type=int, metavar="N", help="PrefLib: accept only the first N categories")


def _add_algorithm(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("algorithm")
    group.add_argument("--algorithm", metavar="A", default="approx", help=f"{', '.join(ALGORITHMS)} (default: approx)")
    group.add_argument("--engine", metavar="E", default="auto", help=f"{', '.join(ENGINES)} (default: auto)")
    group.add_argument("--proposing", choices=("workers", "firms"), default="workers", help="(default: workers)")
    group.add_argument("--bound", action="store_true", help="also prove how large a stable matching can be at most")
    group.add_argument("--time-limit", type=float, metavar="S", help="improve, exact: stop after S seconds")
    group.add_argument("--iterations", type=int, metavar="N", help="improve: stop after N moves (repeatable)")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="improve, exact (default: 0)")
    group.add_argument("--weights", metavar="COLUMN", help="exact: find the heaviest stable matching")
    group.add_argument("--minimize", action="store_true", help="exact: find the smallest or lightest")


def _add_market_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=".json, .csv, .tsv, .xlsx or .instance (default: print JSON)"
    )
    parser.add_argument("--to", choices=WRITTEN_FORMATS, help="the format to write (default: by the file's ending)")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version  # slow to import

        print(f"matroid-kernel {version('matroid-kernel')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="matroid-kernel",
        description="Stable matching with ties, under nested quotas.",
        epilog="Exit status: 0 done; 1 check found the matching unstable or over a quota; 2 bad input or usage.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, files: str, files_text: str) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(
            name,
            help=text,
            description=text,
            usage=f"%(prog)s {files} [options]",
            allow_abbrev=False,
            prog=f"matroid-kernel {name}",
        )
        sub.add_argument("files", nargs="*", metavar=files, help=files_text)
        sub.set_defaults(run=getattr(commands, name))
        return sub

    solve = command("solve", "find a large stable matching", "INPUT", "the market")
    solve.add_argument("--json", action="store_true", help="print the result as JSON instead of a summary")
    solve.add_argument("-o", "--output", metavar="FILE", help="write the matching: .json, .csv, .tsv or .xlsx")
    solve.add_argument("--report", metavar="FILE.html", help="write a page with charts")
    check = command("check", "check that a matching is stable", "INPUT MATCHING", "the market and a result file")
    check.add_argument("--json", action="store_true", help="print every violation and blocking contract as JSON")
    explain = command(
        "explain", "say why a contract was not had", "INPUT [MATCHING]", "the market, and a result (default: solve it)"
    )
    subject = explain.add_mutually_exclusive_group(required=True)
    subject.add_argument("--worker", metavar="NAME", help="explain each contract that this worker would rather have")
    subject.add_argument("--contract", metavar="ID", help="explain this contract")
    explain.add_argument("--json", action="store_true", help="print the reasons as JSON")
    convert = command(
        "convert", "write a market in another format", "INPUT [OUTPUT]", "the market, and the file to write"
    )
    generate = command(
        "generate",
        "make a random or worst-case market",
        "FAMILY [NAME=VALUE ...]",
        "marriage, hospitals, projects, regions, many-to-many, gammoids, tight-approx, tight-tie-break or long-chain; "
        "then its settings, such as tie_density=0.3",
    )
    generate.add_argument("--size", type=int, metavar="N", help="the number of workers")
    generate.add_argument("--seed", type=int, metavar="N", help="(default: 0)")
    for sub in (convert, generate):
        _add_market_output(sub)
    for sub in (solve, explain):
        _add_algorithm(sub)
    for sub in (solve, check, explain, convert):
        _add_input(sub)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    if unknown := [word for word in rest if word.startswith("-")]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    arguments.files += rest  # argparse leaves over the files that follow an option
    logger, handler = logging.getLogger("matroid_kernel"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    # Reading and solving make millions of objects but hardly a cycle, so frequent collections only cost time.
    thresholds = gc.get_threshold()
    gc.set_threshold(2_000_000)
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except MatroidKernelError as error:
        notify(str(error), "error")
        return 2
    except MemoryError:
        notify("the market does not fit in this machine's memory", "error")
        return 2
    except KeyboardInterrupt:
        notify("interrupted", "error")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return 141
    finally:
        logger.removeHandler(handler)
        gc.set_threshold(*thresholds)
