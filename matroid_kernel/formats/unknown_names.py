"""Names that a file should not have, gathered so that one run shows them all."""

from __future__ import annotations

from collections.abc import Collection

from _mk_support.messages import counted, plural, suggestion
from matroid_kernel.disk import StrPath, fault

_MOST_NAMES = 100
_MOST_LINES = 10  # of one name


class UnknownNames:
    """Collects names that are not among the `known` ones. The error calls one by the `word`, such as "project"."""

    def __init__(self, path: StrPath, word: str, known: Collection[object]) -> None:
        self._path = path
        self._word = word
        self._known = known
        self._places: dict[str, list[tuple[int, str]]] = {}  # by name: each line, with the title of the column

    def add(self, name: str, line: int, title: str) -> None:
        self._places.setdefault(name, []).append((line, title))

    def refuse(self, *others: UnknownNames) -> None:
        """Raise one `InputError` if these or the others have any, with the lines of each and its near match."""
        kinds = [kind for kind in (self, *others) if kind._places]
        if not kinds:
            return
        places = [(kind, name, *place) for kind in kinds for name, own in kind._places.items() for place in own]
        if len(places) > 1:
            raise fault(self._path, None, ". It ".join(kind._listing() for kind in kinds))
        kind, name, line, title = places[0]
        cause = f"column {title!r}: there is no {kind._word} {name!r}{suggestion(name, kind._known)}"
        raise fault(self._path, line, cause)

    def _listing(self) -> str:
        in_order = sorted(self._places.items(), key=lambda item: min(item[1]))
        described = [self._describe(name, places) for name, places in in_order[:_MOST_NAMES]]
        if len(in_order) > _MOST_NAMES:
            described.append(f"and {len(in_order) - _MOST_NAMES:,} more")
        return f"has {counted(len(in_order), 'name')} not among the {plural(self._word)}: {'; '.join(described)}"

    def _describe(self, name: str, places: list[tuple[int, str]]) -> str:
        lines = sorted({line for line, _ in places})
        shown = ", ".join(map(str, lines[:_MOST_LINES]))
        if len(lines) > _MOST_LINES:
            shown += f" and {len(lines) - _MOST_LINES:,} more"
        hint = suggestion(name, self._known).removeprefix("; ")
        return f"{name!r} on {'line' if len(lines) == 1 else 'lines'} {shown}" + (f" ({hint})" if hint else "")
