"""Many matchings, printed one by one as they are found."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal

from _mk_support.messages import counted
from matroid_kernel.formats.json.syntax import Dumped, dump, dump_document
from matroid_kernel.formats.matchings import matching_entries
from matroid_kernel.streams import print_json, say
from reductions import Market, Result, is_stable
from reductions.data import Name
from reductions.market import data_of


def print_count(count: int, rotations: int, as_json: bool) -> None:
    digits = format(Decimal(count), "f")  # str() refuses an int of more than 4,300 digits
    if as_json:
        print_json(dump_document({"count": Dumped(digits), "rotations": rotations}))
    else:
        say([f"{Decimal(count):,f} stable matching{'' if count == 1 else 's'}, {counted(rotations, 'rotation')}"])


def print_matchings(market: Market, matchings: Iterable[frozenset[Name]], rotations: int, as_json: bool) -> None:
    if as_json:
        print_json(f'{{\n "rotations": {rotations},\n "matchings": [')
    for number, matching in enumerate(matchings, 1):
        if not is_stable(market, matching):
            raise AssertionError(f"matching {number} failed its own check")
        result = Result(market, data_of(market).numbers_of(matching), "lattice")
        if as_json:
            print_json(f"{',' if number > 1 else ''}\n  {dump(matching_entries(result))}")
        else:
            say([f"{number}: " + (", ".join(f"{worker} -> {partner}" for worker, partner in result.pairs) or "nobody")])
    if as_json:
        print_json("\n ]\n}\n")
