"""A result as one self-contained web page, which leads with what a coordinator must know."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape
from importlib import resources

import numpy as np

from _mk_support.arrays import distinct
from _mk_support.markup import Bar, Html, table, tag
from _mk_support.messages import counted, plural
from matroid_kernel.disk import StrPath, write_atomically
from matroid_kernel.report.allocation import Offer, Person, offers, people, unplaced_numbers
from matroid_kernel.report.figures import choice_rows
from matroid_kernel.version import __version__
from reductions import QuotaFill, Result, summarize
from reductions.data import STABILITY_WORDS, Name
from reductions.market import data_of, numbers_in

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
    if result.stability is None:
        blocked = f"It is not stable: {counted(len(result.blocking), 'pair')} would rather have each other."
        sentences = [f"This is {result.kind}. {blocked if result.blocking else f'Still, {pair}.'}"]
    elif result.optimal and result.objective is None:
        sentences = [f"It is {STABILITY_WORDS[result.stability]}: {pair}. No stable allocation places more."]
    else:
        more = "--algorithm improve shows whether more can be placed"
        if result.upper_bound is not None:
            more = f"It makes {result.size:,} placements, and no stable allocation more than {result.upper_bound:,}"
        elif not result.unplaced and (data.workers.forest.limit <= 1).all():
            more = "Everyone has a place"
        sentences = [f"It is {STABILITY_WORDS[result.stability]}: {pair}. {more}."]
    if result.shortfall:
        sentences.append(f"Short of the minimums by {result.shortfall:,}: {'; '.join(summarize(result).short)}.")
    if result.closed:
        sentences.append(f"Closed, below their minimum: {', '.join(map(str, result.closed))}.")
    sentences += [f"{name} could open for {', '.join(map(str, group))}." for name, group in result.reopening.items()]
    if data.fixed.size:
        sentences.append(f"{counted(len(data.fixed), 'placement')} fixed by hand.")
    return sentences


def _choices(result: Result) -> Iterator[Html]:
    rows = [*choice_rows(summarize(result).choice_counts, _MOST_CHOICES), ("no place", len(result.unplaced))]
    total = max(sum(count for _, count in rows), 1)
    yield tag("h2", "Choices obtained")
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
    silent = sum(not person.denied for person in unplaced)
    causes = {"chose nothing": silent, "could not have any of their choices": len(unplaced) - silent}
    yield tag("p", ", and ".join(f"{count:,} {cause}" for cause, count in causes.items() if count) + ".")
    rows = ([person.name, _shortened(person.denied) or person.why_unplaced] for person in unplaced[:_MOST_ROWS])
    listing = table([word, "why"], rows)
    yield listing if len(unplaced) < _FOLDED_FROM else tag("details", tag("summary", "Who, and why"), listing)
    yield _rest(len(unplaced))


def _shortened(denied: Sequence[str]) -> str:
    if len(denied) > 3 and all(reason.endswith(") is full") for reason in denied):
        return f"all {len(denied)} choices are full"
    return "; ".join(denied)


def _demand(result: Result, offered: Sequence[Offer]) -> Iterator[Html]:
    data = data_of(result.market)
    is_held, closed = np.isin(np.arange(data.size), numbers_in(result)), set(result.closed)
    left, rows = [], []
    for offer in offered:
        ranks, held = data.firms.rank[offer.contracts], is_held[offer.contracts]
        spare = None if offer.seats is None else offer.seats - int(held.sum())
        cutoff = "closed" if offer.name in closed else "has room" if spare != 0 else "no seats"
        if spare == 0 and held.any():
            place, ties = np.count_nonzero(ranks < ranks[held].max()) + 1, len(distinct(ranks))
            cutoff = "full; all tied" if ties == 1 else f"rank {place:,} of {len(ranks):,}"
        if spare and offer.name not in closed:
            left.append((spare, offer.name))
        pressure = offer.first_choices / offer.seats if offer.seats else 0
        seats = "any" if offer.seats is None else offer.seats
        rows.append((pressure, [offer.name, int(held.sum()), seats, offer.first_choices, offer.applicants, cutoff]))
    left.sort(key=lambda pair: -pair[0])
    yield tag("h2", f"Seats left ({sum(spare for spare, _ in left):,})")
    yield tag("p", ", ".join(f"{name} ({spare:,})" for spare, name in left[:_MOST_ROWS]) or "None.")
    yield tag("h2", "Demand against seats")
    yield tag(
        "p",
        "The most wanted come first. A bar shows first choices for each seat, and is orange above one. "
        "The cut-off is where the last one admitted stands among the applicants.",
        css="quiet",
    )
    rows.sort(key=lambda row: -row[0])
    highest = max([1.0, *(pressure for pressure, _ in rows[:1])])
    header = [data.partner_word, "placed", "seats", "first choices", "applicants", "cut-off", ""]
    yield tag("div", table(header, ([*row, Bar(p / highest, p > 1)] for p, row in rows[:_MOST_ROWS])), css="wide")
    yield _rest(len(rows))


def _quotas(result: Result) -> Iterator[Html]:
    """Only where there is more to show than the capacities."""
    summary, data = summarize(result), data_of(result.market)
    for side, quotas in zip(data.sides[::-1], (summary.firm_quotas, summary.worker_quotas)):
        if len(side.owner) > len(side.names) and quotas:
            yield tag("h2", f"Quotas on the side of the {plural(side.word)}")
            yield table(
                ["quota", "held"], (["\u2003" * min(q.depth, 12) + q.name, _fill(q)] for q in quotas[:_MOST_ROWS])
            )
            yield _rest(len(quotas))


def _fill(quota: QuotaFill) -> str:
    if quota.limit is None:
        return f"{quota.held:,}, no limit"
    held = f"{quota.held:,} of {quota.limit:,}"
    return f"full: {held}" if quota.is_full else held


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
    lottery = "none: the order of the input broke ties" if result.lottery is None else f"seed {result.lottery}"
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
