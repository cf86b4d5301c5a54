"""How the files were understood, and what in them deserves a second look."""

from __future__ import annotations

import difflib
import operator
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from _mk_support.messages import counted, plural
from matroid_kernel.cli.terminal import some
from matroid_kernel.report.allocation import offers
from reductions import Market
from reductions.data import Name
from reductions.market import data_of

_OFFERS_SHOWN = 30
_NEIGHBOURS = 3  # in the alphabet, with which each name is compared


def inspection_lines(market: Market) -> list[str]:
    data = data_of(market)
    workers, offered, word = data.workers, offers(market), data.partner_word
    lines = [data.describe(), *data.source.readings]
    for path, roles in groupby(data.source.roles, key=operator.itemgetter(0)):
        lines += ["", f"Columns of {path}:", *(f"  {title}: {role}" for _, title, role in roles)]
    if data.size:
        sample = int(workers.agent[0])
        ties = [
            " = ".join(map(str, data.partners.at(np.array(tie)))) for tie in workers.ties(workers.contracts_of(sample))
        ]
        lines += ["", f"The list of {workers.names[sample]}, best first: {some(ties, len(ties))}"]
    seats = (
        "no limit on"
        if any(offer.seats is None for offer in offered)
        else f"{sum(offer.seats or 0 for offer in offered):,}"
    )
    lines += ["", f"Demand against seats ({counted(len(workers.names), workers.word)}, {seats} seats):"]
    for offer in sorted(offered, key=lambda offer: -offer.first_choices / max(offer.seats or 1, 1))[:_OFFERS_SHOWN]:
        limits = ("any number" if offer.seats is None else counted(offer.seats, "seat")) + (
            f", at least {offer.minimum}" if offer.minimum else ""
        )
        demand = counted(offer.first_choices, "first choice"), counted(offer.applicants, "applicant")
        lines.append(f"  {offer.name}: {', '.join(demand)}, {limits}")
    if len(offered) > _OFFERS_SHOWN:
        lines.append(f"  and {len(offered) - _OFFERS_SHOWN:,} more")
    choosers = np.append(workers.agent, data.dropped_choices[0][data.dropped_choices[1] >= 0])
    silent = [workers.names[worker] for worker in np.setdiff1d(np.arange(len(workers.names)), choosers).tolist()]
    unchosen = [offer.name for offer in offered if not offer.applicants]
    alike = [*_near_duplicates(workers.names), *_near_duplicates([offer.name for offer in offered])]
    lines.append("")
    for title, names in (
        ("Chose nothing", silent),
        (f"{plural(word).capitalize()} that nobody chose", unchosen),
        ("Names that are nearly alike", alike),
    ):
        lines.append(f"{title} ({len(names):,}): {some(names, len(names)) or 'none'}")
    return lines


def _near_duplicates(names: Sequence[Name]) -> Iterator[str]:
    """The same letters in any case or order of words, or all but one. Other numbers make other names."""

    def letters(name: str) -> str:
        words = re.findall(r"\w+", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name)).casefold())
        return "".join(sorted(words))

    groups = defaultdict(list)
    for name in (name for name in names if isinstance(name, str)):
        groups[tuple(re.findall(r"\d+", name))].append((letters(name), name))
    for group in map(sorted, groups.values()):
        for at, (key, name) in enumerate(group):
            for other_key, other in group[at + 1 : at + 1 + _NEIGHBOURS]:
                if key == other_key or (len(key) > 3 and difflib.SequenceMatcher(None, key, other_key).ratio() >= 0.85):
                    yield f"{name!r} and {other!r}"
