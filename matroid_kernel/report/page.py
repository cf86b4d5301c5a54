"""A result as one self-contained web page, which leads with what a coordinator must know.

Each `_..._section` function yields the HTML of one part of the page.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from html import escape
from importlib import resources

import numpy as np

from _mk_support.markup import Bar, Html, table, tag
from _mk_support.messages import counted, plural
from matroid_kernel.disk import StrPath, write_atomically
from matroid_kernel.formats.rosters import periods_of
from matroid_kernel.formats.survey.form import BY_FILL
from matroid_kernel.report.admission_sections import blocks_section, publishable, regions_section, waiting_section
from matroid_kernel.report.allocation import Person, people, wanting_numbers
from matroid_kernel.report.demand import Offer, Vacancies, offers
from matroid_kernel.report.figures import choice_rows, people_by_places, unlisted_rows
from matroid_kernel.report.groups import Groups, by_name, groups_of
from matroid_kernel.report.limits import MOST_ROWS, note_on_omitted_rows
from matroid_kernel.tabular.cells import alphabetical
from matroid_kernel.version import __version__
from reductions import Result, summarize
from reductions.analysis import closed_quotas, fill_texts
from reductions.data import STABILITY_WORDS, Name
from reductions.market import data_of

_MOST_CHOICES = 10
_FOLDED_FROM = 60  # with this many unplaced people, their table starts folded
_MOST_FULL_CHOICES_LISTED = 3
_DEEPEST_INDENT = 12


def write_report(result: Result, path: StrPath, *, group_by: str | None = None) -> None:
    """Write an HTML page that loads nothing from outside, and reads without scripts.

    Of a person's traits it shows only the block in which she sits.

    Parameters
    ----------
    result
        What `solve` returned.
    path
        The file to write.
    group_by
        The column by which people are listed too, or ``"none"``. By default it is that of their classes, if any.
    """
    data = data_of(result.market)
    groups = groups_of(result.market, group_by)
    # Reasons are needed for the people in the table of everyone, and for those in the table of the unplaced.
    in_order = np.array(by_name(data.workers.names), dtype=np.int64)
    first_wanting = in_order[np.isin(in_order, wanting_numbers(result))][:MOST_ROWS]
    by_number = people(result, np.union1d(in_order[:MOST_ROWS], first_wanting))
    everyone = [by_number[worker] for worker in in_order.tolist()]
    offered = offers(result.market)
    placed = sum(bool(person.places) for person in everyone)
    headline = f"{placed:,} of {counted(len(everyone), data.workers.word)} placed"
    body = [
        tag("h1", headline),
        *(tag("p", sentence) for sentence in _opening_sentences(result)),
        *_choices_section(result),
        *_search_section(data.workers.word),
        *_unplaced_section(everyone, data.workers.word),
        *_demand_section(result, offered),
        *blocks_section(result),
        *regions_section(result),
        *_quotas_section(result),
        *waiting_section(result),
        *_rosters_section(everyone, periods_of(data), data.partner_word),
        *_groups_section(by_number, groups, data.workers.word),
        *_everyone_section(everyone, data.workers.word),
        *_provenance_section(result),
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{tag('title', headline)}<style>{_resource('page.css')}</style>"
    )
    page = f'<!doctype html>\n<html lang="en"><head>{head}</head>\n<body>{"".join(body)}</body></html>\n'
    write_atomically(path, page)


def _resource(name: str) -> str:
    return resources.files("matroid_kernel.report").joinpath(name).read_text("utf-8")


def _opening_sentences(result: Result) -> list[str]:
    data = data_of(result.market)
    sentences = [_on_stability(result)]
    if result.shortfall:
        sentences.append(f"Short of the minimums by {result.shortfall:,}: {'; '.join(summarize(result).short)}.")
    if result.closed:
        sentences.append(f"Closed, below their minimum: {', '.join(map(str, result.closed))}.")
    for name, group in result.reopening.items():
        sentences.append(f"{name} could open for {', '.join(map(str, group))}.")
    if data.fixed.size:
        sentences.append(f"{counted(len(data.fixed), 'placement')} fixed by hand.")
    if filled := dict(unlisted_rows(result)).get(BY_FILL):
        sentences.append(f"{counted(filled, 'seat')} that nobody had chosen went to those who were left (--fill).")
    return sentences


def _on_stability(result: Result) -> str:
    data = data_of(result.market)
    nothing_blocks = f"no {data.workers.word} and {data.partner_word} would both rather have each other"
    if data.has_rules:
        nothing_blocks += " under the admission rules"
    if data.fixed.size:
        nothing_blocks += " without undoing a placement by hand"
    if result.minimums == "stable":
        nothing_blocks += " at no cost to a minimum"
    if result.stability is not None:
        kind = STABILITY_WORDS[result.stability]
        if data.has_rules:  # nothing is known of how many could be placed
            return f"It is {kind}: {nothing_blocks}."
        return f"It is {kind}: {nothing_blocks}. {_whether_more(result, kind)}."
    if data.rounds:
        return _on_rounds(result)
    # The algorithm promises something other than stability, such as popularity.
    if result.blocking:
        pairs = counted(len(result.blocking), "pair")
        return f"This is {result.kind}. It is not stable: {pairs} would rather have each other."
    return f"This is {result.kind}. Still, {nothing_blocks}."


def _on_rounds(result: Result) -> str:
    data = data_of(result.market)
    pair = f"{data.workers.word} and {data.partner_word}"
    opening = f"It gives {counted(result.size, 'place')}, and is {result.kind}."
    if result.blocking:
        return (
            f"{opening} The whole is not stable: {counted(len(result.blocking), 'pair')} would rather have each other."
        )
    if data.has_periods:
        return (
            f"{opening} In no period would a {pair} both rather have each other, unless they are together in "
            "another. Someone may still gain by swapping two periods."
        )
    return f"{opening} In the whole too, no {pair} would both rather have each other."


def _whether_more(result: Result, kind: str) -> str:
    """Whether another allocation could be larger.

    What is proved is a number of contracts, which is a number of people only if each has one place.
    """
    data = data_of(result.market)
    rival = f"{kind} allocation" + (" with those placements" if data.fixed.size else "")
    gives = f"It gives {counted(result.size, 'place')}"
    if result.optimal and result.objective is None:
        if data.has_several_places:
            return f"{gives}, and no {rival} gives more places"
        return f"No {rival} places more"
    if result.options.get("fill") and result.unplaced:
        return "No seat that is left can go to anyone without a place"
    if result.upper_bound is not None:
        return f"{gives}, and no {rival} more than {result.upper_bound:,}"
    if data.has_several_places:
        return f"{gives}; --algorithm improve shows whether more places can be given"
    return "--algorithm improve shows whether more can be placed" if result.unplaced else "Everyone has a place"


def _choices_section(result: Result) -> Iterator[Html]:
    data = data_of(result.market)
    rows = choice_rows(summarize(result).choice_counts, _MOST_CHOICES)
    rows += [(f"not chosen: {how}", count) for how, count in unlisted_rows(result)]
    yield tag("h2", "Choices obtained")
    if data.has_several_places:
        yield tag("p", f"These are shares of the {counted(result.size, 'place')} given.", css="quiet")
    else:
        rows.append(("no place", len(result.unplaced)))
    total = max(sum(count for _, count in rows), 1)
    shares = []
    for label, count in rows:
        share = count / total
        is_warning = not label.startswith("choice")
        shares.append([label, count, f"{share:.0%}", Bar(share, is_warning)])
    yield table(["choice", "count", "share", ""], shares)
    if data.has_several_places:
        yield tag("h2", f"Places for each {data.workers.word}")
        everyone = max(len(data.workers.names), 1)
        counts = people_by_places(result).items()
        by_places = [[counted(places, "place"), count, Bar(count / everyone, not places)] for places, count in counts]
        yield table(["got", plural(data.workers.word), ""], by_places)


def _search_section(word: str) -> Iterator[Html]:
    heading = tag("h2", tag("label", f"Look up a {word}", **{"for": "search"}))
    box = Html(f'<input id="search" type="search" autocomplete="off" oninput="{escape(_resource("search.js"))}">')
    hint = tag("noscript", tag("p", "Without scripts, open the list of everyone below and use Find in page."))
    answers = tag("div", id="found", role="status")  # the script fills it from the table of everyone
    yield tag("div", heading, box, hint, answers, css="search")


def _unplaced_section(everyone: Sequence[Person], word: str) -> Iterator[Html]:
    unplaced = [person for person in everyone if not person.places]
    yield tag("h2", f"Unplaced ({len(unplaced):,})")
    if not unplaced:
        yield tag("p", "Nobody.")
        return
    silent = sum(not person.has_answered for person in unplaced)
    chose_nothing = sum(not person.has_chosen for person in unplaced)
    without_capacity = sum(person.has_chosen and not person.may_be_placed for person in unplaced)
    causes = {
        "did not answer": silent,
        "chose nothing": chose_nothing - silent,
        "had a capacity of 0": without_capacity,
        "could not have any of their choices": len(unplaced) - chose_nothing - without_capacity,
    }
    yield tag("p", ", and ".join(f"{count:,} {cause}" for cause, count in causes.items() if count) + ".")
    rows = ([person.name, _why_unplaced_in_short(person)] for person in unplaced[:MOST_ROWS])
    listing = table([word, "why"], rows)
    yield listing if len(unplaced) < _FOLDED_FROM else tag("details", tag("summary", "Who, and why"), listing)
    yield note_on_omitted_rows(len(unplaced))


def _why_unplaced_in_short(person: Person) -> str:
    has_many_reasons = person.may_be_placed and len(person.denied) > _MOST_FULL_CHOICES_LISTED
    if has_many_reasons and all(reason.endswith(") is full") for reason in person.denied):
        return f"all {len(person.denied)} choices are full"
    return person.why_nothing_better


def _seats_text(seats: int | None) -> str:
    return "any number" if seats is None else f"{seats:,}"


def _seats_left_section(total: int | None, left: Sequence[tuple[Name, int | None]]) -> Iterator[Html]:
    with_room = [(name, seats) for name, seats in left if seats != 0]
    with_room.sort(key=lambda pair: -(pair[1] or math.inf))  # the most seats first; None is any number
    yield tag("h2", f"Seats left ({_seats_text(total)})")
    yield tag("p", ", ".join(f"{name} ({_seats_text(seats)})" for name, seats in with_room[:MOST_ROWS]) or "None.")
    if total is not None and total < sum(seats or 0 for _, seats in with_room):
        yield tag("p", "Some of these are the same seats, under a shared quota.", css="quiet")


def _first_choices_per_seat(offer: Offer) -> float:
    return 0 if offer.seats is None else offer.first_choices / max(offer.seats, 1)


def _demand_section(result: Result, offered: Sequence[Offer]) -> Iterator[Html]:
    """Under admission rules a seat may be free and yet not to be had, so `blocks_section` says what is left."""
    data = data_of(result.market)
    vacancies = Vacancies(result)
    uptakes = [(offer, vacancies.uptake(offer)) for offer in offered]
    legend = "The most wanted come first. A bar shows first choices for each seat, and is orange above one."
    if not data.has_rules:
        left = [(offer.name, uptake.left) for offer, uptake in uptakes]
        yield from _seats_left_section(vacancies.in_all(offered), left)
        legend += (
            " The cut-off is where the last one admitted stands among the applicants, of whom some may not be accepted."
        )
    yield tag("h2", "Demand against seats")
    yield tag("p", legend, css="quiet")
    if result.blocking and not data.has_rules:
        yield tag(
            "p", "As this matching is not stable, an applicant above a cut-off may have been left out.", css="quiet"
        )
    uptakes.sort(key=lambda pair: -_first_choices_per_seat(pair[0]))
    highest = max([1.0, *map(_first_choices_per_seat, offered)])
    rows = []
    for offer, uptake in uptakes[:MOST_ROWS]:
        without_limit = "by its rule" if offer.name in data.rules.functions else "any"
        seats = without_limit if offer.seats is None else offer.seats
        is_oversubscribed = offer.seats is not None and offer.first_choices > offer.seats
        bar = Bar(_first_choices_per_seat(offer) / highest, is_oversubscribed)
        cutoff = [] if data.has_rules else [uptake.cutoff]
        rows.append([offer.name, uptake.placed, seats, offer.first_choices, offer.applicants, *cutoff, bar])
    cutoff_title = [] if data.has_rules else ["cut-off"]
    header = [data.partner_word, "placed", "seats", "first choices", "applicants", *cutoff_title, ""]
    yield tag("div", table(header, rows), css="wide")
    yield note_on_omitted_rows(len(offered))


def _quotas_section(result: Result) -> Iterator[Html]:
    """The tree of quotas of each side that has more to show than its agents' capacities."""
    summary = summarize(result)
    data = data_of(result.market)
    trees = [
        (data.firms, summary.firm_quotas, closed_quotas(result)),
        (data.workers, summary.worker_quotas, set[str]()),
    ]
    for side, quotas, closed in trees:
        has_further_sets = len(side.owner) > len(side.names)
        has_only_periods = side is data.workers and data.has_periods  # which the list of everyone shows
        if has_further_sets and quotas and not has_only_periods:
            names = ("\N{EM SPACE}" * min(quota.depth, _DEEPEST_INDENT) + quota.name for quota in quotas[:MOST_ROWS])
            yield tag("h2", f"Quotas on the side of the {plural(side.word)}")
            yield table(["quota", "held"], zip(names, fill_texts(quotas, closed)))
            yield note_on_omitted_rows(len(quotas))


