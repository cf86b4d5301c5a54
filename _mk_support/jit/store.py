"""Machine code on disk. Whoever can write it can run anything, so it is read only from where nobody else can."""

from __future__ import annotations

import hashlib
import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from _mk_support.jit.frames import Kind, TupleKind

_DIGEST_BYTES = 32
_FILE_MODE = 0o644  # a umask can only take rights away
_FOLDER_MODE = 0o755
_ROOT = 0


class MachineCode(NamedTuple):
    symbol: str
    numba_version: str  # empty unless the code calls numba's run-time library
    object_file: bytes


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _layout(kind: Kind) -> object:
    if isinstance(kind, TupleKind):
        return getattr(kind.factory, "_fields", ()), [_layout(member) for member in kind.members]
    return kind


def file_name(fingerprint: str, kind: Kind, processor: str) -> str:
    """A name that changes with everything that goes into the code."""
    return f"{fingerprint}-{_digest(repr((_layout(kind), processor)).encode()).hex()[:16]}.code"


def folders() -> list[Path]:
    """Where code is looked for. It is saved in the first of these that is trusted and writable."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "matroid-kernel")]
    own = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [Path(__file__).with_name("__pycache__"), Path(own, "matroid-kernel")]


def _is_trusted(status: os.stat_result) -> bool:
    """Whether a file or folder belongs to this user or to root, and nobody else may write it."""
    if not hasattr(os, "geteuid"):  # Windows tells neither owners nor rights in this way
        return True
    return status.st_uid in (os.geteuid(), _ROOT) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _trusted_folders() -> list[Path]:
    trusted = []
    for folder in folders():
        with suppress(OSError):
            if _is_trusted(folder.stat()):
                trusted.append(folder)
    return trusted


def is_stored(fingerprint: str) -> bool:
    """Whether the function has been compiled before, for any arguments."""
    for folder in _trusted_folders():
        with suppress(OSError):
            names = (name for name in os.listdir(folder) if name.startswith(fingerprint))
            if any(_is_trusted((folder / name).stat()) for name in names):
                return True
    return False


def fetch(name: str) -> MachineCode | None:
    """The code saved under `name`. A file that is damaged or not trusted counts as none."""
    for folder in _trusted_folders():
        with suppress(OSError), (folder / name).open("rb") as file:
            if not _is_trusted(os.fstat(file.fileno())):  # of the open file, which nobody can swap any more
                continue
            checksum = file.read(_DIGEST_BYTES)
            content = file.read()
            if checksum == _digest(name.encode() + content):
                symbol, numba_version, object_file = content.split(b"\n", 2)
                return MachineCode(symbol.decode(), numba_version.decode(), object_file)
    return None


def save(name: str, code: MachineCode) -> bool:
    """Whether some folder took the code."""
    content = f"{code.symbol}\n{code.numba_version}\n".encode() + code.object_file
    for folder in filter(_is_ready_for_code, folders()):
        draft = folder / f".{os.urandom(6).hex()}.partial"
        try:
            draft.touch(_FILE_MODE, exist_ok=False)
            draft.write_bytes(_digest(name.encode() + content) + content)
            draft.replace(folder / name)
        except OSError:
            with suppress(OSError):
                draft.unlink()
        else:
            return True
    return False


def _is_ready_for_code(folder: Path) -> bool:
    """Makes the folder if it is missing."""
    try:
        for missing in [each for each in (*reversed(folder.parents), folder) if not each.exists()]:
            missing.mkdir(_FOLDER_MODE, exist_ok=True)
        return folder.is_dir() and _is_trusted(folder.stat()) and os.access(folder, os.W_OK)
    except OSError:
        return False


def writable_folder() -> Path | None:
    """Where code is saved."""
    return next(filter(_is_ready_for_code, folders()), None)


def why_nothing_is_saved() -> str:
    trusted = _trusted_folders()
    for folder in folders():
        if os.path.isdir(folder) and folder not in trusted:
            return f"compiled code is not kept in {folder}, since another user owns it or may write to it"
    return "no folder for compiled code is writable"
