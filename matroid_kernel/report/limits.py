"""How long a table of the report may be."""

from __future__ import annotations

from _mk_support.markup import Html, tag

MOST_ROWS = 20_000


def note_on_omitted_rows(total: int) -> Html:
    if total <= MOST_ROWS:
        return Html()
    return tag("p", f"The first {MOST_ROWS:,} of {total:,} are shown.", css="quiet")
