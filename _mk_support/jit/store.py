"""Machine code on disk, under a name that changes with everything that went into it."""

from __future__ import annotations

import hashlib
import os
import sys
import types
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from _mk_support.jit.frames import Kind, TupleKind

_DIGEST_BYTES = 32
_LIBRARIES = ("numpy", "math", "numba")


class MachineCode(NamedTuple):
    symbol: str
    numba_version: str  # empty unless the code calls numba's run-time library
    object_file: bytes


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def is_from_a_library(function: types.FunctionType) -> bool:
    """Whether numba knows the function by itself. One that `exec` made may have no module."""
    return (function.__module__ or "").partition(".")[0] in _LIBRARIES


def names_in(code: types.CodeType) -> list[str]:
    """The global names and attributes that a function mentions."""
    inner = (name for constant in code.co_consts if isinstance(constant, types.CodeType) for name in names_in(constant))
    return [*code.co_names, *inner]


@cache
def fingerprint(function: Callable[..., Any]) -> str:
    """A name for the function, with a hash of its code and of each helper and constant that it reaches."""
    pending: list[Any] = [function]
    seen, texts = set(), [sys.version]
    for value in pending:
        if isinstance(value := getattr(value, "py_func", value), types.FunctionType):
            texts.append(value.__qualname__)
            if value not in seen and not is_from_a_library(value):
                seen.add(value)
                pending += [value.__code__, value.__defaults__, *_reached(value)]
        elif isinstance(value, types.CodeType):
            texts.append(repr((value.co_code, value.co_names, value.co_argcount, len(value.co_consts))))
            pending += value.co_consts
        elif isinstance(value, np.ndarray):
            texts.append(repr((value.dtype, value.shape, _digest(value.tobytes()))))
        elif isinstance(value, tuple):
            texts.append(repr((getattr(value, "_fields", ()), len(value))))
            pending += value
        else:
            texts.append(repr((value, getattr(value, "_fields", ()))))
    texts += [Path(__file__).with_name(name).read_text("utf-8") for name in ("compiler.py", "frames.py")]
    return f"{function.__name__.strip('<>')}-{_digest('|'.join(texts).encode()).hex()[:24]}"


def _reached(function: types.FunctionType) -> Iterator[Any]:
    names = names_in(function.__code__)
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        if not isinstance(value, types.ModuleType):
            yield value
            continue
        yield value.__name__
        if value.__name__.partition(".")[0] not in _LIBRARIES:
            yield from (getattr(value, name) for name in names if hasattr(value, name))


def _layout(kind: Kind) -> object:
    if isinstance(kind, TupleKind):
        return getattr(kind.factory, "_fields", ()), [_layout(member) for member in kind.members]
    return kind


def file_name(function: Callable[..., Any], kind: Kind, processor: str) -> str:
    return f"{fingerprint(function)}-{_digest(repr((_layout(kind), processor)).encode()).hex()[:16]}.code"


def folders() -> list[Path]:
    """Where code is looked for. It is saved in the first of these that is writable."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "matroid-kernel")]
    own = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [Path(__file__).with_name("__pycache__"), Path(own, "matroid-kernel")]


def is_stored(function: Callable[..., Any]) -> bool:
    """Whether the function has been compiled before, for any arguments."""
    for folder in folders():
        with suppress(OSError):
            if any(name.startswith(fingerprint(function)) for name in os.listdir(folder)):
                return True
    return False


def fetch(name: str) -> MachineCode | None:
    """The code saved under `name`. A damaged file counts as none."""
    for folder in folders():
        with suppress(OSError):
            saved = (folder / name).read_bytes()
            checksum, content = saved[:_DIGEST_BYTES], saved[_DIGEST_BYTES:]
            if checksum == _digest(name.encode() + content):
                symbol, numba_version, object_file = content.split(b"\n", 2)
                return MachineCode(symbol.decode(), numba_version.decode(), object_file)
    return None


def save(name: str, code: MachineCode) -> bool:
    """Whether some folder took the code."""
    content = f"{code.symbol}\n{code.numba_version}\n".encode() + code.object_file
    for folder in folders():
        draft = folder / f".{os.urandom(6).hex()}.partial"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_digest(name.encode() + content) + content)
            draft.replace(folder / name)
        except OSError:
            with suppress(OSError):
                draft.unlink()
        else:
            return True
    return False


def writable_folder() -> Path | None:
    """Where code is saved."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None
