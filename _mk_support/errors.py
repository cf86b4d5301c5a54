"""The exceptions of the whole library."""

from __future__ import annotations

import importlib.util


class MatroidKernelError(Exception):
    """Root of every error that the library raises on purpose."""


class InputError(MatroidKernelError, ValueError):
    """An argument or a file is wrong; the message names the cause and the place."""

    _keys: tuple[object, ...] = ()  # the keys and indices that lead to the fault in nested input, if they are known


class TooLargeError(InputError):
    """The input is past a stated limit of size or nesting."""


class NotAMatroidError(MatroidKernelError, ValueError):
    """An independence test gave answers that no matroid gives."""


class MissingExtraError(MatroidKernelError, ImportError):
    """The work needs an optional dependency; the message names the install command."""


class NoSolutionError(MatroidKernelError):
    """No matching is what was asked for; the message says what else could be tried."""


for _public in (MatroidKernelError, InputError, TooLargeError, NotAMatroidError, MissingExtraError, NoSolutionError):
    _public.__module__ = "matroids"  # the name under which a traceback shows it


class faults_at:  # lower case, as it is used like a function
    """Marks an `InputError` from this block with the keys that lead to its place, so a reader can find the line."""

    def __init__(self, *keys: object) -> None:
        self._keys = keys

    def __enter__(self) -> None:
        pass

    def __exit__(self, error_type: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            error._keys = (*self._keys, *error._keys)


def fault_keys(error: InputError) -> tuple[object, ...]:
    """The keys with which `faults_at` marked the error, outermost first."""
    return error._keys


def require_extra(module: str, extra: str, purpose: str) -> None:
    """Raise `MissingExtraError` unless `module` is installed."""
    if importlib.util.find_spec(module) is None:
        raise MissingExtraError(
            f'{purpose} needs the "{extra}" extra: run `pip install ".[{extra}]"` in a clone of matroid-kernel'
        )
