"""What the line-based research formats share: counts, and then a line for each agent.

A line has an id, perhaps some numbers, and a list in which brackets enclose a tie. Colons count as blanks. An *entry*
of a line is a word outside brackets, or a whole tie; a word outside brackets is called *bare*.

    line        7:  2:  (4  9)  5
    word        0   1    2  3   4
    entry       0   1    2  2   3

A file is held as arrays over its words, so that millions of them cost no Python object each.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED, Array
from _mk_support.messages import counted, suggestion
from matroid_kernel.disk import Reader, StrPath, fault
from matroid_kernel.tabular.fast_csv import column_of
from matroids import InputError
from reductions.construction import Entries, Party, without_repeats
from reductions.data import Column

_BLANKS = b" \t\n\v\f\r\x1c\x1d\x1e\x1f:"
_IS_IN_WORD = bytes(byte not in _BLANKS + b"()" for byte in range(256))  # a table for bytes.translate
_UNICODE_BLANK = r"[^\S\n]"
_MOST_DIGITS = 29
_BROKEN_TIE_BY_DEPTH = {-1: "a ')' closes no tie", 1: "a tie is not closed", 2: "a tie opens inside a tie"}
_OPENING, _CLOSING, _NEWLINE = b"()\n"
_GENERATOR_SETTINGS = ["instance", "generation", "parameters"]  # these words end a market, blank line or not


def is_count(entry: object) -> bool:
    return isinstance(entry, str) and entry.isascii() and entry.isdigit() and len(entry) <= _MOST_DIGITS


class _Words(NamedTuple):
    """A whole file. Its words are numbered from 0, through all lines."""

    path: StrPath
    text: Column  # by word
    entry: Array  # by word: which entry of its line it is, or is in
    is_bare: Array  # by word
    encoded: bytes  # the file without its comments
    line_starts: Array  # by line of the file, from 0: where it starts in `encoded`; then where the last one ends
    broken_tie: tuple[int, str] | None  # the first one's line and cause; it is no fault in text that is passed over


class Block:
    """A run of a file's lines, without the empty ones. A `line` counts from 0 within the block."""

    def __init__(self, words: _Words, first_word: Array, line_numbers: Array, widths: Array) -> None:
        self._words = words
        self._first_word = first_word  # by line; one more at the end says where the last line stops
        self.line_numbers = line_numbers  # by line: its number in the file, from 1
        self.widths = widths  # by line: how many entries it has

    def __len__(self) -> int:
        return len(self.line_numbers)

    def __getitem__(self, lines: slice) -> Block:
        start, stop, _ = lines.indices(len(self))
        return Block(self._words, self._first_word[start : stop + 1], self.line_numbers[lines], self.widths[lines])

    @property
    def path(self) -> StrPath:
        return self._words.path

    def fault(self, line: int, cause: object) -> InputError:
        return fault(self.path, int(self.line_numbers[line]), cause)

    @property
    def _span(self) -> slice:
        """The block's words, among those of the file."""
        return slice(self._first_word[0], self._first_word[-1])

    @property
    def word_count(self) -> int:
        return int(self._first_word[-1] - self._first_word[0])

    @property
    def bare_word_count(self) -> int:
        return int(np.count_nonzero(self._words.is_bare[self._span]))

    def colons(self, line: int) -> int:
        """How many colons the line has outside its ties."""
        return re.sub(r"\([^()]*\)", "", self._text(line)).count(":")

    def _text(self, line: int) -> str:
        number = self.line_numbers[line]
        start, stop = self._words.line_starts[number - 1 : number + 1]
        return self._words.encoded[start:stop].decode()

    def ends_after(self, count: int) -> bool:
        """Whether the market can end after so many lines: nothing follows them, or a blank line and free text."""
        if len(self) <= count:
            return len(self) == count
        following = re.findall(r"[^\s:()]+", self._text(count))
        if following[:3] == _GENERATOR_SETTINGS:
            return True
        follows_blank_line = self.line_numbers[count] > self.line_numbers[count - 1] + 1
        return bool(follows_blank_line) and not self[:count]._could_go_on_with(following)

    def _could_go_on_with(self, words: list[str]) -> bool:
        """Whether a line of these words looks like one more agent, whom the counts have left out."""
        if all(map(is_count, words)):
            return True
        id_words = self._first_word[:-1][self.has_word(0)]
        ids = set(self._words.text.at(id_words))
        listed_names = [word for word in words[1:] if not is_count(word)]
        return bool(listed_names) and ids.issuperset(listed_names)

    def require_closed_ties(self, last_line: float = math.inf) -> None:
        """Refuse wrong brackets anywhere in the file, up to the line with this number."""
        if self._words.broken_tie is not None:
            line, cause = self._words.broken_tie
            if line <= last_line:
                raise fault(self.path, line, cause)

    def has_word(self, position: int) -> Array:
        """By line: whether the word at this position is bare, and is the entry at this position too."""
        wanted = self._first_word[:-1] + position
        has_word: Array = wanted < self._first_word[1:]
        present = wanted[has_word]
        has_word[has_word] = self._words.is_bare[present] & (self._words.entry[present] == position)
        return has_word

    def words(self, position: int, what: str) -> list[str]:
        """Each line's bare word at this position. An error calls it `what`."""
        has_word = self.has_word(position)
        if not has_word.all():
            raise self.fault(int(has_word.argmin()), f"{what} is missing")
        return self._words.text.at(self._first_word[:-1] + position)

    def whole_numbers(self, position: int, what: str) -> list[int]:
        words = self.words(position, what)
        for line, word in enumerate(words):
            if not is_count(word):
                raise self.fault(line, f"{what} must be a whole number of at least 0, not {word!r}")
        return list(map(int, words))

    def capacities(self, position: int, what: str = "the capacity") -> Array:
        numbers = self.whole_numbers(position, what)
        return np.array([min(number, UNLIMITED) for number in numbers], dtype=np.int32)

    @cached_property
    def names(self) -> list[str]:
        """Each line's id."""
        return self.words(0, "the id")

    @property
    def _id_codes(self) -> Array:
        """By line: the code of its id. Equal words have equal codes throughout the file."""
        codes: Array = self._words.text.codes[self._first_word[:-1]]
        return codes

    def require_ids(self, word: str) -> None:
        """Each line must begin with an id of its own. An error calls the agent by the `word`."""
        self.names = self.words(0, f"the {word}'s id")
        are_distinct = np.diff(np.sort(self._id_codes)).all()
        if are_distinct:
            return
        first_line: dict[str, int] = {}
        for line, name in enumerate(self.names):
            earlier = first_line.setdefault(name, line)
            if earlier != line:
                raise self.fault(line, f"{word} {name} already has line {self.line_numbers[earlier]}")

    def entries(self, start: int, known: Block) -> Entries:
        """Each line's list from entry `start` on. A name becomes its line in `known`, or -1 if it has none there."""
        line_of_code = np.full(len(self._words.text.values), -1, dtype=np.int32)
        line_of_code[known._id_codes] = np.arange(len(known))
        # These four are by word of the block.
        owner = np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self._first_word))
        code = self._words.text.codes[self._span]
        entry = self._words.entry[self._span]
        is_listed = entry >= start
        return Entries(owner[is_listed], line_of_code.take(code[is_listed]), entry[is_listed] - start)

    def lists(self, start: int, known: Block, word: str) -> Entries:
        """As `entries`, but a name that is not `known` is an error, which calls it by the `word`."""
        entries = self.entries(start, known)
        if entries.target.min(initial=0) >= 0:
            return entries
        unknown = int(entries.target.argmin())
        listed_words = self._first_word[0] + np.flatnonzero(self._words.entry[self._span] >= start)
        (name,) = self._words.text.at(listed_words[[unknown]])
        hint = "" if name.isdigit() else suggestion(name, known.names)
        raise self.fault(entries.owner[unknown], f"there is no {word} {name!r}{hint}")


