"""The exceptions of the whole library, and the helpers that word them."""

from __future__ import annotations

import importlib.util
from collections.abc import Iterable, Sequence
from itertools import islice


class MatroidKernelError(Exception):
    """Root of every error that the library raises on purpose."""


class InputError(MatroidKernelError, ValueError):
    """An argument or a file is wrong; the message names the cause and the place."""

    _keys: tuple[object, ...] = ()  # the way into nested input at which the fault lies, where that is known


class TooLargeError(InputError):
    """The input is past a stated limit of size or nesting."""


class NotAMatroidError(MatroidKernelError, ValueError):
    """An independence test gave answers that no matroid gives."""


class MissingExtraError(MatroidKernelError, ImportError):
    """The work needs an optional dependency; the message names the install command."""


class faults_at:  # lower case, as it is used like a function
    """Marks an `InputError` from this block with the keys that lead to its place, so a reader can find the line."""

    def __init__(self, *keys: object) -> None:
        self._keys = keys

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, InputError):
            error._keys = (*self._keys, *error._keys)


def fault_keys(error: InputError) -> tuple[object, ...]:
    return error._keys


def require_extra(module: str, extra: str, purpose: str) -> None:
    """Raise `MissingExtraError` unless `module` is installed."""
    if importlib.util.find_spec(module) is None:
        raise MissingExtraError(
            f'{purpose} needs the "{extra}" extra: run `pip install ".[{extra}]"` in a clone of matroid-kernel'
        )


def preview(items: Iterable[object], most: int = 6) -> str:
    """The first few items, for a message."""
    first = list(islice(items, most + 1))
    return ", ".join(map(repr, first[:most])) + (", ..." if len(first) > most else "")


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 firm" or "1,200 firms"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def suggestion(name: object, known: Iterable[object]) -> str:
    """The end of a message that offers the nearest known name, or nothing if none is near."""
    import difflib

    by_text = {str(other).casefold(): other for other in islice(known, 200_000)}
    close = difflib.get_close_matches(str(name).casefold()[:200], by_text, n=1)
    return f"; did you mean {by_text[close[0]]!r}?" if close else ""


def require_choice(value: object, choices: Sequence[str], what: str) -> None:
    """Raise `InputError` unless `value` is one of `choices`."""
    if value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}{suggestion(value, choices)}")
