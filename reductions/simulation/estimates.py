"""A mean with its standard error, gathered one value at a time or from parts."""

from __future__ import annotations

import math
from typing import NamedTuple

from typing_extensions import override

_PLAIN_DECIMALS = 4  # of a mean that has no error
_MOST_DECIMALS = 12


class Estimate(NamedTuple):
    """The mean of a figure over a sample.

    Attributes
    ----------
    mean
        NaN if the sample is empty.
    standard_error
        The sample's standard deviation (with n - 1) over the square root of n; NaN for fewer than two values.
    samples
        The number n of values.
    """

    mean: float
    standard_error: float
    samples: int

    @override
    def __str__(self) -> str:
        """Such as "4.93 ± 0.05": the mean, with as many decimals as two digits of its error need."""
        if not self.samples:
            return "-"
        if not self.standard_error > 0:
            error = " ± 0" if self.standard_error == 0 else ""
            return f"{self.mean:,.{_PLAIN_DECIMALS}f}".rstrip("0").rstrip(".") + error
        decimals = min(max(1 - math.floor(math.log10(self.standard_error)), 0), _MOST_DECIMALS)
        return f"{self.mean:,.{decimals}f} ± {self.standard_error:,.{decimals}f}"


class Moments(NamedTuple):
    """All that is kept of a sample. Sums of squares about zero would lose a small spread around a large mean."""

    samples: int = 0
    mean: float = 0.0
    squared_deviations: float = 0.0  # their sum

    def with_value(self, value: float) -> Moments:
        """The sample with one more value. NaN stands for a figure that is undefined, and is left out."""
        return self if math.isnan(value) else self.pooled_with(Moments(1, value))

    def pooled_with(self, other: Moments) -> Moments:
        """The two samples as one, by the formula of Chan, Golub and LeVeque."""
        samples = self.samples + other.samples
        if not samples:
            return self
        difference = other.mean - self.mean
        others_share = other.samples / samples
        between = difference**2 * self.samples * others_share
        within = self.squared_deviations + other.squared_deviations
        return Moments(samples, self.mean + difference * others_share, within + between)

    def estimate(self) -> Estimate:
        if self.samples < 2:
            return Estimate(self.mean if self.samples else math.nan, math.nan, self.samples)
        variance = self.squared_deviations / (self.samples - 1)
        return Estimate(self.mean, math.sqrt(variance / self.samples), self.samples)