def read_lines(path: StrPath, text: str) -> Block:
    """The lines that have content; `#` starts a comment."""
    if "#" in text:
        text = re.sub("#.*", "", text)
    if not text.isascii():
        text = re.sub(_UNICODE_BLANK, " ", text)
    encoded = f" {text}\n".encode()  # so that every word has a byte before it and after it

    # By byte of the file.
    raw = np.frombuffer(encoded, dtype=np.uint8)
    in_word = np.frombuffer(encoded.translate(_IS_IN_WORD), dtype=bool)
    begins_word = np.append(False, in_word[1:] > in_word[:-1])

    # By token, which is a word, a bracket or a line break.
    token_starts = np.flatnonzero(begins_word | (raw == _NEWLINE) | (raw == _OPENING) | (raw == _CLOSING))
    first_byte = raw.take(token_starts)
    is_word = in_word.take(token_starts)
    opens_tie = first_byte == _OPENING
    closes_tie = first_byte == _CLOSING
    depth = np.cumsum(opens_tie.view(np.int8) - closes_tie.view(np.int8), dtype=np.int8)
    is_bare = is_word & (depth == 0)
    entries_so_far = np.cumsum(is_bare | opens_tie, dtype=np.int32)

    # By line of the file.
    breaks = np.flatnonzero(first_byte == _NEWLINE)  # the token that ends the line
    entries_before = np.append(np.int32(0), entries_so_far[breaks])
    first_word = np.append(0, np.cumsum(is_word, dtype=np.int32)[breaks])
    line_starts = np.append(0, token_starts[breaks])
    widths = np.diff(entries_before)
    filled_lines = np.flatnonzero(widths)
    if not filled_lines.size:
        raise fault(path, None, "has nothing but comments")

    # By word.
    words_per_line = np.diff(first_word)
    entry = entries_so_far[is_word] - np.repeat(entries_before[:-1] + 1, words_per_line)
    offset_type = np.int32 if len(raw) <= np.iinfo(np.int32).max else np.int64
    word_starts = token_starts[is_word].astype(offset_type)
    word_ends = np.flatnonzero(in_word[1:] < in_word[:-1]).astype(offset_type) + 1

    broken_tie = _first_broken_tie(depth, breaks)
    texts = column_of(encoded, word_starts, word_ends)
    words = _Words(path, texts, entry, is_bare[is_word], encoded, line_starts, broken_tie)
    first_words = np.append(first_word[filled_lines], len(word_starts))
    return Block(words, first_words, filled_lines + 1, widths[filled_lines])


