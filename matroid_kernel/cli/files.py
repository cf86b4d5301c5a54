"""The files that the arguments name: reading the market, guarding the outputs, and writing a market."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matroid_kernel.disk import StrPath, fault, faults_in
from matroid_kernel.formats.capacities import MAY_BE_MINIMUMS
from matroid_kernel.formats.json.writer import market_json
from matroid_kernel.formats.losses import lost_by_every_format
from matroid_kernel.formats.matchings import read_placements
from matroid_kernel.formats.read import READ_OPTIONS, read, read_scores
from matroid_kernel.formats.survey.layout import flag
from matroid_kernel.formats.write import files_written, write
from matroid_kernel.streams import notify, print_json
from matroids import InputError
from reductions import Market
from reductions.market import data_of

# The options that name a file to read, beside INPUT.
_INPUT_OPTIONS = (
    "quotas",
    "worker_scores",
    "firm_scores",
    "capacities",
    "projects",
    "supervisors",
    "firm_choices",
    "people",
    "blocks",
    "start",
    "fixed",
    "consent",
    "order",
)
_OPTIONS_OF_SCORE_MATRICES = ("capacities", "seats_column")


def split_files(arguments: Namespace, least: int, most: int, what: str) -> tuple[str | None, list[str]]:
    """INPUT, and the `least` to `most` files after it, which `what` describes in an error.

    Score matrices take the place of INPUT, which is then None.
    """
    files = arguments.files
    has_score_matrices = arguments.worker_scores or arguments.firm_scores
    further_count = len(files) if has_score_matrices else len(files) - 1
    if not least <= further_count <= most:
        raise InputError(f"{arguments.command} takes INPUT (or score matrices in its place){what}; see --help")
    if has_score_matrices:
        return None, files
    return files[0], files[1:]


def only_input(arguments: Namespace) -> str | None:
    """INPUT, for a command that takes no other file."""
    source, _ = split_files(arguments, 0, 0, " and no other file")
    return source


def read_market(arguments: Namespace, source: str | None) -> Market:
    """The market of INPUT or the score matrices, with its fixed placements. How it was read goes to standard error."""
    options = {option: getattr(arguments, option) for option in ("format", *READ_OPTIONS)}
    if source is None:
        market = _read_score_matrices(arguments, options)
    else:
        market = read(source, encoding=arguments.encoding, words=arguments.words, **options)
    source_of_market = data_of(market).source
    if arguments.command != "inspect":  # which prints that itself
        notify("; ".join(source_of_market.readings), "read")
        if source_of_market.books:
            notify(source_of_market.books, "rows")
    for notice in market.notices:
        notify(notice)
    _refuse_lost_minimums(arguments, market)

    fixed_path = getattr(arguments, "fixed", None)
    if not fixed_path:
        return market
    market, placements = read_placements(fixed_path, market, encoding=arguments.encoding)
    with faults_in(fixed_path):
        return market.with_fixed(placements)


def _refuse_lost_minimums(arguments: Namespace, market: Market) -> None:
    """Who says what minimums mean has some in mind, perhaps under a title that the reader does not know."""
    data = data_of(market)
    if getattr(arguments, "minimums", "stable") == "stable" or data.has_minimums:
        return
    for path, title, role in data.source.roles:
        if role == MAY_BE_MINIMUMS:
            cause = f"--minimums is given, but no column is known to have any. If {title!r} does, add"
            raise fault(path, None, f"{cause} {flag('minimum_column', title)}; if not, --minimum-column none")
    notify(f"there are no minimums, so --minimums {arguments.minimums} changes nothing")


def _read_score_matrices(arguments: Namespace, options: dict[str, Any]) -> Market:
    for option, value in options.items():
        if value is not None and option not in _OPTIONS_OF_SCORE_MATRICES:
            raise InputError(f"score matrices have no use for --{option.replace('_', '-')}")
    return read_scores(
        arguments.worker_scores,
        arguments.firm_scores,
        arguments.capacities,
        encoding=arguments.encoding,
        seats_column=arguments.seats_column,
        words=arguments.words,
    )


def require_safe_outputs(arguments: Namespace, source: str | None, outputs: Iterable[StrPath | None]) -> None:
    """Refuse, before any long work, an output that would replace an input or has no folder."""
    inputs = [source, *(getattr(arguments, option, None) for option in _INPUT_OPTIONS)]
    for output in filter(None, outputs):
        if not Path(output).parent.is_dir():
            raise fault(output, None, "cannot be written (its folder does not exist)")
        for path in filter(None, inputs):
            if os.path.exists(output) and os.path.exists(path) and os.path.samefile(output, path):
                raise fault(output, None, "is an input, and inputs are never changed; choose another name")


def market_outputs(arguments: Namespace) -> list[Path]:
    """The files that `write_market` will write: none if it prints, and more than one in some formats."""
    if arguments.output is not None:
        return files_written(arguments.output, arguments.to)[1]
    if arguments.to not in (None, "json"):
        raise InputError(f"--to {arguments.to} needs a file; give it with -o")
    return []


def write_market(arguments: Namespace, market: Market) -> None:
    """Write the market to the output, or print it as JSON, and say what the format could not hold."""
    data = data_of(market)
    if arguments.output is None:
        notices = list(lost_by_every_format(data))
        print_json(market_json(data, notices))
    else:
        notices = write(market, arguments.output, arguments.to)
        notices.append(f"wrote {data.describe()} to {arguments.output}")
    for notice in dict.fromkeys(notices):
        notify(notice)
