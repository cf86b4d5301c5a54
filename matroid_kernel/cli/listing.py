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
    exact_count = Decimal(count)  # str() refuses an int of more than 4,300 digits
    if as_json:
        print_json(dump_document({"count": Dumped(f"{exact_count:f}"), "rotations": rotations}))
    else:
        noun = "stable matching" if count == 1 else "stable matchings"
        say([f"{exact_count:,f} {noun}, {counted(rotations, 'rotation')}"])


def print_matchings(market: Market, matchings: Iterable[frozenset[Name]], rotations: int, as_json: bool) -> None:
    """Check and print each matching. JSON is printed in parts too, since there may be too many to hold."""
    if as_json:
        print_json(f'{{\n "rotations": {rotations},\n "matchings": [')
    for number, matching in enumerate(matchings, 1):
        if not is_stable(market, matching):
            raise AssertionError(f"matching {number} failed its own check")
        result = Result(market, data_of(market).numbers_of(matching), "lattice")
        if as_json:
            separator = "," if number > 1 else ""
            print_json(f"{separator}\n  {dump(matching_entries(result))}")
        else:
            pairs = ", ".join(f"{worker} -> {partner}" for worker, partner in result.pairs)
            say([f"{number}: {pairs or 'nobody'}"])
    if as_json:
        print_json("\n ]\n}\n")