def _first_broken_tie(depth: Array, breaks: Array) -> tuple[int, str] | None:
    """Its line and its cause. `depth` says how many brackets are open after each token."""
    is_wrong = (depth < 0) | (depth > 1)
    is_wrong[breaks] |= depth[breaks] != 0
    if not is_wrong.any():
        return None
    token = int(is_wrong.argmax())
    line_number = int(np.searchsorted(breaks, token)) + 1
    return line_number, _BROKEN_TIE_BY_DEPTH[int(depth[token])]


def split_blocks(reader: Reader, lines: Block, header_lines: int, counts: Mapping[str, int]) -> list[Block]:
    """The lines of each kind of agent. Free text after them is passed over, with a notice."""
    total = sum(counts.values())
    found = len(lines) - header_lines
    if not lines.ends_after(header_lines + total):
        lines.require_closed_ties()
        promised = " and ".join(f"{count:,} for {word}s" for word, count in counts.items())
        line = min(header_lines + total, len(lines) - 1)
        raise lines.fault(line, f"the header promises {total:,} lines ({promised}), but there are {found:,}")
    if found == total:
        lines.require_closed_ties()
    else:
        free_text = lines[header_lines + total :]
        lines.require_closed_ties(last_line=free_text.line_numbers[0] - 1)
        reader.notices.append(
            f"{lines.path}, line {free_text.line_numbers[0]}: passed over the text from here on, "
            f"which follows the {counted(total, 'line')} that the header promises"
        )
    blocks = []
    start = header_lines
    for word, count in counts.items():
        block = lines[start : start + count]
        block.require_ids(word)
        blocks.append(block)
        start += count
    return blocks


def party(block: Block, word: str, capacities: Array | None, lists: Entries, known: Block, notices: list[str]) -> Party:
    """The block's agents, whose `lists` name the `known` ones. With no `capacities`, each has one place."""
    if capacities is None:
        capacities = np.ones(len(block), dtype=np.int32)
    return Party(block.names, capacities, without_repeats(lists, word, block.names, known.names, notices))
