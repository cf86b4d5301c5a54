"""The format of Amit Rawat's GraphMatching: two partitions with their quotas, and their lists."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import Any

from _mk_support.errors import InputError
from _mk_support.messages import in_words, suggestion
from matroid_kernel.disk import Reader, StrPath, fault, faults_in
from matroid_kernel.formats.lines import require_plain_lists
from matroid_kernel.formats.losses import first_changed
from matroid_kernel.formats.naming import minimum_entry
from matroid_kernel.formats.written_lists import written_lists
from reductions import Market, b_matching
from reductions.construction import as_preferences
from reductions.data import MarketData

_SECTIONS = ("PartitionA", "PartitionB", "PreferenceListsA", "PreferenceListsB")
# What `*+` and `++` take they never give back, so a long run of blanks or letters is passed once.
_NAME = r"[^\s,;:()@#]++"
_MEMBER = re.compile(rf"\s*({_NAME})\s*+(?:\(\s*(?:(\d{{1,18}})\s*,\s*)?(\d{{1,18}})\s*\))?\s*(?:,|;\s*\Z|\Z)")
_LIST = re.compile(rf"\s*({_NAME})\s*:([^;:]*);")
_ENTRY = re.compile(rf"\s*(?:({_NAME})|\(\s*({_NAME}(?:\s*,\s*{_NAME})*)\s*\))\s*(?:,|\Z)")
_SECTION = re.compile(r"\s*@(\w++)([^@]*+)@End\b", re.IGNORECASE)


class _Text:
    def __init__(self, path: StrPath, text: str) -> None:
        self._path, self._text = path, re.sub("#.*", "", text)

    def fault(self, at: int, cause: str) -> InputError:
        return fault(self._path, self._text.count("\n", 0, at) + 1, cause)

    def each(self, pattern: re.Pattern[str], span: tuple[int, int], expected: str) -> Iterator[re.Match[str]]:
        """Matches that follow one another and fill the span."""
        at, end = span
        while found := pattern.match(self._text, at, end):
            yield found
            at = found.end()
        if (rest := self._text[at:end].lstrip()).rstrip() not in ("", ";"):
            raise self.fault(min(end, len(self._text)) - len(rest), f"expected {expected}, not {rest[:30].strip()!r}")


def read_graphmatching(reader: Reader, path: StrPath, content: str) -> Market:
    text, spans = _Text(path, content), {}
    for section in text.each(_SECTION, (0, len(content)), "a section such as @PartitionA, closed by @End"):
        if section[1] not in _SECTIONS or section[1] in spans:
            raise text.fault(
                section.start(1), f"the sections are {in_words(_SECTIONS)}, once each, and not @{section[1]}"
            )
        spans[section[1]] = section.span(2)
    for title in (title for title in _SECTIONS if title not in spans):
        raise fault(path, None, f"lacks the section @{title}")
    quotas = [_partition(text, spans[title]) for title in _SECTIONS[:2]]
    lists = [_lists(text, spans[title], quotas[at], quotas[1 - at]) for at, title in enumerate(_SECTIONS[2:])]
    minimums, limits = ([{name: pair[at] for name, pair in side.items()} for side in quotas] for at in range(2))
    with faults_in(path):
        return b_matching(
            lists[0], lists[1], limits[0], limits[1], worker_minimums=minimums[0], firm_minimums=minimums[1]
        )


def _partition(text: _Text, span: tuple[int, int]) -> dict[str, tuple[int, int]]:
    quotas: dict[str, tuple[int, int]] = {}
    for member in text.each(_MEMBER, span, "name, name (upper) or name (lower, upper)"):
        if member[1] in quotas:
            raise text.fault(member.start(1), f"{member[1]!r} is in its partition twice")
        quotas[member[1]] = int(member[2] or 0), int(member[3] or 1)
    return quotas


def _lists(text: _Text, span: tuple[int, int], owners: Collection[str], known: Collection[str]) -> dict[str, list[Any]]:
    lists: dict[str, list[Any]] = {}
    for line in text.each(_LIST, span, "name : list ;"):
        if line[1] in lists or line[1] not in owners:
            cause = "has two lists" if line[1] in lists else f"is not in this partition{suggestion(line[1], owners)}"
            raise text.fault(line.start(1), f"{line[1]!r} {cause}")
        entries = text.each(_ENTRY, line.span(2), "names with commas between, and brackets round a tie")
        ties = [re.findall(_NAME, entry[1] or entry[2]) for entry in entries]
        for name in (name for tie in ties for name in tie if name not in known):
            raise text.fault(line.start(1), f"{name!r} is not in the other partition{suggestion(name, known)}")
        lists[line[1]] = as_preferences(ties)
    return {owner: lists.get(owner, []) for owner in owners}


def graphmatching_text(data: MarketData, notices: list[str]) -> str:
    require_plain_lists(data, "GraphMatching's format")
    names = [[str(name) for name in side.names] for side in data.sides]
    everyone = [*names[0], *names[1]]
    if len(set(everyone)) < len(everyone) or not all(re.fullmatch("[A-Za-z][A-Za-z0-9]*", name) for name in everyone):
        names = [[f"{letter}{number}" for number in range(1, len(side) + 1)] for letter, side in zip("ab", names)]
        notices.append(
            "GraphMatching takes distinct plain names, so agents are a1, a2, ... and b1, b2, ... in their order"
        )
    else:
        for side, texts in zip(data.sides, names):
            notices += first_changed(side.names, texts, side.word, "GraphMatching's format")
    preferences = written_lists(data, "GraphMatching's format", "b-matching", notices)
    partitions = []
    lists = []
    for side, own_lists, own_names, other_names in zip(data.sides, preferences, names, names[::-1]):
        members = []
        lines = []
        for agent, name in enumerate(own_names):
            bounds = [*minimum_entry(side, agent).values(), int(side.forest.limit[agent])]
            members.append(name if bounds == [1] else f"{name} ({', '.join(map(str, bounds))})")
            ties = [[other_names[other] for other in tie] for tie in own_lists[agent]]
            if entries := [tie[0] if len(tie) == 1 else f"({', '.join(tie)})" for tie in ties]:
                lines.append(f"{name} : {', '.join(entries)} ;\n")
        partitions.append(", ".join(members) + " ;\n")
        lists.append("".join(lines))
    return "\n".join(f"@{title}\n{body}@End\n" for title, body in zip(_SECTIONS, [*partitions, *lists]))