def _rosters_section(everyone: Sequence[Person], periods: Sequence[str], word: str) -> Iterator[Html]:
    members: dict[tuple[int, Name], list[str]] = {}  # by the number of the period, and the partner
    headings = {}
    for person in everyone[:MOST_ROWS]:
        for place in person.places:
            key = (periods.index(place.period) if place.period else 0, place.partner)
            remark = place.how or place.block
            members.setdefault(key, []).append(f"{person.name} ({remark})" if remark else str(person.name))
            headings[key] = place.where
    yield tag("h2", f"Each {word}")
    rosters = []
    for key in sorted(members, key=lambda key: (key[0], alphabetical(key[1]))):
        heading = tag("h3", f"{headings[key]} ({len(members[key]):,})")
        rosters.append(tag("div", heading, tag("p", ", ".join(members[key])), css="roster"))
    yield tag("div", *rosters, css="rosters")
    yield note_on_omitted_rows(len(everyone))


def _groups_section(by_number: Sequence[Person], groups: Groups | None, word: str) -> Iterator[Html]:
    """A list for each class, for its teacher to read out."""
    if groups is None:
        return
    yield tag("h2", f"Each {groups.title.lower()}" if groups.title.isalpha() else f"By {groups.title}")
    lists = []
    rows_left = MOST_ROWS
    for group, workers in groups.members.items():
        shown = [by_number[worker] for worker in workers[:rows_left]]
        rows_left -= len(shown)
        rows = [[person.name, "; ".join(place.where for place in person.places) or "no place"] for person in shown]
        if rows:
            heading = tag("h3", f"{group or 'not given'} ({len(workers):,})")
            lists.append(tag("div", heading, table([word, "place"], rows), css="group"))
    yield tag("div", *lists, css="groups")
    yield note_on_omitted_rows(len(by_number))


