"""Writing a market."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

from _mk_support.arguments import require_choice
from matroid_kernel.disk import StrPath, fault, write_atomically
from matroid_kernel.formats.contracts_writer import market_sheets
from matroid_kernel.formats.glasgow import glasgow_text
from matroid_kernel.formats.graphmatching import graphmatching_text
from matroid_kernel.formats.json.writer import market_json
from matroid_kernel.formats.losses import lost_by_every_format
from matroid_kernel.tabular.export import SHEET_SUFFIXES, file_content
from matroids.for_solvers import confirm_structure
from reductions import Market
from reductions.data import MarketData
from reductions.market import data_of

WRITTEN_FORMATS = ("json", "table", "glasgow", "graphmatching")

_TEXT_WRITERS = {"json": market_json, "glasgow": glasgow_text, "graphmatching": graphmatching_text}
_BY_SUFFIX = {".json": "json", ".instance": "glasgow", **dict.fromkeys(SHEET_SUFFIXES, "table")}


def files_written(path: StrPath, format: str | None) -> tuple[str, list[Path]]:
    """The format that `write` will use, and every file that it will make."""
    target = Path(path)
    format = format or _BY_SUFFIX.get(target.suffix.lower())
    if format is None:
        raise fault(path, None, f"name it {', '.join(_BY_SUFFIX)}, or give the format with --to")
    require_choice(format, WRITTEN_FORMATS, "the format to write")
    if format == "table" and target.suffix.lower() != ".xlsx":
        return format, [target, target.with_name(f"{target.stem}-quotas{target.suffix}")]
    return format, [target]


def write(
    market: Market, path: StrPath, format: Literal["json", "table", "glasgow", "graphmatching"] | None = None
) -> list[str]:
    """Write a market as ``json``, ``table``, ``glasgow`` or ``graphmatching``; by default the file's ending decides.

    Parameters
    ----------
    market
        Any market. Only JSON holds general matroids, fixed placements, blocks of seats and regions. No format
        holds a choice function.
    path
        The file. Tables go to two sheets of an .xlsx file, or to NAME.csv and NAME-quotas.csv.
    format
        Needed where the ending does not say.

    Returns
    -------
    list of str
        Notices about anything that the format could not keep. All else reads back the same: names, choice numbers
        and answers.

    Raises
    ------
    InputError
        If the format could not give the market back.
    """
    data = data_of(market)
    name, targets = files_written(path, format)
    notices: list[str] = []
    if name != "json":
        data.refuse_rules(f"the format {name}")
    if name != "json" and data.rules.traits:
        notices.append("only JSON holds the workers' traits, so they are left out")
    if name != "json" and data.fixed.size:
        notices.append("only JSON holds fixed placements, so they are left out; give them again with --fixed")
    for side in data.sides:
        confirm_structure(side.parts)
    notices += lost_by_every_format(data)
    if name == "table":
        _write_tables(data, path, targets, notices)
    else:
        write_atomically(path, _TEXT_WRITERS[name](data, notices))
    return list(dict.fromkeys(notices))


def _write_tables(data: MarketData, path: StrPath, targets: list[Path], notices: list[str]) -> None:
    """A workbook holds both tables. A text file holds only the first, so the quotas go to a second target."""
    sheets = market_sheets(data, notices)
    # Both contents are made before either is written, so that a refusal leaves no file behind.
    contents = [file_content(path, sheets)]
    if len(targets) == 2:
        contents.append(file_content(path, {"quotas": sheets["quotas"]}))
        notices.append(f"the quotas are in {targets[1]}; read them with --quotas")
    for target, content in zip(targets, contents):
        write_atomically(target, content)
