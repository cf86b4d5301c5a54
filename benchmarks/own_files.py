"""The suites on a user's own instance files."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import Row, peak_bytes, require, timed, verified
from benchmarks.public_data import read_instance
from benchmarks.quality import ratio_rows
from benchmarks.workloads import warm_up
from matroids import InputError
from reductions import solve


def on_file(suite: str, path: str, seed: int) -> Iterator[Row]:
    name = Path(path).name
    try:
        market = read_instance(Path(path))
    except InputError as error:
        yield Row(name, "read", 0, None, "", detail=str(error), status="refused")
        return
    if suite == "quality":
        yield from ratio_rows(name, [market], "")
        return
    warm_up()
    size = len(market.contract_ids)
    result, seconds = timed(partial(solve, market), 3)
    verified(result)
    if suite == "speed":
        yield Row(name, "approx", size, seconds, "s", seconds=seconds, detail=str(result))
    elif suite == "memory":
        yield Row(name, "approx", size, peak_bytes(partial(solve, market))[1] / max(size, 1), "bytes a contract")
    else:
        slow, loop = timed(partial(solve, market, engine="reference"))
        require(slow.matching == result.matching, "the engines disagree")
        yield Row(name, "the paper's loop", size, loop / seconds, "x our time", seconds=loop)
