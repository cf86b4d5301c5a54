"""JSON as text: strict parsing, finding the line of a value, and writing with one entry to a line."""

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

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[{}\[\],:]|[^\s{}\[\],:"]+')  # a string, a punctuation mark, or a bare word
_STARTS_OF_NUMBERS = "NI0123456789"  # NaN and Infinity among them


class _Flaw(Exception):
    """The parser met a repeated key or a number that is not finite. It cannot say where, but `_flaws` can."""


def _without_repeated_key(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    by_key = dict(pairs)
    if len(by_key) < len(pairs):
        raise _Flaw
    return by_key


def _finite(text: str) -> float:
    number = float(text)
    if not math.isfinite(number):
        raise _Flaw
    return number


def _has_every_key(document: Any, text: str) -> bool:
    """Whether counting proves that no key came twice. That is far cheaper than a look at each object while parsing.

    Each key in the text has its colon, and parsing keeps only one of two equal keys. So if the document has as many
    keys as the text has colons, none was lost.
    """
    key_count = _count_keys(document)
    if key_count == text.count(":"):
        return True
    # Some string may have a colon in it. Count only those right after a quote, if no key has a blank before its colon.
    return key_count == text.count('":') and not re.search(r'"\s+:', text)


def _count_keys(document: Any) -> int:
    """The number of keys in all objects, or fewer. Too low a count costs only a second parse.

    A group is values that are likely to be alike, such as all workers. The first object of a group, or the first entry
    of a list, decides whether the rest are worth a deeper look.
    """
    if type(document) is not dict:
        return 0
    count = len(document)
    groups = [[value] for value in document.values()]
    for group in groups:  # the loop appends further groups
        lists_of_objects = (value for value in group if type(value) is list and value and type(value[0]) is dict)
        values = chain(group, chain.from_iterable(lists_of_objects))
        objects = [value for value in values if type(value) is dict]
        count += sum(map(len, objects))
        first_is_nested = objects and not {dict, list}.isdisjoint(map(type, objects[0].values()))
        if first_is_nested:
            groups.append(list(chain.from_iterable(map(dict.values, objects))))
    return count


def parse_json(path: StrPath, text: str) -> Any:
    """Unlike `json.loads`, refuses a key that is given twice, and NaN."""
    try:
        document = json.loads(text, parse_constant=_finite, parse_float=_finite)
        if not _has_every_key(document, text):
            json.loads(text, object_pairs_hook=_without_repeated_key)
        return document
    except json.JSONDecodeError as error:
        raise fault(path, error.lineno, f"is not valid JSON: {error.msg} (column {error.colno})") from None
    except RecursionError:
        raise TooLargeError(f"{path}: brackets are nested too deeply for the format") from None
    except ValueError:
        raise fault(path, None, "has a number with too many digits") from None
    except _Flaw:
        token, cause = next(_flaws(text))
        raise fault(path, _line(text, token), cause) from None


def _flaws(text: str) -> Iterator[tuple[re.Match[str], str]]:
    """Each value with a repeated key, and each number that is not finite, with the cause in words."""
    seen = set()
    for keys, token in _walk(text):
        if keys in seen:
            yield token, f"the key {keys[-1]!r} is given twice"
        is_number = token[0].lstrip("-")[0] in _STARTS_OF_NUMBERS
        if is_number and not math.isfinite(float(token[0])):
            yield token, f"{token[0]} is not a finite number"
        seen.add(keys)


def _line(text: str, token: re.Match[str]) -> int:
    return text.count("\n", 0, token.start()) + 1


def _walk(text: str) -> Iterator[tuple[tuple[Any, ...], re.Match[str]]]:
    """The first token of every value, with the keys that lead to it."""
    # For each open list its current index, and for each open object its current key, or None before that has come.
    keys: list[Any] = []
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
        wanted = list(map(str, fault_keys(error)))
        raise fault(path, _line_of_keys(text, wanted), error) from None


def _line_of_keys(text: str, wanted: list[str]) -> int | None:
    """The line of the deepest value that the file has on the way along these keys."""
    if not wanted:
        return None
    line = None
    for keys, token in _walk(text):
        if keys and list(map(str, keys)) == wanted[: len(keys)]:
            line = _line(text, token)
    return line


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
    is_from_numpy = hasattr(value, "item")
    return value.item() if is_from_numpy else str(value)


def dump_document(document: dict[str, Any]) -> str:
    """JSON with one line for each entry of each top-level list or object."""
    members = ",\n".join(f" {dump(key)}: {_dump_on_lines(value)}" for key, value in document.items())
    return f"{{\n{members}\n}}\n"


def _dump_on_lines(value: Any) -> str:
    if isinstance(value, dict) and value:
        members = ",\n".join(f"  {dump(key)}: {dump(entry)}" for key, entry in value.items())
        return f"{{\n{members}\n }}"
    if isinstance(value, list) and value:
        entries = ",\n".join(f"  {dump(entry)}" for entry in value)
        return f"[\n{entries}\n ]"
    return dump(value)