def _everyone_section(everyone: Sequence[Person], word: str) -> Iterator[Html]:
    def row(person: Person) -> list[object]:
        return [person.name, "; ".join(map(str, person.places)) or "no place", person.why_nothing_better]

    listing = table([word, "result", "why nothing better"], map(row, everyone[:MOST_ROWS]), id="people")
    yield tag("details", tag("summary", f"Everyone, {word} by {word}"), listing, css="everyone")


def _provenance_section(result: Result) -> Iterator[Html]:
    data = data_of(result.market)
    inputs = ", ".join(f"{option} = {value}" for option, value in data.source.options) or data.describe()
    options = {"algorithm": result.algorithm, **result.options}
    if data.rounds == "turns":
        options["in_turns"] = True
    # A result keeps `...` in place of a value that it cannot show, such as a whole matching.
    settings = ", ".join(f"{option} = {'(given)' if value is ... else value}" for option, value in options.items())
    order = "the names" if result.algorithm.startswith("strategy-proof") else "the input"
    lottery = f"none: the order of {order} broke any ties" if result.lottery is None else f"seed {result.lottery}"
    rows = [
        ("inputs", inputs),
        *(("read", reading) for reading in data.source.public_readings),
        *(("rows", books) for books in filter(None, [data.source.books])),
        ("options", settings),
        ("lottery", lottery),
        ("version", f"matroid-kernel {__version__}"),
        *(("note", notice) for notice in publishable(data, (*result.market.notices, *result.notices))),
    ]
    yield tag("h2", "How to repeat this run")
    yield tag("table", *(tag("tr", tag("th", title), tag("td", value)) for title, value in rows))
