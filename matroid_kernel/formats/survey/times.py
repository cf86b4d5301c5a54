"""When each answer was sent: the column that says so, and its cells as keys that sort by time."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

from _mk_support.numerals import is_number
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.tabular.cells import header_key

DATE_ORDERS = ("day-first", "month-first")

_TIME = re.compile(r"\d:\d\d|\b\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b")
_CLOCK = re.compile(
    r"(?P<before>午前|午後|上午|下午|오전|오후)?\s*(?<!\d)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap](?=\.?\s?m\b))?(?:\.?\s?m\b\.?)?"
    r"\s*(?:(?:gmt|utc)?(?P<sign>[-+])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?$)?"
)
_DOTTED_CLOCK = re.compile(r"(?<=\s)(\d\d?)\.(\d\d)(?:\.(\d\d))?$")  # as in "5.1.2026 9.00.00"
_AFTERNOON = ("p", "午後", "下午", "오후")
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrt|maa",
    "apr|avr|abr",
    "may|mai|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
)
_BIRTH = re.compile(r"birth|born|dob|geburt|naiss|nacim|nasci|geboorte")
_TITLES_OF_TIMES = ("timestamp", "time", "date", "submitted", "start_time", "completion_time", "zeitstempel")
_SECONDS_IN_A_DAY = 86_400
_MOST_DAYS_OF_A_FORM = 120  # dates that are spread wider are more likely those of birth


def holds_times(sheet: Responses, column: int) -> bool:
    """Whether most cells have a date or a time of day."""
    cells = sheet.sample(column)
    return 2 * sum(_TIME.search(cell) is not None for cell in cells) > len(cells)


def time_columns(sheet: Responses, free: Sequence[int]) -> list[int]:
    """The column that says when a row was sent, or one for the date and one for the time; empty if there is none."""
    stamps = []
    dates = []
    clocks = []
    for column in free:
        key = header_key(sheet.titles[column])
        cell = next(iter(sheet.answers(column)), "")
        if key in _TITLES_OF_TIMES and is_number(cell):  # a spreadsheet's count of days
            stamps.append(column)
        if _BIRTH.search(key) or not (holds_times(sheet, column) or (cell and key in _TITLES_OF_TIMES)):
            continue
        has_date = len(re.findall(r"\d+", _CLOCK.sub("", _plain(cell)))) > 1
        has_clock = _CLOCK.search(_plain(cell)) is not None
        if has_date and has_clock:
            stamps.append(column)
        elif has_date and (key in _TITLES_OF_TIMES or _lie_close_together(sheet.sample(column))):
            dates.append(column)
        elif has_clock and (column == 0 or key in _TITLES_OF_TIMES or column - 1 in dates):
            clocks.append(column)
    if stamps:  # the end of an answer is to the right of its start
        return [max(stamps, key=lambda column: (sheet.answers(column).total(), column))]
    return dates[:1] + clocks[:1]


def _lie_close_together(cells: Sequence[str]) -> bool:
    for order in DATE_ORDERS:
        moments = [moment for cell in cells if (moment := moment_in(cell, order)) is not None]
        if moments and max(moments) - min(moments) <= _MOST_DAYS_OF_A_FORM * _SECONDS_IN_A_DAY:
            return True
    return False


def _plain(text: str) -> str:
    return _DOTTED_CLOCK.sub(lambda found: ":".join(filter(None, found.groups())), text.casefold())


def moment_in(cell: str, date_order: str) -> float | None:
    """Seconds from some fixed moment, or None if the cell is no time with its day and month in this order."""
    if is_number(cell):
        return float(cell.replace(",", "."))
    text = _plain(cell)
    seconds = 0.0
    clock = _CLOCK.search(text)
    if clock:
        hour = int(clock["hour"])
        if half := clock["half"] or clock["before"]:
            hour = hour % 12 + (12 if half in _AFTERNOON else 0)
        minute = int(clock["minute"])
        second = float((clock["second"] or "0").replace(",", "."))
        seconds = 3600 * hour + 60 * minute + second
        if clock["sign"]:
            offset = 3600 * int(clock["zone_hours"]) + 60 * int(clock["zone_minutes"] or 0)
            seconds -= offset if clock["sign"] == "+" else -offset
        text = f"{text[: clock.start()]} {text[clock.end() :]}"
        if not re.search(r"\d", text):
            return seconds
    day = _day_in(text, date_order)
    return None if day is None else day * _SECONDS_IN_A_DAY + seconds


def _day_in(text: str, date_order: str) -> int | None:
    from datetime import date

    parts = re.findall(r"\d{1,9}", text)
    numbers = list(map(int, parts))
    if len(numbers) == 2 and (month_in_words := _month_in(text)):
        day, year = numbers[::-1] if len(parts[0]) == 4 else numbers
        month = month_in_words
    elif len(numbers) != 3:
        return None
    elif len(parts[0]) == 4:
        year, month, day = numbers
    elif date_order == "day-first" or re.search(r"\d\.\s?\d", text):  # nobody writes the month first with dots
        day, month, year = numbers
    else:
        month, day, year = numbers
    try:
        return date(year + 2000 if year < 100 else year, month, day).toordinal()
    except ValueError:
        return None


def _month_in(text: str) -> int | None:
    unaccented = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    for word in reversed(re.findall("[a-z]+", unaccented)):  # a weekday may stand before it
        for month, beginnings in enumerate(_MONTHS, 1):
            if re.match(beginnings, word):
                return month
    return None


def possible_date_orders(cells: Iterable[str]) -> list[str]:
    """The orders of day and month under which as many of the dates exist as under any."""
    dates = {found[0] for cell in cells if (found := re.match(r"\d\d?[-/]\d\d?[-/]\d+", cell))}
    if not dates:
        return [DATE_ORDERS[0]]
    existing = [sum(_day_in(text, order) is not None for text in dates) for order in DATE_ORDERS]
    return [order for order, count in zip(DATE_ORDERS, existing) if count == max(existing)]


def time_cells(sheet: Responses, columns: Sequence[int]) -> list[str]:
    """By row: its date and time."""
    if len(columns) == 1:
        return sheet.columns[columns[0]]
    return [" ".join(row).strip() for row in zip(*(sheet.columns[column] for column in columns))]
