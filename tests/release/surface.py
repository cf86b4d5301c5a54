"""What programs can rely on, as plain data: names with signatures, and flags.

`record.py` stores this for a release, and `test_release.py` compares today's with it.
"""

import argparse
import dataclasses
import importlib
import inspect
import re
from unittest import mock

MODULES = ["matroids", "kernel", "reductions", "matroid_kernel"]
MODULES += ["matroids.testing", "reductions.generators", "reductions.testing"]
PROTOCOL_METHODS = ["__bool__", "__str__", "__iter__"]


def parameters(function):
    """Each parameter's name, kind and default; None where Python knows no signature."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def _is_ours(kind):
    return kind.__module__.partition(".")[0] in MODULES or kind.__module__.startswith("_mk")


def _members(kind):
    names = [name for base in kind.__mro__ if _is_ours(base) for name in vars(base)]
    names += [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    members = {}
    for name in sorted(set(names)):
        if not name.startswith("_") or name in PROTOCOL_METHODS:
            member = getattr(kind, name, None)
            members[name] = parameters(member) if inspect.isfunction(member) else "attribute"
    return members


def describe(value):
    if inspect.isclass(value):
        bases = [base.__name__ for base in value.__mro__[1:] if issubclass(base, BaseException | tuple)]
        return {"parameters": parameters(value), "members": _members(value), "bases": bases}
    if inspect.ismodule(value):
        public = importlib.import_module(value.__name__.partition(".")[0]).__all__
        functions = [(name, member) for name, member in inspect.getmembers(value, inspect.isfunction) if name in public]
        return {"members": {name: parameters(f) for name, f in functions if f.__module__.startswith(value.__name__)}}
    if callable(value):
        return {"parameters": parameters(value)}
    return {"values": list(value)} if isinstance(value, tuple | dict) else {"repr": repr(value)}


def public_names(paper_page):
    """The dotted names in every `__all__`, and those in the table of `docs/paper.md`."""
    exported = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:  # `matroid_kernel` hands on the others' names
            exported.setdefault(id(getattr(module, name)), f"{module.__name__}.{name}")
    return list(dict.fromkeys([*exported.values(), *re.findall(r"\| `([a-z]+\.[\w.]+)`", paper_page)]))


class _Caught(BaseException):
    pass


def parser_of(main):
    """The parser that a program's `main` builds."""

    def catch(parser, *_):
        raise _Caught(parser)

    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", catch):
        try:
            main()
        except _Caught as caught:
            return caught.args[0]
    raise AssertionError("main() parsed no arguments")


def flags(parser, command):
    """For the command and each subcommand: how every flag takes its value."""
    found = {command: {}}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                found |= flags(subparser, f"{command} {name}")
        for flag in action.option_strings:
            found[command][flag] = {
                "takes": "nothing" if action.nargs == 0 else getattr(action.type, "__name__", "str"),
                "choices": list(action.choices or []),
            }
    return found


def all_flags():
    commands = {"matroid-kernel": "matroid_kernel.cli", "python -m benchmarks": "benchmarks.__main__"}
    found = {}
    for command, module in commands.items():
        found |= flags(parser_of(importlib.import_module(module).main), command)
    return found


def json_keys(value, path=""):
    """The path to every key in a JSON document."""
    if isinstance(value, list):
        return sorted({key for entry in value for key in json_keys(entry, f"{path}[]")})
    if isinstance(value, dict):
        return sorted({k for key in value for k in [f"{path}.{key}", *json_keys(value[key], f"{path}.{key}")]})
    return []
