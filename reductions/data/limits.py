"""How large a market may be."""

from __future__ import annotations

from matroids import TooLargeError

MOST_CONTRACTS = 200_000_000
MOST_AGENTS = 100_000_000
MOST_NESTING = 10_000

BYTES_A_CONTRACT = 100  # at the peak of solving a market from arrays
BYTES_AN_AGENT = 150

PACKED_BOUND = 2**62  # numbers that are packed into one int64 are renumbered before they reach this


def require_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLargeError(f"{count:,} {what} are past the limit of {most:,}")
