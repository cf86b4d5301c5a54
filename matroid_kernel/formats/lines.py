"""What the line-based research formats share: counts, and lines of an id, numbers and a list with bracketed ties."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from _mk_support.arrays import UNLIMITED
from _mk_support.messages import suggestion
from matroid_kernel.disk import StrPath, fault
from matroids import InputError


class Line(NamedTuple):
    path: StrPath
    number: int
    entries: list[Any]  # names, and lists of names for ties

    def fault(self, cause: object) -> InputError:
        return fault(self.path, self.number, cause)

    def word(self, at: int, what: str) -> str:
        if at >= len(self.entries) or not isinstance(self.entries[at], str):
            raise self.fault(f"{what} is missing")
        return str(self.entries[at])

    def whole(self, at: int, what: str) -> int:
        if not is_count(word := self.word(at, what)):
            raise self.fault(f"{what} must be a whole number of at least 0, not {word!r}")
        return int(word)

    def capacity(self, at: int) -> int:
        return min(self.whole(at, "the capacity"), UNLIMITED)


def is_count(entry: object) -> bool:
    return isinstance(entry, str) and entry.isascii() and entry.isdigit() and len(entry) < 30


def read_lines(path: StrPath, text: str) -> list[Line]:
    """The lines that have content; `#` starts a comment, and colons count as blanks."""
    lines = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = Line(path, number, [])
        tie: list[str] | None = None
        for token in re.findall(r"[()]|[^\s():]+", raw.partition("#")[0]):
            if token == "(" and tie is None:
                tie = []
            elif token == ")" and tie is not None:
                line.entries.append(tie)
                tie = None
            elif token in "()":
                raise line.fault("a tie opens inside a tie" if token == "(" else "a ')' closes no tie")
            else:
                (line.entries if tie is None else tie).append(token)
        if tie is not None:
            raise line.fault("a tie is not closed")
        if line.entries:
            lines.append(line)
    if not lines:
        raise fault(path, None, "has nothing but comments")
    return lines


def split_blocks(header: Line, body: list[Line], counts: Mapping[str, int]) -> list[dict[str, Line]]:
    """For each kind of agent, its lines by id."""
    total = sum(counts.values())
    if len(body) != total:
        promised = " and ".join(f"{count:,} for {word}s" for word, count in counts.items())
        place = body[total] if len(body) > total else (body or [header])[-1]
        raise place.fault(f"the header promises {total:,} lines ({promised}), but there are {len(body):,}")
    blocks, start = [], 0
    for word, count in counts.items():
        block: dict[str, Line] = {}
        for line in body[start : start + count]:
            if (first := block.setdefault(line.word(0, f"the {word}'s id"), line)) is not line:
                raise line.fault(f"{word} {line.entries[0]} already has line {first.number}")
        blocks.append(block)
        start += count
    return blocks


def flat(entries: Iterable[Any]) -> list[str]:
    return [name for entry in entries for name in (entry if isinstance(entry, list) else [entry])]


def lists_of(block: Mapping[str, Line], start: int, known: Collection[str], word: str) -> dict[str, list[Any]]:
    """Each line's list from entry `start` on, which may name only `known` agents."""
    for line in block.values():
        for name in flat(line.entries[start:]):
            if name not in known:
                raise line.fault(f"there is no {word} {name!r}{'' if name.isdigit() else suggestion(name, known)}")
    return {name: line.entries[start:] for name, line in block.items()}
