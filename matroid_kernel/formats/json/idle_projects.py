"""A project that nobody chose has no contract. JSON holds it as a quota on none, called "project NAME"."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from reductions.data import Column, MarketData, Name


def idle_projects(data: MarketData, known: Collection[Name]) -> list[Name]:
    """The projects that only such a quota names. Beside `known` ones that are all numbers, digits are a number too."""
    firms = data.firms
    prefix = f"{data.model.partner} "
    is_empty = firms.forest.fill(np.arange(data.size)) == 0
    labels = [label for node, label in firms.labels.items() if is_empty[node] and firms.owner[node] >= 0]
    texts = dict.fromkeys(label.removeprefix(prefix) for label in labels if str(label).startswith(prefix))
    known_texts = set(map(str, known))
    are_numbers = bool(known) and all(isinstance(name, int | np.integer) for name in known)
    return [
        int(text) if are_numbers and re.fullmatch("0|-?[1-9][0-9]{0,17}", text) else text
        for text in texts
        if text not in known_texts
    ]


def with_idle_projects(data: MarketData) -> MarketData:
    if data.model.partner is None:
        return data
    codes, names = data.partners
    idle = idle_projects(data, [name for name in names if name is not None])
    return replace(data, attributes={**data.attributes, data.model.partner: Column(codes, [*names, *idle])})
