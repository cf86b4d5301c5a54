"""Strict JSON parsing, and finding the line of a value."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from _mk_support.errors import fault_keys
from matroid_kernel.disk import StrPath, fault
from matroids import InputError, TooLargeError

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[{}\[\],:]|[^\s{}\[\],:"]+')


class _Flaw(Exception):
    """The parser met something that `_walk` can place."""


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise _Flaw
    return found


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise _Flaw
    return number


def _has_every_key(document: Any, text: str) -> bool:
    """Whether counting shows that no key came twice. That is far cheaper than a look at each object while parsing."""
    found = _count_keys(document)
    if found == text.count(":"):
        return True
    return found == text.count('":') and not re.search(r'"\s+:', text)  # some text has a colon in it


def _count_keys(document: Any) -> int:
    """Perhaps too few: the first of a list, or of a group of objects, says whether the rest are worth a look."""
    count, groups = 0, [[value] for value in document.values()] if type(document) is dict else []
    for group in groups:
        lists = (value for value in group if type(value) is list and value and type(value[0]) is dict)
        objects = [value for value in chain(group, chain.from_iterable(lists)) if type(value) is dict]
        count += sum(map(len, objects))
        if objects and not {dict, list}.isdisjoint(map(type, objects[0].values())):
            groups.append(list(chain.from_iterable(map(dict.values, objects))))
    return count + (len(document) if type(document) is dict else 0)


def parse_json(path: StrPath, text: str) -> Any:
    """Unlike `json.loads`, refuses a key that is given twice, and NaN."""
    try:
        document = json.loads(text, parse_constant=_finite, parse_float=_finite)
        if not _has_every_key(document, text):
            json.loads(text, object_pairs_hook=_unique)
        return document
    except json.JSONDecodeError as error:
        raise fault(path, error.lineno, f"is not valid JSON: {error.msg} (column {error.colno})") from None
    except RecursionError:
        raise TooLargeError(f"{path}: brackets are nested too deeply for the format") from None
    except ValueError:
        raise fault(path, None, "has a number with too many digits") from None
    except _Flaw:
        seen = set()
        for keys, token in _walk(text):
            if keys in seen:
                raise fault(path, _line(text, token), f"the key {keys[-1]!r} is given twice") from None
            if token[0].lstrip("-")[0] in "NI0123456789" and not math.isfinite(float(token[0])):
                raise fault(path, _line(text, token), f"{token[0]} is not a finite number") from None
            seen.add(keys)
        raise


def _line(text: str, token: re.Match[str]) -> int:
    return text.count("\n", 0, token.start()) + 1


def _walk(text: str) -> Iterator[tuple[tuple[Any, ...], re.Match[str]]]:
    """The first token of every value, with the keys that lead to it."""
    keys: list[Any] = []  # in an object, None stands for a key that is still to come
    for token in _TOKEN.finditer(text):
        symbol = token[0]
        if symbol in ("}", "]"):
            keys.pop()
        elif symbol == ",":
            keys[-1] = keys[-1] + 1 if isinstance(keys[-1], int) else None
        elif keys and keys[-1] is None:
            keys[-1] = json.loads(symbol)
        elif symbol != ":":
            yield tuple(keys), token
            if symbol in ("{", "["):
                keys.append(0 if symbol == "[" else None)


@contextmanager
def faults_in_json(path: StrPath, text: str) -> Iterator[None]:
    """Give errors the file's name, and the line that their `faults_at` keys lead to."""
    try:
        yield
    except InputError as error:
        wanted, line = list(map(str, fault_keys(error))), None
        for keys, token in _walk(text) if wanted else ():
            if keys and list(map(str, keys)) == wanted[: len(keys)]:
                line = _line(text, token)
        raise fault(path, line, error) from None


class Dumped(str):
    """Text that is JSON already."""


def dump(value: Any) -> str:
    """One line of JSON; what JSON has no type for is written as text."""
    if isinstance(value, Dumped):
        return value
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False, default=_plain)
    except ValueError:
        raise InputError(f"JSON has no way to write the NaN or infinity in {value!r:.200}") from None


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else str(value)


def dump_document(document: dict[str, Any]) -> str:
    """JSON with one line for each entry of each top-level list or object."""

    def block(value: Any) -> str:
        if isinstance(value, dict) and value:
            return "{\n" + ",\n".join(f"  {dump(key)}: {dump(entry)}" for key, entry in value.items()) + "\n }"
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"  {dump(entry)}" for entry in value) + "\n ]"
        return dump(value)

    return "{\n" + ",\n".join(f" {dump(key)}: {block(value)}" for key, value in document.items()) + "\n}\n"
