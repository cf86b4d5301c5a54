"""Pieces of HTML. Whatever is not `Html` already is users' text, and is escaped."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import NamedTuple

from _mk_support.messages import printable

ROWS_IN_A_NOTEBOOK = 20
_CHARACTERS_IN_A_NOTEBOOK_CELL = 200
_TAGS_THAT_END_A_LINE = ("tr", "p", "div")


class Html(str):
    """Text that is markup."""


def text(value: object) -> Html:
    """Markup that shows the value as text. `Html` stays as it is."""
    return value if isinstance(value, Html) else Html(escape(printable(str(value))))


def tag(name: str, *content: object, **attributes: str) -> Html:
    """An element around its content. The attribute `css` stands for class, and empty attributes are left out."""
    opening = name
    for key, value in attributes.items():
        if value:
            attribute = "class" if key == "css" else key
            opening += f' {attribute}="{escape(value)}"'
    inside = "".join(map(text, content))
    ending = "\n" if name in _TAGS_THAT_END_A_LINE else ""
    return Html(f"<{opening}>{inside}</{name}>{ending}")


class Bar(NamedTuple):
    """A cell of a table that is drawn as a bar."""

    share: float  # of the cell's width
    warns: bool = False  # whether it has the colour of a warning


def table(header: Sequence[str], rows: Iterable[Sequence[object]], **attributes: str) -> Html:
    """A table, whose cells may be `Bar`s. A column without a title is taken to be one of bars.

    After the first column, each whose first cell is a whole number is set to the right.
    """
    rows = list(rows)
    first_row = rows[0] if rows else header
    styles = ["number" if column > 0 and type(value) is int else "" for column, value in enumerate(first_row)]
    titles = (tag("th", title, css=style if title else "track") for title, style in zip(header, styles))
    head = tag("tr", *titles)
    body = (tag("tr", *map(_cell, row, styles)) for row in rows)
    return tag("table", tag("thead", head), tag("tbody", *body), **attributes)


def _cell(value: object, style: str) -> Html:
    if isinstance(value, Bar):
        bar = tag("div", css="bar warn" if value.warns else "bar", style=f"width:{min(value.share, 1):.1%}")
        return tag("td", bar, css="track")
    if style == "number" and type(value) is int:
        value = f"{value:,}"
    return tag("td", value, css=style)


def brief_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[object]], total: int, last_line: str = ""
) -> Html:
    """A table for a notebook, which shows only the first few of its `total` rows."""
    hidden = total - ROWS_IN_A_NOTEBOOK
    first_rows = islice(rows, ROWS_IN_A_NOTEBOOK)
    shown = ([str(value)[:_CHARACTERS_IN_A_NOTEBOOK_CELL] for value in row] for row in first_rows)
    # The classes keep a notebook from setting what stands between two dollar signs as mathematics.
    return tag(
        "div",
        tag("p", tag("b", title)),
        table(header, shown) if total else "",
        tag("p", f"and {hidden:,} more") if hidden > 0 else "",
        tag("p", last_line) if last_line else "",
        css="tex2jax_ignore mathjax_ignore",
    )
