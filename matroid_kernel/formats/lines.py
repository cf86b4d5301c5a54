"""What the line-based research formats share: counts, and lines of an id, numbers and a list with bracketed ties.

A file is held as arrays over its words, so that millions of them cost no Python object each.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, distinct, pair_keys
from _mk_support.messages import counted, suggestion
from matroid_kernel.disk import Reader, StrPath, fault
from matroid_kernel.tabular.fast_csv import column_of
from matroids import InputError
from reductions.construction import Entries, Party, without_repeats
from reductions.data import Column, MarketData

_BLANKS = b" \t\n\v\f\r\x1c\x1d\x1e\x1f:"  # colons count as blanks
_IS_IN_WORD = bytes(byte not in _BLANKS + b"()" for byte in range(256))
_WIDE_BLANK = r"[^\S\n]"
_OPENING, _CLOSING, _NEWLINE = b"()\n"
_GENERATOR_SETTINGS = ["instance", "generation", "parameters"]  # these words end a market, blank line or not


def is_count(entry: object) -> bool:
    return isinstance(entry, str) and entry.isascii() and entry.isdigit() and len(entry) < 30


class _Words(NamedTuple):
    path: StrPath
    text: Column
    entry: Array  # by word: which entry of its line it is, or is in; a tie is one entry
    is_bare: Array  # by word: outside any tie
    encoded: bytes  # the file without its comments
    line_starts: Array  # where in that each line starts, and where the last one ends
    broken_tie: tuple[int, str] | None  # the first one's line and cause; it is no fault in text that is passed over


class Block:
    """Some of a file's lines that have content."""

    def __init__(self, words: _Words, first_word: Array, numbers: Array, widths: Array) -> None:
        self._words, self._first_word, self.numbers = words, first_word, numbers
        self.widths = widths  # how many entries each line has

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, lines: slice) -> Block:
        start, stop, _ = lines.indices(len(self))
        return Block(self._words, self._first_word[start : stop + 1], self.numbers[lines], self.widths[lines])

    @property
    def path(self) -> StrPath:
        return self._words.path

    def fault(self, line: int, cause: object) -> InputError:
        return fault(self.path, int(self.numbers[line]), cause)

    @property
    def word_count(self) -> int:
        return int(self._first_word[-1] - self._first_word[0])

    @property
    def bare_word_count(self) -> int:
        """How many words stand outside brackets."""
        return int(np.count_nonzero(self._words.is_bare[self._first_word[0] : self._first_word[-1]]))

    def colons(self, line: int) -> int:
        """How many colons the line has outside its ties."""
        return re.sub(r"\([^()]*\)", "", self._text(line)).count(":")

    def _text(self, line: int) -> str:
        number = self.numbers[line]
        start, stop = self._words.line_starts[number - 1 : number + 1]
        return self._words.encoded[start:stop].decode()

    def ends_after(self, count: int) -> bool:
        """Whether the market can end after so many lines: nothing follows them, or a blank line and free text."""
        if len(self) <= count:
            return len(self) == count
        following = re.findall(r"[^\s:()]+", self._text(count))
        if following[:3] == _GENERATOR_SETTINGS:
            return True
        follows_blank_line = self.numbers[count] > self.numbers[count - 1] + 1
        return bool(follows_blank_line) and not self[:count]._could_go_on_with(following)

    def _could_go_on_with(self, words: list[str]) -> bool:
        """Whether a line of these words looks like one more agent, whom the counts have left out."""
        if all(map(is_count, words)):
            return True
        ids = set(self._words.text.at(self._first_word[:-1][self.has_word(0)]))
        listed_names = [word for word in words[1:] if not is_count(word)]
        return bool(listed_names) and ids.issuperset(listed_names)

    def require_closed_ties(self, last_line: float = math.inf) -> None:
        if self._words.broken_tie is not None:
            line, cause = self._words.broken_tie
            if line <= last_line:
                raise fault(self.path, line, cause)

    def has_word(self, at: int) -> Array:
        """Whether each line's word number `at` is its entry number `at`, and in no tie."""
        words, place = self._words, self._first_word[:-1] + at
        has_word: Array = place < self._first_word[1:]
        has_word[has_word] = words.is_bare[place[has_word]] & (words.entry[place[has_word]] == at)
        return has_word

    def words(self, at: int, what: str) -> list[str]:
        """Entry `at` of each line."""
        has_word = self.has_word(at)
        if not has_word.all():
            raise self.fault(int(has_word.argmin()), f"{what} is missing")
        return self._words.text.at(self._first_word[:-1] + at)

    def wholes(self, at: int, what: str) -> list[int]:
        words = self.words(at, what)
        for line, word in enumerate(words):
            if not is_count(word):
                raise self.fault(line, f"{what} must be a whole number of at least 0, not {word!r}")
        return list(map(int, words))

    def capacities(self, at: int, what: str = "the capacity") -> Array:
        return np.array([min(whole, UNLIMITED) for whole in self.wholes(at, what)], dtype=np.int32)

    @cached_property
    def names(self) -> list[str]:
        return self.words(0, "the id")

    def require_ids(self, word: str) -> None:
        self.names = self.words(0, f"the {word}'s id")
        codes = self._words.text.codes[self._first_word[:-1]]
        if not np.diff(np.sort(codes)).all():
            first: dict[str, int] = {}
            line = next(line for line, name in enumerate(self.names) if first.setdefault(name, line) != line)
            raise self.fault(
                line, f"{word} {self.names[line]} already has line {self.numbers[first[self.names[line]]]}"
            )

    def entries(self, start: int, known: Block) -> Entries:
        """Each line's list from entry `start` on, as lines of `known`; -1 for a name that it does not have."""
        words, span = self._words, slice(self._first_word[0], self._first_word[-1])
        line_of = np.full(len(words.text.values), -1, dtype=np.int32)
        line_of[words.text.codes[known._first_word[:-1]]] = np.arange(len(known))
        owner = np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self._first_word))
        is_listed = words.entry[span] >= start
        return Entries(
            owner[is_listed], line_of.take(words.text.codes[span][is_listed]), words.entry[span][is_listed] - start
        )

    def lists(self, start: int, known: Block, word: str) -> Entries:
        """`entries`, which may name only `known` agents."""
        entries = self.entries(start, known)
        if entries.target.min(initial=0) < 0:
            listed = np.flatnonzero(self._words.entry[self._first_word[0] : self._first_word[-1]] >= start)
            at = int(entries.target.argmin())
            (name,) = self._words.text.at(self._first_word[:1] + listed[at])
            hint = "" if name.isdigit() else suggestion(name, known.names)
            raise self.fault(entries.owner[at], f"there is no {word} {name!r}{hint}")
        return entries


