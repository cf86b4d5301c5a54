"""The format of Amit Rawat's GraphMatching: two partitions with their quotas, and their lists.

@PartitionA        a1, a2 ;             @End
@PartitionB        b1 (2), b2 (1, 3) ;  @End       name, name (upper) or name (lower, upper)
@PreferenceListsA  a1 : b1, b2 ;        @End
@PreferenceListsB  b1 : (a1, a2) ;      @End       brackets enclose a tie
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from _mk_support.errors import InputError
from _mk_support.messages import in_words, suggestion
from matroid_kernel.disk import Reader, StrPath, fault, faults_in
from matroid_kernel.formats.losses import first_changed
from matroid_kernel.formats.written_lists import Ties, require_plain_lists, written_lists
from reductions import Market, b_matching
from reductions.construction import as_preferences
from reductions.data import MarketData, Side

Span = tuple[int, int]  # where a part of the text starts and ends

_FORMAT_NAME = "GraphMatching's format"
_SECTIONS = ("PartitionA", "PartitionB", "PreferenceListsA", "PreferenceListsB")
# What `*+` and `++` take they never give back, so a long run of blanks or letters is passed once.
_NAME = r"[^\s,;:()@#]++"
_MEMBER = re.compile(rf"\s*({_NAME})\s*+(?:\(\s*(?:(\d{{1,18}})\s*,\s*)?(\d{{1,18}})\s*\))?\s*(?:,|;\s*\Z|\Z)")
_LIST = re.compile(rf"\s*({_NAME})\s*:([^;:]*);")
_ENTRY = re.compile(rf"\s*(?:({_NAME})|\(\s*({_NAME}(?:\s*,\s*{_NAME})*)\s*\))\s*(?:,|\Z)")
_SECTION = re.compile(r"\s*@(\w++)([^@]*+)@End\b", re.IGNORECASE)


class _Text:
    """A file without its comments, which knows the line of each position."""

    def __init__(self, path: StrPath, text: str) -> None:
        self._path = path
        self._text = re.sub("#.*", "", text)

    def fault(self, position: int, cause: str) -> InputError:
        line = self._text.count("\n", 0, position) + 1
        return fault(self._path, line, cause)

    def matches(self, pattern: re.Pattern[str], span: Span, expected: str) -> Iterator[re.Match[str]]:
        """Matches that follow one another and fill the span. Anything else there is an error."""
        position, end = span
        while found := pattern.match(self._text, position, end):
            yield found
            position = found.end()
        rest = self._text[position:end].lstrip()
        if rest.rstrip() not in ("", ";"):
            start_of_rest = min(end, len(self._text)) - len(rest)
            raise self.fault(start_of_rest, f"expected {expected}, not {rest[:30].strip()!r}")


class _Partition(NamedTuple):
    """One side's quotas, by name."""

    lower: dict[str, int]
    upper: dict[str, int]


def read_graphmatching(reader: Reader, path: StrPath, content: str) -> Market:
    text = _Text(path, content)
    spans: dict[str, Span] = {}
    for section in text.matches(_SECTION, (0, len(content)), "a section such as @PartitionA, closed by @End"):
        title = section[1]
        if title not in _SECTIONS or title in spans:
            raise text.fault(section.start(1), f"the sections are {in_words(_SECTIONS)}, once each, and not @{title}")
        spans[title] = section.span(2)
    for title in _SECTIONS:
        if title not in spans:
            raise fault(path, None, f"lacks the section @{title}")

    workers = _partition(text, spans["PartitionA"])
    firms = _partition(text, spans["PartitionB"])
    wishes = _lists(text, spans["PreferenceListsA"], owners=workers.upper, known=firms.upper)
    replies = _lists(text, spans["PreferenceListsB"], owners=firms.upper, known=workers.upper)
    with faults_in(path):
        return b_matching(
            wishes, replies, workers.upper, firms.upper, worker_minimums=workers.lower, firm_minimums=firms.lower
        )


