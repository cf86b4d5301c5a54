"""Recognising a text format from the first lines of a file."""

from __future__ import annotations

import re

SPA_OR_ALGMATCH = "spa or algmatch"  # they begin alike, so only the whole file can tell

_CHARACTERS_SEEN = 100_000
_START_OF_JSON = r'\{\s*("|\}|$)|\[\s*[\[{\]"\d]'
_PREFLIB_HEADER = r"^#\s*(NUMBER ALTERNATIVES|DATA TYPE)\s*:"


def text_format(content: str | bytes) -> str | None:
    """The format's name, or None for a table of any kind."""
    if isinstance(content, bytes):  # a workbook
        return None
    head = content[:_CHARACTERS_SEEN].lstrip()
    if re.match(_START_OF_JSON, head):
        return "json"
    if head.startswith("#") and re.search(_PREFLIB_HEADER, head, re.MULTILINE):
        return "preflib"
    without_comments = (line.partition("#")[0].strip() for line in head.split("\n"))
    lines = [line for line in without_comments if line]
    if not lines:
        return None
    if re.match("@(Partition|PreferenceLists)[AB]", lines[0]):
        return "graphmatching"
    if _begins_like_glasgow(lines):
        return "glasgow"
    if re.fullmatch(r"\d+(\s+\d+){1,2}", lines[0]):  # two or three counts
        return SPA_OR_ALGMATCH
    return None


def _begins_like_glasgow(lines: list[str]) -> bool:
    """Whether a lone count is followed by one more word or by agents. A table with a year for its title has neither."""
    if len(lines) < 2 or not re.fullmatch(r"\d+", lines[0]):
        return False
    if re.fullmatch(r"[^\s,]+", lines[1]):
        return True
    return len(lines) > 2 and _is_agent_line(lines[1]) and _is_agent_line(lines[2])


def _is_agent_line(line: str) -> bool:
    """Whether it is `id: list`, or a list of numbers."""
    return re.fullmatch(r"[^\s:,;]*\d\s*:[^,;]*|[\d ():]+", line) is not None