def read_lines(path: StrPath, text: str) -> Block:
    """The lines that have content; `#` starts a comment."""
    if "#" in text:
        text = re.sub("#.*", "", text)
    encoded = f" {text if text.isascii() else re.sub(_WIDE_BLANK, ' ', text)}\n".encode()
    raw, in_word = np.frombuffer(encoded, dtype=np.uint8), np.frombuffer(encoded.translate(_IS_IN_WORD), dtype=bool)
    begins_word = np.append(False, in_word[1:] > in_word[:-1])
    # Each word, bracket and line break is one mark.
    places = np.flatnonzero(begins_word | (raw == _NEWLINE) | (raw == _OPENING) | (raw == _CLOSING))
    marks, is_word = raw.take(places), in_word.take(places)
    depth = np.cumsum((marks == _OPENING).view(np.int8) - (marks == _CLOSING).view(np.int8), dtype=np.int8)
    breaks = np.flatnonzero(marks == _NEWLINE)
    is_bare = is_word & (depth == 0)
    entries_so_far = np.cumsum(is_bare | (marks == _OPENING), dtype=np.int32)
    entries_before = np.append(np.int32(0), entries_so_far[breaks])
    first_word = np.append(0, np.cumsum(is_word, dtype=np.int32)[breaks])
    entry = entries_so_far[is_word] - np.repeat(entries_before[:-1] + 1, np.diff(first_word))
    kind = np.int32 if len(raw) < 2**31 else np.int64
    starts, ends = places[is_word].astype(kind), np.flatnonzero(in_word[1:] < in_word[:-1]).astype(kind) + 1
    filled = np.flatnonzero(np.diff(entries_before))
    if not filled.size:
        raise fault(path, None, "has nothing but comments")
    line_starts = np.append(0, places[breaks])
    broken_tie = _first_broken_tie(depth, breaks)
    words = _Words(path, column_of(encoded, starts, ends), entry, is_bare[is_word], encoded, line_starts, broken_tie)
    return Block(words, np.append(first_word[filled], len(starts)), filled + 1, np.diff(entries_before)[filled])


def _first_broken_tie(depth: Array, breaks: Array) -> tuple[int, str] | None:
    is_wrong = (depth < 0) | (depth > 1)
    is_wrong[breaks] |= depth[breaks] != 0
    if not is_wrong.any():
        return None
    at = int(is_wrong.argmax())
    cause = {-1: "a ')' closes no tie", 1: "a tie is not closed", 2: "a tie opens inside a tie"}[int(depth[at])]
    return int(np.searchsorted(breaks, at)) + 1, cause


def split_blocks(reader: Reader, lines: Block, header_lines: int, counts: Mapping[str, int]) -> list[Block]:
    """The lines of each kind of agent. Free text after them is passed over, with a notice."""
    total = sum(counts.values())
    found = len(lines) - header_lines
    if not lines.ends_after(header_lines + total):
        lines.require_closed_ties()
        promised = " and ".join(f"{count:,} for {word}s" for word, count in counts.items())
        place = min(header_lines + total, len(lines) - 1)
        raise lines.fault(place, f"the header promises {total:,} lines ({promised}), but there are {found:,}")
    if found == total:
        lines.require_closed_ties()
    else:
        free_text = lines[header_lines + total :]
        lines.require_closed_ties(last_line=free_text.numbers[0] - 1)
        reader.notices.append(
            f"{lines.path}, line {free_text.numbers[0]}: passed over the text from here on, "
            f"which follows the {counted(total, 'line')} that the header promises"
        )
    blocks = []
    start = header_lines
    for word, count in counts.items():
        blocks.append(lines[start : start + count])
        blocks[-1].require_ids(word)
        start += count
    return blocks


def party(block: Block, word: str, capacities: Array | None, lists: Entries, known: Block, notices: list[str]) -> Party:
    """With no `capacities`, each agent has one place."""
    places = np.ones(len(block), dtype=np.int32) if capacities is None else capacities
    return Party(block.names, places, without_repeats(lists, word, block.names, known.names, notices))


def require_plain_lists(data: MarketData, format_name: str) -> None:
    has_quotas = any(len(side.owner) > len(side.names) for side in data.sides)
    if not data.is_laminar or has_quotas or len(distinct(pair_keys(data.workers.agent, data.firms.agent))) < data.size:
        raise InputError(f"{format_name} holds only plain capacities and one contract a pair; write JSON instead")
