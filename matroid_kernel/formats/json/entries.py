"""Checks of the values in a JSON document."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from _mk_support.errors import InputError, faults_at
from _mk_support.messages import in_words, suggestion
from matroid_kernel.tabular.table import COUPLES

VERSIONS = ("matroid-kernel/1", "matroid-kernel/2", "matroid-kernel/3")  # a file is written as the oldest that holds it
MOST_NAME_LEVELS = 8  # of lists within a name


def require_kind(value: Any, kind: type, what: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"{what} must be {'an object' if kind is dict else 'a list'}")
    return value


def require_keys(entry: Any, what: str, required: tuple[str, ...], optional: tuple[str, ...] | None) -> None:
    """The entry must be an object with these keys. With `optional` None, any further key is allowed."""
    require_kind(entry, dict, what)
    if optional is not None:
        for key in entry:
            if key not in required and key not in optional:
                with faults_at(key):
                    raise InputError(_unknown_key(key, what, required + optional))
    for key in required:
        if key not in entry:
            raise InputError(f"{what} lacks the key {key!r}")


def _unknown_key(key: str, what: str, known: tuple[str, ...]) -> str:
    if key.startswith("couple"):
        return COUPLES
    if key.startswith(("lower", "min")) and "minimum" in known:
        return f"lower quotas go under the key 'minimum', not {key!r}"
    return f"{what} has the unknown key {key!r}{suggestion(key, known)}"


def read_each(parent: dict[str, Any], key: str, read: Callable[[Any], Any]) -> list[Any]:
    """What `read` makes of each entry of the list under this key. A missing list is an empty one."""
    entries: list[Any] = []
    with faults_at(key):
        listed = require_kind(parent.get(key, []), list, repr(key))
    try:
        for entry in listed:
            entries.append(read(entry))
    except InputError:  # noting the index only now saves a context manager for each entry
        with faults_at(key, len(entries)):
            raise
    return entries


def as_scalar(value: Any, what: str) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{what} must be text or a whole number, not {value!r}")
    return value


def as_name(value: Any, levels: int = MOST_NAME_LEVELS) -> Any:
    """A hashable value: a list stands for a tuple."""
    if isinstance(value, dict) or not levels:
        raise InputError("a name or an attribute must be text, a number or a shallow list of such")
    return tuple(as_name(part, levels - 1) for part in value) if isinstance(value, list) else value


def require_version(document: Any) -> None:
    if isinstance(document, dict) and document.get("format", VERSIONS[0]) not in VERSIONS:
        with faults_at("format"):
            raise InputError(f"the format {document['format']!r} is unknown; this version reads {in_words(VERSIONS)}")