def _partition(text: _Text, span: Span) -> _Partition:
    partition = _Partition({}, {})
    for member in text.matches(_MEMBER, span, "name, name (upper) or name (lower, upper)"):
        name, lower, upper = member.groups()
        if name in partition.upper:
            raise text.fault(member.start(1), f"{name!r} is in its partition twice")
        partition.lower[name] = int(lower or 0)
        partition.upper[name] = int(upper or 1)
    return partition


def _lists(text: _Text, span: Span, owners: Collection[str], known: Collection[str]) -> dict[str, list[Any]]:
    """The preferences of each of the `owners` over the `known` names."""
    lists: dict[str, list[Any]] = {}
    for line in text.matches(_LIST, span, "name : list ;"):
        owner = line[1]
        if owner in lists:
            raise text.fault(line.start(1), f"{owner!r} has two lists")
        if owner not in owners:
            raise text.fault(line.start(1), f"{owner!r} is not in this partition{suggestion(owner, owners)}")
        entries = text.matches(_ENTRY, line.span(2), "names with commas between, and brackets round a tie")
        ties = [re.findall(_NAME, entry[1] or entry[2]) for entry in entries]  # one name, or those of a tie
        for tie in ties:
            for name in tie:
                if name not in known:
                    raise text.fault(line.start(1), f"{name!r} is not in the other partition{suggestion(name, known)}")
        lists[owner] = as_preferences(ties)
    return {owner: lists.get(owner, []) for owner in owners}


def graphmatching_text(data: MarketData, notices: list[str]) -> str:
    require_plain_lists(data, _FORMAT_NAME)
    worker_names, firm_names = _written_names(data, notices)
    wishes, replies = written_lists(data, _FORMAT_NAME, "b-matching", notices)
    bodies = [
        _partition_text(data.workers, worker_names),
        _partition_text(data.firms, firm_names),
        _lists_text(wishes, worker_names, firm_names),
        _lists_text(replies, firm_names, worker_names),
    ]
    return "\n".join(f"@{title}\n{body}@End\n" for title, body in zip(_SECTIONS, bodies))


def _written_names(data: MarketData, notices: list[str]) -> tuple[list[str], list[str]]:
    """The workers' and the firms' names if the format takes them all, and otherwise made-up ones."""
    workers = list(map(str, data.workers.names))
    firms = list(map(str, data.firms.names))
    everyone = workers + firms
    are_distinct = len(set(everyone)) == len(everyone)
    if are_distinct and all(re.fullmatch("[A-Za-z][A-Za-z0-9]*", name) for name in everyone):
        for side, texts in zip(data.sides, (workers, firms)):
            notices += first_changed(side.names, texts, side.word, _FORMAT_NAME)
        return workers, firms
    notices.append("GraphMatching takes distinct plain names, so agents are a1, a2, ... and b1, b2, ... in their order")
    workers = [f"a{number}" for number in range(1, len(workers) + 1)]
    firms = [f"b{number}" for number in range(1, len(firms) + 1)]
    return workers, firms


def _partition_text(side: Side, names: list[str]) -> str:
    members = []
    for agent, name in enumerate(names):
        lower = 0 if side.minimum is None else int(side.minimum[agent])
        upper = int(side.forest.limit[agent])
        if lower:
            members.append(f"{name} ({lower}, {upper})")
        elif upper != 1:
            members.append(f"{name} ({upper})")
        else:
            members.append(name)
    return ", ".join(members) + " ;\n"


def _lists_text(lists: list[Ties], names: list[str], other_names: list[str]) -> str:
    lines = []
    for name, ties in zip(names, lists):
        entries = []
        for tie in ties:
            tied = ", ".join([other_names[other] for other in tie])
            entries.append(tied if len(tie) == 1 else f"({tied})")
        if entries:
            lines.append(f"{name} : {', '.join(entries)} ;\n")
    return "".join(lines)
