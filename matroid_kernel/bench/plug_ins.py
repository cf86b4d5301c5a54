"""A user's own code: loading it, and finding the files that it consists of."""

from __future__ import annotations

import ast
import importlib.util
import pkgutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from _mk_support.errors import InputError

_OURS = ("_mk_support", "matroids", "kernel", "reductions", "matroid_kernel")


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
    spec = None if module.partition(".")[0] in _OURS else importlib.util.find_spec(module)
    if spec is None or not (spec.origin or "").endswith(".py"):
        return {}
    origin = Path(str(spec.origin))
    root = origin.parents[module.count(".") + (origin.stem == "__init__")]
    is_installed = root.name in ("site-packages", "dist-packages")  # so its neighbours are other people's
    files, pending = dict[str, str](), [module]
    for parts in (dotted.split(".") for dotted in pending):
        if parts[0] in _OURS or (is_installed and parts[0] != module.partition(".")[0]):
            continue
        packages = (Path(*parts[:depth], "__init__.py") for depth in range(1, len(parts) + 1))
        for relative in (*packages, Path(*parts[:-1], f"{parts[-1]}.py")):
            if relative.as_posix() not in files and (root / relative).is_file():
                files[relative.as_posix()] = str(root / relative)
                pending += _imports_of(root / relative, relative.parts[:-1])
    return files


def _imports_of(path: Path, package: Sequence[str]) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_bytes(), path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            around = package[: len(package) + 1 - node.level] if node.level else ()
            module = [*around, *filter(None, [node.module])]
            yield from filter(None, [".".join(module), *(".".join([*module, alias.name]) for alias in node.names)])
