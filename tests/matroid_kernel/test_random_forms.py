"""A form is read as the market that it was written from, or refused with an option that then gives that market."""

import os
import random
import re
import shlex
from contextlib import suppress
from functools import cache

import pytest

import matroid_kernel as mk
from matroid_kernel.cli.parser import _build
from matroid_kernel.formats.read import READ_OPTIONS
from reductions.market import data_of
from tests.matroid_kernel.random_forms import LAYOUTS, draw_form

FORMS = 1000 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 60
PARSER = _build()
# The cells of these cannot say which end is best, or which column is the veto, so they always need an option.
NEED_AN_OPTION = ("zeros", "bids", "stars", "words", "veto")


@cache
def options_in(text):
    arguments = vars(PARSER.parse_args(["inspect", *shlex.split(text)]))
    return {option: arguments[option] for option in ("format", *READ_OPTIONS) if arguments[option] is not None}


def ties_of(market, worker):
    ties = [entry if isinstance(entry, list) else [entry] for entry in market.worker_preferences(worker)]
    return [sorted(market.contract(name).firm for name in tie) for tie in ties]


def is_the_market(market, drawn):
    """People may go by any part of their names that tells them apart, but each must be there with her own list."""
    if dict(zip(market.firms, data_of(market).firms.forest.limit.tolist())) != drawn.seats:
        return False
    lists = {worker: ties_of(market, worker) for worker in market.workers}
    cells = [(*person[:3], f"{person.surname.replace(' ', '')}@example.org") for person in drawn.people]
    for name in ("{0} {1}", "{0}", "{1}", "{0} {1} {2}", "{0} {2}", "{1} {2}", "{3}"):
        expected = {name.format(*own): person.ties for own, person in zip(cells, drawn.people)}
        if len(lists) == len(drawn.people) and lists == expected:
            return True
    return False


def advice_in(message, values):
    """The options that a refusal names: as it spells them out, and with the values that the organiser knows."""
    for name, value in re.findall(r'--([a-z-]+)(?: ("[^"]*"|[^\s;:]*[^\s;:.,]))?', message):
        if name.replace("-", "_") in values:
            yield {name.replace("-", "_"): values[name.replace("-", "_")]}
        elif name.endswith("ticks"):
            yield {"ticks": name == "ticks"}
        if name in ("format", "skip-lines", "date-order", "name-column") or (name == "scale" and value[:1].isdigit()):
            yield options_in(f"--{name} {value}") if value else {}


def settled(read, drawn, options, refusals_left=4):
    """The market, if following the refusals' advice can lead to it."""
    try:
        market = read(**options)
    except mk.InputError as error:
        if refusals_left:
            for advice in advice_in(str(error), drawn.values):
                if advice.keys() - options.keys() and (
                    found := settled(read, drawn, options | advice, refusals_left - 1)
                ):
                    return found
        return None
    return market if is_the_market(market, drawn) else None


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_form_gives_its_market_or_a_refusal_that_leads_to_it(layout, tmp_path):
    def read(**options):
        return mk.read(tmp_path / "form.csv", capacities=tmp_path / "clubs.csv", **options)

    chance = random.Random(layout)
    read_at_once = 0
    plain = 0
    plain_and_refused = 0
    for _ in range(FORMS):
        drawn = draw_form(chance, layout)
        (tmp_path / "form.csv").write_text(drawn.form, "utf-8")
        (tmp_path / "clubs.csv").write_text(drawn.capacities, "utf-8")
        market = None
        with suppress(mk.InputError):
            market = read(keep="last")
            read_at_once += 1
        plain += not drawn.is_doubtful
        plain_and_refused += not drawn.is_doubtful and market is None
        market = market or settled(read, drawn, {"keep": "last"})
        assert market is not None, f"no advice leads to the market:\n{drawn.form}\n{drawn.capacities}"
        assert is_the_market(market, drawn), f"misread:\n{drawn.form}\n{drawn.capacities}"

        printed = data_of(market).source.layout
        again = read(**options_in(printed))
        assert is_the_market(again, drawn), printed
        assert data_of(again).source.layout == printed
    if layout not in NEED_AN_OPTION:
        assert read_at_once >= FORMS // (12 if layout == "ticks" else 2)
    # Most refusals are of namesakes and of shared addresses. A form without such clutter needs no option.
    if layout in ("choices", "one cell", "ranks", "pairs", "across"):
        assert plain_and_refused <= plain // 10 < plain
