"""Several firms in one cell, as in "Chess;Drama": a ranking, or the boxes that someone ticked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import islice, pairwise

from matroid_kernel.formats.survey.choice_columns import KnownNames
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.titles import (
    speaks_of_an_ordered_list,
    speaks_of_choices,
    speaks_of_picking,
    speaks_of_ranking,
    speaks_of_ticks,
)
from matroid_kernel.tabular.cells import clean

_SEPARATORS = (";", "\n", "|", ">", ",", "/")
_CELLS_SEEN = 2000  # distinct ones
_MOST_SEPARATORS_IN_A_NAME = 3
# Rankings of this many people hardly ever all follow one order, so ticks are likelier whatever the title says.
_MANY_LISTS = 12


def split_cell(cell: str, separator: str, names: Container[str] = ()) -> list[str]:
    """The parts of a cell. One of the `names`, such as "Arts, crafts", stays whole."""
    pieces = cell.split(separator)
    parts = []
    start = 0
    while start < len(pieces):
        end = start + 1
        if names and pieces[start].strip() not in names:
            longer = range(min(end + _MOST_SEPARATORS_IN_A_NAME, len(pieces)), end, -1)
            end = next((stop for stop in longer if separator.join(pieces[start:stop]).strip() in names), end)
        parts.append(clean(separator.join(pieces[start:end])))
        start = end
    return list(filter(None, parts))


def separator_in(sheet: Responses, column: int, firms: KnownNames) -> str | None:
    """What stands between the firms, if the column's cells are lists."""
    answers = sheet.answers(column)
    text = "".join(answers)
    separators = _SEPARATORS if firms.are_given else _SEPARATORS[:1]  # any other could be part of a name
    for separator in separators:
        if separator in text and _are_lists_with(separator, answers, sheet.titles[column], firms):
            return separator
    return None


def _are_lists_with(separator: str, answers: Counter[str], title: str, firms: KnownNames) -> bool:
    names = firms.names if firms.are_given else ()
    lists = [cell for cell in answers if separator in cell and cell not in names]
    parts: Counter[str] = Counter()
    for cell in lists[:_CELLS_SEEN]:
        for part in split_cell(cell, separator, names):
            parts[part] += answers[cell]
    if firms.are_given:
        return firms.are_most_of(parts)
    most_are_lists = 2 * sum(answers[cell] for cell in lists) > answers.total()
    parts_repeat = len(parts) < parts.total()
    return most_are_lists and (parts_repeat or speaks_of_choices(title))


def are_ticks(sheet: Responses, column: int, separator: str, firms: KnownNames) -> bool:
    """Whether the cells are ticked boxes, which a form writes in its own order, and not in that of the wishes."""
    title = sheet.titles[column]
    names = firms.names if firms.are_given else ()
    answers = sheet.answers(column)
    lists = {cell: split_cell(cell, separator, names) for cell in islice(answers, _CELLS_SEEN)}
    lists = {cell: parts for cell, parts in lists.items() if len(parts) > 1}
    says_ticks = speaks_of_ticks(title) and not speaks_of_ranking(title)
    if not _follow_one_order(lists.values()):
        if not says_ticks:
            return False
    elif says_ticks:
        return True
    elif not lists or separator == ">" or _are_rankings_after_all(title, lists, answers, firms):
        return False
    first, second, *_ = next(iter(lists.values()))
    raise sheet.fault(
        None,
        f"the cells of {sheet.title(column)!r} may be ticked boxes or rankings. With --ticks, {first!r} and "
        f"{second!r} are equally good; with --no-ticks, {first!r} is better",
    )


def _follow_one_order(lists: Iterable[list[str]]) -> bool:
    order: TopologicalSorter[str] = TopologicalSorter()
    for earlier, later in {pair for parts in lists for pair in pairwise(parts)}:
        order.add(later, earlier)
    try:
        order.prepare()
    except CycleError:
        return False
    return True


def _are_rankings_after_all(
    title: str, lists: Mapping[str, list[str]], answers: Counter[str], firms: KnownNames
) -> bool:
    """Whether lists that all follow one order do so by chance."""
    if speaks_of_ranking(title):
        return True
    list_count = sum(answers[cell] for cell in lists)
    if list_count >= _MANY_LISTS:
        return False
    # A ranking question makes everyone list every firm. Ticked, that would say nothing.
    every_answer_is_a_list = list_count == answers.total()
    lists_are_complete = all(len(parts) == len(firms.names) for parts in lists.values())
    all_list_every_firm = firms.are_given and every_answer_is_a_list and lists_are_complete
    if speaks_of_an_ordered_list(title) or (all_list_every_firm and not speaks_of_picking(title)):
        return True
    asks_for_choices = speaks_of_choices(title) and not speaks_of_picking(title)
    # A form's boxes usually stand in the order of the alphabet, or in that of the table of capacities.
    usual_orders = [sorted({part for parts in lists.values() for part in parts}, key=str.casefold)]
    if firms.are_given:
        usual_orders.append(list(firms.names))
    if any(_follow_one_order([order, *lists.values()]) for order in usual_orders):
        return asks_for_choices and list_count == 1
    if asks_for_choices:
        return True
    # Unless two lists have a pair in common, they could not have disagreed.
    times_together: Counter[tuple[str, str]] = Counter()
    for cell, parts in lists.items():
        for pair in pairwise(parts):
            times_together[pair] += answers[cell]
    return max(times_together.values()) == 1
