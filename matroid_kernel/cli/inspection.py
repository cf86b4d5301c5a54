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
from matroid_kernel.report.demand import Offer, offers, seats_in_all
from reductions import Market
from reductions.data import MarketData, Name
from reductions.market import data_of

_OFFERS_SHOWN = 30
_NEIGHBOURS = 3  # in the alphabet, with which each name is compared


def inspection_lines(market: Market) -> list[str]:
    data = data_of(market)
    workers, offered, word = data.workers, offers(market), data.partner_word
    lines = [data.describe(), *data.source.readings]
    for path, roles in groupby(data.source.roles, key=operator.itemgetter(0)):
        lines += ["", f"Columns of {path}:", *(f"  {title}: {role}" for _, title, role in roles)]
    choosers = data.applications()[0]
    if choosers.size:
        lines += ["", _list_of(data, int(choosers[0]))]
    total = seats_in_all(market, offered)
    seats = "no limit on" if total is None else f"{total:,}"
    lines += ["", f"Demand against seats ({counted(len(workers.names), workers.word)}, {seats} seats):"]
    for offer in sorted(offered, key=lambda offer: -offer.first_choices / max(offer.seats or 1, 1))[:_OFFERS_SHOWN]:
        demand = counted(offer.first_choices, "first choice"), counted(offer.applicants, "applicant")
        lines.append(f"  {offer.name}: {', '.join(demand)}, {_limits(offer)}")
    if len(offered) > _OFFERS_SHOWN:
        lines.append(f"  and {len(offered) - _OFFERS_SHOWN:,} more")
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


def _list_of(data: MarketData, worker: int) -> str:
    workers, ranks, partners = data.applications()
    own = np.flatnonzero(workers == worker)
    ties = defaultdict(list)
    for rank, code in zip(ranks[own].tolist(), partners[own].tolist()):
        ties[rank].append(str(data.partners.values[code]))
    shown = [" = ".join(ties[rank]) for rank in sorted(ties)]
    return f"The list of {data.workers.names[worker]}, best first: {some(shown, len(shown))}"


def _limits(offer: Offer) -> str:
    limits = "any number" if offer.seats is None else counted(offer.seats, "seat")
    if offer.usable_seats != offer.seats:
        limits += f" (quotas allow {offer.usable_seats:,})"
    return f"{limits}, at least {offer.minimum}" if offer.minimum else limits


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
