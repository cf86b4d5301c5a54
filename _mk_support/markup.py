"""Pieces of HTML. Whatever is not `Html` already is users' text, and is escaped."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import NamedTuple

from _mk_support.messages import printable


class Html(str):
    """Text that is markup."""


def text(value: object) -> Html:
    return value if isinstance(value, Html) else Html(escape(printable(str(value))))


def tag(name: str, *content: object, **attributes: str) -> Html:
    """An attribute `css` stands for class."""
    listed = "".join(
        f' {"class" if key == "css" else key}="{escape(value)}"' for key, value in attributes.items() if value
    )
    return Html(
        f"<{name}{listed}>{''.join(map(text, content))}</{name}>" + ("\n" if name in ("tr", "p", "div") else "")
    )


class Bar(NamedTuple):
    share: float
    warns: bool = False


def table(header: Sequence[str], rows: Iterable[Sequence[object]], **attributes: str) -> Html:
    """A cell may be a `Bar`. Columns whose first cell is a whole number are set to the right."""
    rows = list(rows)
    styles = ["number" if type(cell) is int and at else "" for at, cell in enumerate(rows[0] if rows else header)]

    def cell(value: object, style: str) -> Html:
        if isinstance(value, Bar):
            bar = tag("div", css="bar warn" if value.warns else "bar", style=f"width:{min(value.share, 1):.1%}")
            return tag("td", bar, css="track")
        return tag("td", f"{value:,}" if style and type(value) is int else value, css=style)

    head = tag("tr", *(tag("th", title, css=style if title else "track") for title, style in zip(header, styles)))
    body = (tag("tr", *map(cell, row, styles)) for row in rows)
    return tag("table", tag("thead", head), tag("tbody", *body), **attributes)


ROWS_IN_A_NOTEBOOK = 20


def brief_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[object]], total: int, last_line: str = ""
) -> Html:
    """For a notebook: the first few of `total` rows."""
    rest = total - ROWS_IN_A_NOTEBOOK
    shown = ([f"{cell!s:.200}" for cell in row] for row in islice(rows, ROWS_IN_A_NOTEBOOK))
    # The classes keep a notebook from setting what stands between two dollar signs as mathematics.
    return tag(
        "div",
        tag("p", tag("b", title)),
        table(header, shown) if total else "",
        tag("p", f"and {rest:,} more") if rest > 0 else "",
        tag("p", last_line) if last_line else "",
        css="tex2jax_ignore mathjax_ignore",
    )
