"""Columns of a survey that each ask about one period, such as "Monday club" and "Tuesday club"."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.titles import period_in


def _pattern(period: str) -> str:
    return rf"(?<![^\W_]){re.escape(period.casefold())}s?(?![^\W_])"


def period_named(title: str, periods: Sequence[str]) -> int | None:
    """The number of the period that the title names. A period called 1 or A must stand as in "Term 1"."""
    named = []
    for number, period in enumerate(periods):
        is_bare = period.isdigit() or (len(period) == 1 and period.isascii())
        text = (period_in(title) or "") if is_bare else title.casefold()
        if re.search(_pattern(period), text):
            named.append(number)
    return max(named, key=lambda number: len(periods[number]), default=None)  # "Monday late" goes before "Monday"


def without_period(title: str, period: str) -> str:
    return re.sub(_pattern(period), "", title.casefold(), count=1)


def columns_by_period(sheet: Responses, columns: Iterable[int], periods: Sequence[str]) -> dict[int | None, list[int]]:
    """The columns by the period that they name. Under None are those that name none."""
    groups: dict[int | None, list[int]] = {}
    for column in columns:
        groups.setdefault(period_named(sheet.titles[column], periods), []).append(column)
    return groups
