"""Writing a market."""

from __future__ import annotations

from pathlib import Path

from _mk_support.errors import require_choice
from matroid_kernel.disk import StrPath, fault, write_atomically
from matroid_kernel.formats.contracts import market_sheets
from matroid_kernel.formats.glasgow import glasgow_text
from matroid_kernel.formats.json.json_writer import market_json
from matroid_kernel.tabular.locate import SHEET_SUFFIXES, write_sheets
from reductions import Market
from reductions.market import data_of

WRITTEN_FORMATS = ("json", "table", "glasgow")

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


def write(market: Market, path: StrPath, format: str | None = None) -> list[str]:
    """Write a market as ``json``, ``table`` or ``glasgow``; by default the file's ending decides.

    JSON keeps everything but dropped contracts. Tables go to two sheets of an .xlsx file, or to NAME.csv and
    NAME-quotas.csv. Returns notices about anything that the format left out.
    """
    data = data_of(market)
    format, targets = files_written(path, format)
    notices: list[str] = []
    if format != "table":
        write_atomically(path, market_json(data) if format == "json" else glasgow_text(data, notices))
        return notices
    sheets = market_sheets(data, notices)
    write_sheets(path, sheets)
    for quotas in targets[1:]:
        write_sheets(quotas, {"quotas": sheets["quotas"]})
        notices.append(f"the quotas are in {quotas}; read them with --quotas")
    return notices
