"""Tables that were typed with blanks between the cells, as in "Ana Chess Drama" or "Big Band 12".

A name may have blanks in it too, so they are cut with what is known: numbers, and the names that another file gives.
Each function returns the text with tabs between the cells, and every line where it was.
"""

from __future__ import annotations

import re
from collections.abc import Collection

from _mk_support.numerals import is_number

_LINES_SEEN = 60
_MOST_WORDS_OF_A_NAME = 8


def has_only_blanks(text: str) -> bool:
    """Whether most of the first lines have several words, and none of the usual delimiters."""
    lines = [line.strip() for line in text.split("\n", _LINES_SEEN)[:_LINES_SEEN] if line.strip()]
    with_blanks = sum(" " in line and not re.search("[\t;,|]", line) for line in lines)
    return 2 * with_blanks > len(lines) and not re.search("[\t;,|]", lines[-1])


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]


def _joined(rows: list[list[str]]) -> str:
    return "\n".join("\t".join(cell.removesuffix(":") for cell in row) for row in rows)


def cut_before_numbers(text: str) -> str:
    """A name and then numbers in each line. The line with the fewest numbers says how many columns they fill."""
    rows = list(map(_words, text.split("\n")))

    def numbers_at_the_end(words: list[str]) -> int:
        return next((count for count, word in enumerate(reversed(words[1:])) if not is_number(word)), len(words) - 1)

    width = min(filter(None, map(numbers_at_the_end, filter(None, rows))), default=1)
    return _joined([[" ".join(words[:-width]), *words[-width:]] if words else [] for words in rows])


def cut_round_names(text: str, names: Collection[str]) -> tuple[str, bool]:
    """A person and then some of the `names` in each line; and whether the first line has none, and so is a header."""
    lines = text.split("\n")
    filled = [line.strip() for line in lines if line.strip()]
    if all("  " in line for line in filled):  # aligned columns
        rows = [re.split(" {2,}", line.strip()) for line in lines]
    else:
        rows = [_with_whole_names(_words(line), names) for line in lines]
        # A person's name may have several words if everyone's has as many. Otherwise one of them may be a misspelling.
        starts = {next((place for place, cell in enumerate(row) if cell in names), None) for row in rows} - {None}
        if len(starts) == 1 and (start := starts.pop() or 0) > 1:
            has_person = [len(row) == start or any(cell in names for cell in row) for row in rows]
            rows = [[" ".join(row[:start]), *row[start:]] if ok else row for row, ok in zip(rows, has_person)]
    first = next(number for number, row in enumerate(rows) if any(row))
    names_in_first_row = any(cell in names for cell in rows[first][1:])
    names_further_down = any(cell in names for row in rows[first + 1 :] for cell in row[1:])
    is_grid = names_in_first_row and not names_further_down and len(filled) > 1
    has_header = is_grid or not (names_in_first_row or (not names and _comes_again(rows, first)))
    if has_header and not all(map(is_number, rows[first][1:])):
        rows[first] = re.sub(r"\t(?=\d+(\t|$))", " ", "\t".join(rows[first])).split("\t")  # as in "Choice 1"
    return _joined(rows), has_header


def _comes_again(rows: list[list[str]], row: int) -> bool:
    """Whether cells of the row occur below it, as choices do and titles do not."""
    cells = {cell for cell in rows[row][1:] if not is_number(cell)}
    return any(not cells.isdisjoint(later) for later in rows[row + 1 :])


def _with_whole_names(words: list[str], names: Collection[str]) -> list[str]:
    cells = []
    start = 0
    while start < len(words):
        ends = range(min(start + _MOST_WORDS_OF_A_NAME, len(words)), start + 1, -1)
        end = next((end for end in ends if " ".join(words[start:end]) in names), start + 1)
        cells.append(" ".join(words[start:end]))
        start = end
    return cells
