"""Prime numbers, for the fields of linear matroids."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

EXACT_BELOW = 2**64
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)  # make the Miller-Rabin test exact below that bound


def primes_below(bound: int) -> Iterator[int]:
    """The largest first."""
    while bound > 2:
        bound = _largest_prime_below(bound)
        yield bound


@lru_cache(maxsize=4096)
def _largest_prime_below(bound: int) -> int:
    return next(filter(is_prime, range(bound - 1, 1, -1)))


def is_prime(number: int) -> bool:
    """The Miller-Rabin test, for a number below `EXACT_BELOW`."""
    if number in _WITNESSES:
        return True
    if number < 2:
        return False
    # Write number - 1 as odd_part * 2**twos.
    odd_part = number - 1
    twos = 0
    while odd_part % 2 == 0:
        odd_part //= 2
        twos += 1
    for witness in _WITNESSES:
        # Modulo a prime, this power is 1, or it comes to -1 in fewer than `twos` squarings.
        power = pow(witness, odd_part, number)
        squares = [pow(power, 2**squarings, number) for squarings in range(twos)]
        if power != 1 and number - 1 not in squares:
            return False
    return True
