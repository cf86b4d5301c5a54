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

from _mk_support.arrays import Array
from _mk_support.messages import counted, plural
from matroid_kernel.cli.terminal import first_few
from matroid_kernel.report.allocation import count_answered
from matroid_kernel.report.demand import Offer, offers, seats_in_all
from reductions import Market, Seats
from reductions.data import PERIOD, MarketData, Name
from reductions.market import data_of

_OFFERS_SHOWN = 30
_NEIGHBOURS = 3  # each name is compared with this many that follow it in the alphabet
_LEAST_SIMILARITY = 0.85  # of names that are nearly alike, by difflib's ratio
_FEWEST_LETTERS = 4  # in a shorter name, one letter makes a real difference
_ACCENTS = "[\u0300-\u036f]"  # the combining marks


def inspection_lines(market: Market) -> list[str]:
    data = data_of(market)
    offered = offers(market)
    applicants, _, _ = data.applications()
    lines = [data.describe(), *data.source.readings, *filter(None, [data.source.books])]
    if data.source.layout:
        lines += ["", "These options state this reading in full:", f"  {data.source.layout}"]
    for path, roles in groupby(data.source.roles, key=operator.itemgetter(0)):
        lines += ["", f"Columns of {path}:"]
        lines += [f"  {title}: {role}" for _, title, role in roles]
    if applicants.size:
        lines += ["", _list_of(data, int(applicants[0]))]
    lines += ["", *_demand_lines(market, offered)]
    lines += ["", *_warning_lines(data, offered, applicants)]
    return lines


def _demand_lines(market: Market, offered: Sequence[Offer]) -> list[str]:
    workers = data_of(market).workers
    rules = data_of(market).rules
    if rules.regions or rules.functions:  # these do not go by the firms' capacities
        return [f"The firms have admission rules ({rules.describe()}), so their seats are not counted."]
    total = seats_in_all(market, offered)
    seats = "no limit on" if total is None else f"{total:,}"
    lines = [f"Demand against seats ({counted(len(workers.names), workers.word)}, {seats} seats):"]
    most_wanted_first = sorted(offered, key=lambda offer: -offer.first_choices / max(offer.seats or 1, 1))
    for offer in most_wanted_first[:_OFFERS_SHOWN]:
        first_choices = counted(offer.first_choices, "first choice")
        applicants = counted(offer.applicants, "applicant")
        lines.append(f"  {offer.name}: {first_choices}, {applicants}, {_limits(offer)}")
        lines += [f"    {_block_in_words(block)}" for block in rules.seats.get(offer.name, ())]
    if len(offered) > _OFFERS_SHOWN:
        lines.append(f"  and {len(offered) - _OFFERS_SHOWN:,} more")
    return lines


def _block_in_words(block: Seats) -> str:
    parts = [counted(block.count, "seat") + ("" if block.only is None else f" only for {block.only}")]
    parts += [f"{seats:,} reserved for {trait}" for trait, seats in (block.reserve or {}).items()]
    if block.spare is not None:
        parts.append(f"empty ones go to {block.spare}")
    return ("" if block.name is None else f"{block.name}: ") + ", ".join(parts)


def _warning_lines(data: MarketData, offered: Sequence[Offer], applicants: Array) -> list[str]:
    """What often comes from a slip in the files."""
    worker_names = data.workers.names
    without_choices = np.setdiff1d(np.arange(len(worker_names)), applicants).tolist()
    answered = count_answered(data)
    chose_nothing = [worker_names[worker] for worker in without_choices if worker < answered]
    unchosen = [offer.name for offer in offered if not offer.applicants]
    alike = [*_near_duplicates(worker_names), *_near_duplicates([offer.name for offer in offered])]
    warnings: list[tuple[str, Sequence[Name]]] = [
        ("Chose nothing", chose_nothing),
        (f"{plural(data.partner_word).capitalize()} that nobody chose", unchosen),
        ("Names that are nearly alike", alike),
    ]
    if answered < len(worker_names):
        warnings.insert(0, ("Did not answer", worker_names[answered:]))
    return [f"{title} ({len(names):,}): {first_few(names) or 'none'}" for title, names in warnings]


def _list_of(data: MarketData, worker: int) -> str:
    """One worker's list as it was read, by which a user sees at a glance whether the columns were understood."""
    workers, ranks, partners = data.applications()
    her_rows = np.flatnonzero(workers == worker)
    whose = f"The list of {data.workers.names[worker]}"
    if data.has_periods:  # that of her first period stands for the others
        periods, names = data.attributes[PERIOD]
        if (her_contracts := her_rows[her_rows < data.size]).size:
            her_rows = her_contracts[periods[her_contracts] == periods[her_contracts[0]]]
            whose += f" for {names[periods[her_contracts[0]]]}"
    ties = defaultdict(list)
    for rank, code in zip(ranks[her_rows].tolist(), partners[her_rows].tolist()):
        ties[rank].append(str(data.partners.values[code]))
    shown = [" = ".join(ties[rank]) for rank in sorted(ties)]
    return f"{whose}, best first: {first_few(shown)}"


def _limits(offer: Offer) -> str:
    limits = "any number" if offer.seats is None else counted(offer.seats, "seat")
    if offer.usable_seats != offer.seats:
        limits += f" (quotas allow {offer.usable_seats:,})"
    return f"{limits}, at least {offer.minimum}" if offer.minimum else limits


def _near_duplicates(names: Sequence[Name]) -> Iterator[str]:
    """Pairs of names that may be one name typed twice: in another case or order of words, or with a slip.

    Names with different numbers in them, such as "Room 11" and "Room 12", are never alike.
    """
    by_numbers = defaultdict(list)
    for name in names:
        if isinstance(name, str):
            numbers = tuple(re.findall(r"\d+", name))
            by_numbers[numbers].append((_letters(name), name))
    for group in by_numbers.values():
        group.sort()
        for index, (letters, name) in enumerate(group):
            for other_letters, other_name in group[index + 1 : index + 1 + _NEIGHBOURS]:
                if _are_alike(letters, other_letters):
                    yield f"{name!r} and {other_name!r}"


def _letters(name: str) -> str:
    """The words of a name in alphabetical order, without accents, case or anything between them."""
    unaccented = re.sub(_ACCENTS, "", unicodedata.normalize("NFKD", name))
    words = re.findall(r"\w+", unaccented.casefold())
    return "".join(sorted(words))


def _are_alike(letters: str, other_letters: str) -> bool:
    if letters == other_letters:
        return True
    if len(letters) < _FEWEST_LETTERS:
        return False
    return difflib.SequenceMatcher(None, letters, other_letters).ratio() >= _LEAST_SIMILARITY
