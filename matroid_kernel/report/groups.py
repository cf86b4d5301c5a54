"""The column, such as the class, by which a roster and a report can be read beside the firms."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from _mk_support.errors import InputError
from _mk_support.messages import suggestion
from matroid_kernel.formats.traits import TRAIT_ROLE
from matroid_kernel.report.allocation import further_columns
from matroid_kernel.tabular.cells import alphabetical, folded, header_key
from reductions import Market
from reductions.market import data_of

# A page gets published, so no other column is shown unless it is asked for: it might be a gender or a need.
_TITLE_OF_A_CLASS = re.compile(r"(your_)?(class|form|homeroom|tutor_group|klasse?|classe|clase|klas|turma|класс)\W*")
_NAME_OF_A_CLASS = re.compile(r"\d\d? ?[^\W\d_]{1,3}")  # such as 7A


class Groups(NamedTuple):
    title: str
    members: dict[str, list[int]]  # by group, in order: the numbers of its workers, by name. The last may be "".


def by_name(names: Sequence[Any]) -> list[int]:
    """The positions of the names, in the order of the alphabet."""
    keys = list(map(alphabetical, names))
    return sorted(range(len(names)), key=keys.__getitem__)


def groups_of(market: Market, group_by: str | None) -> Groups | None:
    """The workers by the column `group_by`, or else by one that plainly has their classes; with "none", by none."""
    columns = further_columns(market)
    if group_by is None:
        data = data_of(market)
        with_traits = {header_key(title) for _, title, role in data.source.roles if TRAIT_ROLE in role}
        columns = [column for column in columns if header_key(column[0]) not in with_traits]
        found = [column for column in columns if _TITLE_OF_A_CLASS.fullmatch(header_key(column[0]))]
        if not found and not data.rules.traits:  # a category such as 2A looks like a class
            found = [column for column in columns if _holds_classes(column[1])]
    else:
        found = [column for column in columns if header_key(column[0]) == header_key(group_by)]
        if not found and group_by != "none":
            hint = suggestion(group_by, (title for title, _ in columns))
            raise InputError(f"there is no column {group_by!r} to group the people by{hint}")
    if not found:
        return None
    title, cells = found[0]
    spelling: dict[str, str] = {}
    members: dict[str, list[int]] = {}
    for worker in by_name(market.workers):
        text = "" if cells[worker] is None else str(cells[worker])
        members.setdefault(spelling.setdefault(folded(text), text), []).append(worker)
    return Groups(
        title, {group: members[group] for group in sorted(members, key=lambda text: (not text, alphabetical(text)))}
    )


def _holds_classes(cells: Sequence[Any]) -> bool:
    values = set(cells) - {None, ""}
    return 0 < len(values) < len(cells) and all(_NAME_OF_A_CLASS.fullmatch(str(value)) for value in values)
