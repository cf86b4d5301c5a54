"""A project that nobody chose has no contract. JSON holds it as a quota on none, called "project NAME"."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from reductions.data import Column, MarketData, Name

_WHOLE_NUMBER = re.compile("0|-?[1-9][0-9]{0,17}")


def idle_projects(data: MarketData, known: Collection[Name]) -> list[Name]:
    """The projects that only such a quota names. If all `known` projects are numbers, digits are read as a number."""
    firms = data.firms
    prefix = f"{data.model.partner} "
    is_empty = firms.forest.fill(np.arange(data.size)) == 0
    labels = [label for node, label in firms.labels.items() if is_empty[node] and firms.owner[node] >= 0]
    texts = dict.fromkeys(label.removeprefix(prefix) for label in labels if str(label).startswith(prefix))
    known_texts = set(map(str, known))
    idle = [text for text in texts if text not in known_texts]
    are_numbers = bool(known) and all(isinstance(name, int | np.integer) for name in known)
    return [int(text) if are_numbers and _WHOLE_NUMBER.fullmatch(text) else text for text in idle]


def with_idle_projects(data: MarketData) -> MarketData:
    if data.model.partner is None:
        return data
    codes, names = data.partners
    idle = idle_projects(data, [name for name in names if name is not None])
    projects = Column(codes, [*names, *idle])
    return replace(data, attributes={**data.attributes, data.model.partner: projects})
