"""A result as one self-contained web page, which leads with what a coordinator must know."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from html import escape
from importlib import resources

import numpy as np

from _mk_support.markup import Bar, Html, table, tag
from _mk_support.messages import counted, plural
from matroid_kernel.disk import StrPath, write_atomically
from matroid_kernel.report.allocation import Person, people, unplaced_numbers
from matroid_kernel.report.demand import Offer, Vacancies, offers
from matroid_kernel.report.figures import choice_rows
from matroid_kernel.version import __version__
from reductions import Result, summarize
from reductions.analysis import closed_quotas, fill_texts
from reductions.data import STABILITY_WORDS, Name
from reductions.market import data_of

_MOST_ROWS = 20_000
_MOST_CHOICES = 10
_FOLDED_FROM = 60  # unplaced people


def write_report(result: Result, path: StrPath) -> None:
    """Write an HTML page that loads nothing from outside, and reads without scripts.

    Parameters
    ----------
    result
        What `solve` returned.
    path
        The file to write.
    """
    data = data_of(result.market)
    shown = np.arange(min(len(data.workers.names), _MOST_ROWS))
    everyone, offered = people(result, np.union1d(shown, unplaced_numbers(result)[:_MOST_ROWS])), offers(result.market)
    headline = (
        f"{sum(bool(person.places) for person in everyone):,} of {counted(len(everyone), data.workers.word)} placed"
    )
    body = [
        tag("h1", headline),
        *(tag("p", sentence) for sentence in _verdict(result)),
        *_choices(result),
        *_search(data.workers.word),
        *_unplaced(everyone, data.workers.word),
        *_demand(result, offered),
        *_quotas(result),
        *_rosters(everyone, offered, data.partner_word),
        *_everyone(everyone, data.workers.word),
        *_provenance(result),
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{tag('title', headline)}<style>{_beside('page.css')}</style>"
    )
    write_atomically(
        path, f'<!doctype html>\n<html lang="en"><head>{head}</head>\n<body>{"".join(body)}</body></html>\n'
    )


def _beside(name: str) -> str:
    return resources.files("matroid_kernel.report").joinpath(name).read_text("utf-8")


def _verdict(result: Result) -> list[str]:
    data = data_of(result.market)
    pair = f"no {data.workers.word} and {data.partner_word} would both rather have each other"
    if data.fixed.size:
        pair += " without undoing a placement by hand"
    if result.minimums == "stable":
        pair += " at no cost to a minimum"
    if result.stability is None:
        blocked = f"It is not stable: {counted(len(result.blocking), 'pair')} would rather have each other."
        sentences = [f"This is {result.kind}. {blocked if result.blocking else f'Still, {pair}.'}"]
    else:
        kind = STABILITY_WORDS[result.stability]
        sentences = [f"It is {kind}: {pair}. {_whether_more(result, kind)}."]
    if result.shortfall:
        sentences.append(f"Short of the minimums by {result.shortfall:,}: {'; '.join(summarize(result).short)}.")
    if result.closed:
        sentences.append(f"Closed, below their minimum: {', '.join(map(str, result.closed))}.")
    sentences += [f"{name} could open for {', '.join(map(str, group))}." for name, group in result.reopening.items()]
    if data.fixed.size:
        sentences.append(f"{counted(len(data.fixed), 'placement')} fixed by hand.")
    return sentences


def _whether_more(result: Result, kind: str) -> str:
    """What is proved is a number of contracts, which is a number of people only if each has one place."""
    data = data_of(result.market)
    rival = f"{kind} allocation" + (" with those placements" if data.fixed.size else "")
    gives = f"It gives {counted(result.size, 'place')}"
    if result.optimal and result.objective is None:
        if data.has_several_places:
            return f"{gives}, and no {rival} gives more places"
        return f"No {rival} places more"
    if result.upper_bound is not None:
        return f"{gives}, and no {rival} more than {result.upper_bound:,}"
    if data.has_several_places:
        return f"{gives}; --algorithm improve shows whether more places can be given"
    return "--algorithm improve shows whether more can be placed" if result.unplaced else "Everyone has a place"


def _choices(result: Result) -> Iterator[Html]:
    data = data_of(result.market)
    rows = choice_rows(summarize(result).choice_counts, _MOST_CHOICES)
    yield tag("h2", "Choices obtained")
    if data.has_several_places:
        yield tag("p", f"These are shares of the {counted(result.size, 'place')} given.", css="quiet")
    else:
        rows.append(("no place", len(result.unplaced)))
    total = max(sum(count for _, count in rows), 1)
    shares = ([label, count, f"{count / total:.0%}", Bar(count / total, label == "no place")] for label, count in rows)
    yield table(["choice", "count", "share", ""], shares)


def _search(word: str) -> Iterator[Html]:
    box = Html(f'<input id="search" type="search" autocomplete="off" oninput="{escape(_beside("search.js"))}">')
    hint = tag("noscript", tag("p", "Without scripts, open the list of everyone below and use Find in page."))
    yield tag(
        "div",
        tag("h2", tag("label", f"Look up a {word}", **{"for": "search"})),
        box,
        hint,
        tag("div", id="found", role="status"),
        css="search",
    )


def _unplaced(everyone: Sequence[Person], word: str) -> Iterator[Html]:
    unplaced = [person for person in everyone if not person.places]
    yield tag("h2", f"Unplaced ({len(unplaced):,})")
    if not unplaced:
        yield tag("p", "Nobody.")
        return
    silent = sum(not person.has_chosen for person in unplaced)
    barred = sum(person.has_chosen and not person.may_be_placed for person in unplaced)
    causes = {
        "chose nothing": silent,
        "had a capacity of 0": barred,
        "could not have any of their choices": len(unplaced) - silent - barred,
    }
    yield tag("p", ", and ".join(f"{count:,} {cause}" for cause, count in causes.items() if count) + ".")
    rows = ([person.name, _shortened(person)] for person in unplaced[:_MOST_ROWS])
    listing = table([word, "why"], rows)
    yield listing if len(unplaced) < _FOLDED_FROM else tag("details", tag("summary", "Who, and why"), listing)
    yield _rest(len(unplaced))


def _shortened(person: Person) -> str:
    denied = person.denied
    if person.may_be_placed and len(denied) > 3 and all(reason.endswith(") is full") for reason in denied):
        return f"all {len(denied)} choices are full"
    return person.why_unplaced


def _count(seats: int | None) -> str:
    return "any number" if seats is None else f"{seats:,}"


def _seats_left(total: int | None, left: Sequence[tuple[Name, int | None]]) -> Iterator[Html]:
    with_room = [(name, seats) for name, seats in left if seats != 0]
    with_room.sort(key=lambda pair: -(pair[1] or math.inf))
    yield tag("h2", f"Seats left ({_count(total)})")
    yield tag("p", ", ".join(f"{name} ({_count(seats)})" for name, seats in with_room[:_MOST_ROWS]) or "None.")
    if total is not None and total < sum(seats or 0 for _, seats in with_room):
        yield tag("p", "Some of these are the same seats, under a shared quota.", css="quiet")


def _pressure(offer: Offer) -> float:
    return 0 if offer.seats is None else offer.first_choices / max(offer.seats, 1)


def _demand(result: Result, offered: Sequence[Offer]) -> Iterator[Html]:
    vacancies = Vacancies(result)
    uptakes = [(offer, vacancies.uptake(offer)) for offer in offered]
    yield from _seats_left(vacancies.in_all(offered), [(offer.name, uptake.left) for offer, uptake in uptakes])
    yield tag("h2", "Demand against seats")
    yield tag(
        "p",
        "The most wanted come first. A bar shows first choices for each seat, and is orange above one. "
        "The cut-off is where the last one admitted stands among the applicants, of whom some may not be accepted.",
        css="quiet",
    )
    uptakes.sort(key=lambda pair: -_pressure(pair[0]))
    highest = max([1.0, *map(_pressure, offered)])
    rows = []
    for offer, uptake in uptakes[:_MOST_ROWS]:
        seats = "any" if offer.seats is None else offer.seats
        bar = Bar(_pressure(offer) / highest, offer.seats is not None and offer.first_choices > offer.seats)
        rows.append([offer.name, uptake.placed, seats, offer.first_choices, offer.applicants, uptake.cutoff, bar])
    header = [data_of(result.market).partner_word, "placed", "seats", "first choices", "applicants", "cut-off", ""]
    yield tag("div", table(header, rows), css="wide")
    yield _rest(len(offered))


def _quotas(result: Result) -> Iterator[Html]:
    """Only where there is more to show than the capacities."""
    summary = summarize(result)
    data = data_of(result.market)
    trees = (data.firms, summary.firm_quotas, closed_quotas(result)), (data.workers, summary.worker_quotas, set[str]())
    for side, quotas, closed in trees:
        if len(side.owner) > len(side.names) and quotas:
            names = ("\u2003" * min(quota.depth, 12) + quota.name for quota in quotas[:_MOST_ROWS])
            yield tag("h2", f"Quotas on the side of the {plural(side.word)}")
            yield table(["quota", "held"], zip(names, fill_texts(quotas, closed)))
            yield _rest(len(quotas))


def _rosters(everyone: Sequence[Person], offered: Sequence[Offer], word: str) -> Iterator[Html]:
    members: dict[Name, list[str]] = {offer.name: [] for offer in offered}
    for person in everyone[:_MOST_ROWS]:
        for partner, _ in person.places:
            members[partner].append(str(person.name))
    yield tag("h2", f"Each {word}")
    rosters = (
        tag("div", tag("h3", f"{name} ({len(own):,})"), tag("p", ", ".join(own)), css="roster")
        for name, own in members.items()
        if own
    )
    yield tag("div", *rosters, css="rosters")
    yield _rest(len(everyone))


def _everyone(everyone: Sequence[Person], word: str) -> Iterator[Html]:
    def row(person: Person) -> list[object]:
        places = "; ".join(f"{partner} (choice {choice})" for partner, choice in person.places)
        return [person.name, places or "no place", person.why_unplaced or "; ".join(person.denied)]

    listing = table([word, "result", "why nothing better"], map(row, everyone[:_MOST_ROWS]), id="people")
    yield tag("details", tag("summary", f"Everyone, {word} by {word}"), listing, css="everyone")


def _provenance(result: Result) -> Iterator[Html]:
    data = data_of(result.market)
    options = {"algorithm": result.algorithm, **result.options}
    order = "the names" if result.algorithm.startswith("strategy-proof") else "the input"
    lottery = f"none: the order of {order} broke ties" if result.lottery is None else f"seed {result.lottery}"
    rows = [
        ["inputs", ", ".join(f"{option} = {value}" for option, value in data.source.options) or data.describe()],
        *(["read", reading] for reading in data.source.readings),
        [
            "options",
            ", ".join(f"{option} = {'(given)' if value is ... else value}" for option, value in options.items()),
        ],
        ["lottery", lottery],
        ["version", f"matroid-kernel {__version__}"],
        *(["note", notice] for notice in (*result.market.notices, *result.notices)),
    ]
    yield tag("h2", "How to repeat this run")
    yield tag("table", *(tag("tr", tag("th", title), tag("td", value)) for title, value in rows))


def _rest(total: int) -> Html:
    return tag("p", f"The first {_MOST_ROWS:,} of {total:,} are shown.", css="quiet") if total > _MOST_ROWS else Html()
