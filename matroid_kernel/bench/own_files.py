"""The suites on a user's own instance files."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from matroid_kernel.bench.markets import algorithm_row, ratio_rows
from matroid_kernel.bench.measure import Row, peak_bytes, require, timed, verified, warm_up
from matroid_kernel.formats.read import read
from matroids import InputError
from reductions import Market, solve


def on_file(suite: str, path: str, seed: int, algorithm: str = "approx") -> Iterator[Row]:
    """The rows of one suite for the market in one file. `algorithm` is for the suite "algorithms"."""
    name = Path(path).name
    try:
        market = read_instance(Path(path))
    except InputError as error:
        yield Row(name, "read", 0, None, "", detail=str(error), status="refused")
        return
    if suite == "algorithms":
        yield algorithm_row(algorithm, market, name, seed)
    elif suite == "quality":
        yield from ratio_rows(name, [market], "")
    else:
        yield _approx_row(suite, market, name)


def _approx_row(suite: str, market: Market, name: str) -> Row:
    """The time of `approx`, its memory, or for the suite "peers" the time of the paper's loop beside it."""
    warm_up()
    size = len(market.contract_ids)
    result, seconds = timed(partial(solve, market), repeats=3)
    verified(result)
    if suite == "speed":
        return Row(name, "approx", size, seconds, "s", seconds=seconds, detail=str(result))
    if suite == "memory":
        _, peak = peak_bytes(partial(solve, market))
        return Row(name, "approx", size, peak / max(size, 1), "bytes a contract")
    slow, loop_seconds = timed(partial(solve, market, engine="reference"))
    require(slow.matching == result.matching, "the engines disagree")
    return Row(name, "the paper's loop", size, loop_seconds / seconds, "x our time", seconds=loop_seconds)


def companions(path: Path) -> list[Path]:
    """The files that are read with a market: its quotas table, or PrefLib's supervisors."""
    quotas = path.with_stem("quotas" if path.stem == "contracts" else f"{path.stem}-quotas")
    return [other for other in (quotas, path.with_suffix(".dat")) if other.is_file() and other != path]


def read_instance(path: Path) -> Market:
    quotas = [other for other in companions(path) if other.stem.endswith("quotas")]
    return read(path, quotas=quotas[0] if quotas else None)
