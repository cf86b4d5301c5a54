"""Reading a market: recognising the format, and handing over to its reader."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

from _mk_support.arguments import require_choice
from _mk_support.machine import collections_paused
from matroid_kernel.disk import Reader, StrPath, fault, require_text
from matroid_kernel.formats.contracts import market_from_tables
from matroid_kernel.formats.glasgow import read_glasgow
from matroid_kernel.formats.graphmatching import read_graphmatching
from matroid_kernel.formats.json.json_reader import read_json
from matroid_kernel.formats.preflib import read_preflib
from matroid_kernel.formats.project_lines import read_algmatch, read_spa
from matroid_kernel.formats.scores import market_from_scores
from matroid_kernel.formats.survey import has_choices, market_from_wide
from matroid_kernel.tabular.locate import has_column, open_table
from matroid_kernel.tabular.table import Table
from reductions import Market
from reductions.data import ModelName
from reductions.market import data_of, market_of

_OPTIONS = {
    "json": (),
    "table": ("quotas", "model"),
    "wide": ("capacities", "projects", "supervisors", "firm_choices", "name_column"),
    "glasgow": ("capacity_column",),
    "spa": (),
    "algmatch": ("capacity_column",),
    "preflib": ("supervisors", "worker_capacity", "firm_capacity", "categories"),
    "graphmatching": (),
}
FORMATS = tuple(_OPTIONS)
READ_OPTIONS = tuple(dict.fromkeys(option for options in _OPTIONS.values() for option in options))

_TEXT_READERS: dict[str, Callable[..., Market]] = {
    "json": lambda _, path, text: read_json(path, text),
    "glasgow": read_glasgow,
    "spa": read_spa,
    "algmatch": read_algmatch,
    "preflib": read_preflib,
    "graphmatching": read_graphmatching,
}
_ALIASES = {"csv": None, "tsv": None, "xlsx": None, "tables": "table"}


@collections_paused()
def read(
    path: StrPath,
    format: Literal["json", "table", "wide", "glasgow", "spa", "algmatch", "preflib", "graphmatching"] | None = None,
    *,
    quotas: StrPath | None = None,
    model: ModelName | None = None,
    capacities: StrPath | None = None,
    projects: StrPath | None = None,
    supervisors: StrPath | None = None,
    firm_choices: StrPath | None = None,
    name_column: str | None = None,
    capacity_column: bool | None = None,
    worker_capacity: int | None = None,
    firm_capacity: int | None = None,
    categories: int | None = None,
    encoding: str | None = None,
) -> Market:
    """Read a market from a file. `Market.notices` says what was dropped or assumed.

    Parameters
    ----------
    path, format
        The file, and one of `FORMATS`; by default the content decides.
    quotas, model
        For a contracts table: the quotas table, and a model whose stability rule applies.
    capacities, projects, supervisors, firm_choices, name_column
        For the wide form: either a table of capacities, or tables of projects and of supervisors; the other side's
        lists; and the column with people's names. PrefLib takes `supervisors` too, by default the ``.dat`` beside it.
    capacity_column
        For the Glasgow and algmatch formats: whether a firm's id is followed by its capacity.
    worker_capacity, firm_capacity, categories
        For PrefLib: the loads, and how many leading categories or ties are acceptable.
    encoding
        For text without a byte-order mark that is neither UTF-8 nor Windows-1252.

    Raises
    ------
    InputError
        With the file, the line and the cause. An option that the format has no use for is an error too.
    """
    given = locals()
    reader, table = Reader(encoding), None
    name: str | None = None if format is None else _ALIASES.get(format, format)
    if name is not None:
        require_choice(name, FORMATS, "format")
    content = reader.load(path)
    name = name or ("json" if str(path).lower().endswith(".json") else _text_format(content))
    if name is None or name in ("table", "wide"):
        table = open_table(reader, path, _is_header, "contracts", content)
        name = name or _table_format(table, capacities or projects or firm_choices)
    for option in READ_OPTIONS:
        if given[option] is not None and option not in _OPTIONS[name]:
            raise fault(path, None, f"is read as {name}, which has no use for --{option.replace('_', '-')}")
    options: dict[str, Any] = {option: given[option] for option in _OPTIONS[name]}
    if table is None:
        market = _TEXT_READERS[name](reader, path, require_text(path, content), **options)
    elif name == "wide":
        market = market_from_wide(reader, table, **options)
    else:
        market = market_from_tables(table, _quotas_table(reader, path, content, quotas), model)
    return _with_notices(market, reader)


def read_scores(
    worker_scores: StrPath, firm_scores: StrPath, capacities: StrPath, *, encoding: str | None = None
) -> Market:
    """Read two score matrices (workers down, firms across; higher is better) and the firms' capacities.

    A worker's 0, or an empty cell on either side, is unacceptable. Scores that agree to 9 decimals are tied.
    """
    reader = Reader(encoding)
    return _with_notices(market_from_scores(reader, worker_scores, firm_scores, capacities), reader)


def _with_notices(market: Market, reader: Reader) -> Market:
    return market_of(replace(data_of(market), notices=(*dict.fromkeys(reader.notices), *market.notices)))


def _is_header(keys: list[str]) -> bool:
    return "worker" in keys and "firm" in keys


def _text_format(content: str | bytes) -> str | None:
    """None for a table."""
    if isinstance(content, bytes):
        return None
    head = content[:100_000].lstrip()
    if re.match(r'\{\s*("|\}|$)|\[\s*[\[{\]"\d]', head):
        return "json"
    if head.startswith("#") and re.search(r"^#\s*(NUMBER ALTERNATIVES|DATA TYPE)\s*:", head, re.MULTILINE):
        return "preflib"
    first, second, *_ = [*(line for raw in head.split("\n") if (line := raw.partition("#")[0].strip())), "", ""]
    if re.match("@(Partition|PreferenceLists)[AB]", first):
        return "graphmatching"
    if re.fullmatch(r"\d+", first) and re.fullmatch(r"\S+", second) and "," not in second:
        return "glasgow"
    if re.fullmatch(r"\d+(\s+\d+){1,2}", first):
        return "spa" if ":" in second else "algmatch"
    return None


def _table_format(table: Table, side_file: StrPath | None) -> str:
    keys = table.keys
    if "firm" in keys or not {"worker_rank", "firm_rank"}.isdisjoint(keys):
        return "table"
    if side_file is not None or has_choices([key for key in keys if not key.isdigit()]):
        return "wide"
    if has_choices(keys):
        raise table.fault(
            None,
            "numbered columns may be choices or scores. For choices add --capacities, or --projects and --supervisors, "
            "or --format wide; for scores use --worker-scores, --firm-scores and --capacities",
        )
    raise table.fault(
        None,
        "the format is not recognised: a contracts table has the columns worker, firm, worker_rank and firm_rank, "
        "and a survey has columns such as 'Choice 1'. For any other, give --format",
    )


def _quotas_table(reader: Reader, path: StrPath, content: str | bytes, quotas: StrPath | None) -> Table | None:
    if quotas is not None:
        return open_table(reader, quotas, has_column("limit"), "quotas")
    if isinstance(content, bytes):
        from matroid_kernel.tabular.xlsx import Workbook

        if Workbook(path, content).has_sheet("quotas"):
            return open_table(reader, path, has_column("limit"), "quotas", content)
    return None
