"""A user's own code: loading it, and finding the files that it consists of."""

from __future__ import annotations

import ast
import importlib.util
import pkgutil
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from _mk_support.errors import InputError

_OUR_PACKAGES = ("_mk_support", "matroids", "kernel", "reductions", "matroid_kernel")


def load_own(name: str) -> Any:
    """The function behind MODULE:FUNCTION."""
    function = pkgutil.resolve_name(name)
    if not callable(function):
        raise InputError(f"{name} is no function; write MODULE:FUNCTION")
    return function


def source_files(name: str) -> dict[str, str]:
    """The files of MODULE:FUNCTION, and those that it imports from beside itself, by their paths from there.

    They tell a sweep whether its old results still hold, and are sent to the workers of a cluster.
    """
    module = name.partition(":")[0] if ":" in name else name.rpartition(".")[0]
    top_package = module.partition(".")[0]
    root = None if top_package in _OUR_PACKAGES else _import_root(module)
    if root is None:
        return {}
    is_installed = root.name in ("site-packages", "dist-packages")  # so its neighbours are other people's

    files: dict[str, str] = {}
    pending = deque([module])
    while pending:
        parts = pending.popleft().split(".")
        if parts[0] in _OUR_PACKAGES or (is_installed and parts[0] != top_package):
            continue
        for relative in _possible_files(parts):
            path = root / relative
            if relative.as_posix() not in files and path.is_file():
                files[relative.as_posix()] = str(path)
                pending.extend(_imports_of(path, package=relative.parts[:-1]))
    return files


def _import_root(module: str) -> Path | None:
    """The folder of the search path in which `module` is found; None if it is not a Python file."""
    spec = importlib.util.find_spec(module)
    if spec is None or spec.origin is None or not spec.origin.endswith(".py"):
        return None
    origin = Path(spec.origin)
    folders_deep = module.count(".")
    if origin.stem == "__init__":
        folders_deep += 1
    return origin.parents[folders_deep]


def _possible_files(parts: Sequence[str]) -> Iterator[Path]:
    """The files that importing the dotted name with these parts could run."""
    for depth in range(1, len(parts) + 1):
        yield Path(*parts[:depth], "__init__.py")
    yield Path(*parts[:-1], f"{parts[-1]}.py")


def _imports_of(path: Path, package: Sequence[str]) -> Iterator[str]:
    """The full dotted names that a file in `package` imports. Any name in ``from a import b`` may be a module."""
    for node in ast.walk(ast.parse(path.read_bytes(), path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts: list[str] = []
            if node.level:  # one leading dot stands for the package, and each further one for the package above
                parts += package[: len(package) + 1 - node.level]
            if node.module:
                parts.append(node.module)
            if parts:
                yield ".".join(parts)
            yield from (".".join([*parts, alias.name]) for alias in node.names)
