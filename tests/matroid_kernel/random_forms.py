"""A random market, written as a form might export it: in any layout and language, with clutter in and around it."""

import csv
import io
from datetime import datetime, timedelta
from typing import NamedTuple


class Language(NamedTuple):
    name: str
    forename: str
    surname: str
    group: str
    choice: str
    rank_them: str
    tick_them: str
    share_out: str
    like: str
    hate: str
    parent: str
    total: str
    club: str
    seats: str
    stars: tuple[str, str]
    scale: tuple[str, str, str]
    time: str  # for strftime


# The reader knows no word of the last two.
LANGUAGES = [
    Language(
        *("Pupil name", "Forename", "Surname", "Class", "Choice {}", "Put them in order", "Tick all that apply"),
        *("Share out {} tokens", "Which would you like?", "Which would you hate?", "Parent's name", "Total"),
        *("Club", "Places", ("star", "stars"), ("love it", "fine", "no"), "%m/%d/%Y %I:%M:%S %p"),
    ),
    Language(
        *("Name", "Vorname", "Nachname", "Klasse", "{}. Wahl", "Deine Reihenfolge", "Was gefällt dir?"),
        *("Verteile {} Chips", "Was möchtest du?", "Was magst du gar nicht?", "Name der Mutter", "Summe"),
        *("AG", "Plätze", ("Stern", "Sterne"), ("sehr gern", "geht so", "nein"), "%d.%m.%Y %H:%M"),
    ),
    Language(
        *("Nom", "Prénom", "Patronyme", "Classe", "Vœu {}", "Par ordre", "Lesquels te plaisent ?"),
        *("Répartis {} billes", "Lequel aimes-tu ?", "Lequel détestes-tu ?", "Nom du responsable", "Ensemble"),
        *("Atelier", "Places", ("étoile", "étoiles"), ("j'adore", "bof", "non"), "%d/%m/%Y %H:%M:%S"),
    ),
    Language(
        *("Nimi", "Etunimi", "Sukunimi", "Luokka", "Toive {}", "Laita järjestykseen", "Valitse kaikki sopivat"),
        *("Jaa {} pistettä", "Mihin haluat?", "Mihin et halua?", "Huoltajan nimi", "Yhteensä"),
        *("Kerho", "Paikat", ("tähti", "tähteä"), ("ihana", "käy", "ei"), "%d.%m.%Y %H.%M.%S"),
    ),
    Language(
        *("Ученик", "Имя", "Фамилия", "Класс", "Кружок {}", "Расставь по местам", "Отметь подходящие"),
        *("Раздели {} фишек", "Куда хочешь?", "Куда не хочешь?", "Родитель", "Сумма"),
        *("Кружок", "Мест", ("звезда", "звезды"), ("очень", "можно", "нет"), "%Y-%m-%dT%H:%M:%S"),
    ),
]
LAYOUTS = ("choices", "one cell", "ticks", "ranks", "zeros", "bids", "stars", "words", "veto", "pairs", "across")
CLUBS = ["Art", "Big Band", "Code", "Dance 2", "Escrime", "Fußball"]
FORENAMES = ["Ida", "Jo", "Kai", "Lou", "Émile", "Nia", "Paul", "Paula", "Mei Lin"]
SURNAMES = ["Berg", "Li", "Okafor", "Da Silva", "Novák"]


class Person(NamedTuple):
    forename: str
    surname: str
    group: str
    ties: list[list[str]]


class Drawn(NamedTuple):
    form: str
    capacities: str
    people: list[Person]
    seats: dict[str, int]
    values: dict[str, object]  # what an organiser would give for an option that a refusal names without a value
    is_doubtful: bool  # whether it has namesakes, shared addresses, parents, names in two columns, or a sum


def as_text(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def draw_ties(chance, layout, clubs):
    length = {"bids": len(clubs), "veto": 1}.get(layout) or chance.randint(1, len(clubs))
    chosen = chance.sample(clubs, length)
    if layout == "ticks":
        return [sorted(chosen)]
    if layout == "words":
        cut = chance.randint(1, length)
        return [sorted(tie) for tie in (chosen[:cut], chosen[cut:]) if tie]
    return [[club] for club in chosen]


def wish_titles(chance, layout, language, clubs):
    if layout in ("choices", "across"):
        return [language.choice.format(number) for number in range(1, len(clubs) + 1)]
    if layout == "bids":
        return [f"{language.share_out.format(sum(range(len(clubs) + 1)))} [{club}]" for club in clubs]
    single = {"one cell": [language.rank_them], "ticks": [language.tick_them], "veto": [language.like, language.hate]}
    if layout in single:
        return single[layout]
    style = chance.choice(["{}", f"{language.like} [{{}}]"])
    return [style.format(club) for club in clubs]


def wish_cells(chance, layout, language, clubs, ties):
    listed = [club for tie in ties for club in tie]
    place = {club: number for number, tie in enumerate(ties) for club in tie}
    if layout in ("choices", "across"):
        return listed + [""] * (len(clubs) - len(listed))
    if layout in ("one cell", "ticks"):
        return [("; " if layout == "one cell" else ", ").join(listed)]
    if layout == "veto":
        return [listed[0], chance.choice([club for club in clubs if club not in listed])]

    def cell(club):
        if club not in place:
            return {"zeros": 0, "words": language.scale[2]}.get(layout, "")
        score = len(listed) - place[club]
        if layout == "words":
            return chance.choice([str.lower, str.capitalize])(language.scale[place[club]])
        return {"bids": score, "stars": f"{score} {language.stars[score > 1]}"}.get(layout, place[club] + 1)

    return list(map(cell, clubs))


def draw_capacities(chance, language, seats):
    rows = [[club, count] for club, count in seats.items()]
    style = chance.choice(["plain", "plain", "sum", "no header", "blanks"])
    if style == "blanks":
        return "".join(f"{club} {count}\n" for club, count in rows)
    header = [] if style == "no header" else [[language.club, language.seats]]
    sums = [[language.total, sum(seats.values())]] if style == "sum" else []
    return as_text(header + rows + sums)


def draw_form(chance, layout):
    language = chance.choice(LANGUAGES)
    clubs = CLUBS[: chance.randint(3, len(CLUBS))]
    seats = {club: chance.randint(1, 3) for club in clubs}
    names = chance.sample([(first, last) for first in FORENAMES for last in SURNAMES], chance.randint(5, 14))
    people = [Person(*name, chance.choice(["7A", "7B"]), draw_ties(chance, layout, clubs)) for name in names]
    people[0] = people[0]._replace(ties=draw_ties(chance, layout, clubs[-1:]) if layout != "bids" else people[0].ties)
    if layout == "one cell":  # or nothing would show that these are no ticks
        people[1:3] = [person._replace(ties=ties) for person, ties in zip(people[1:3], _opposed(clubs))]
    if layout == "zeros":  # or each row could count from 0
        people[0] = people[0]._replace(ties=[[clubs[-1]]])
    capacities = draw_capacities(chance, language, seats)
    titles = wish_titles(chance, layout, language, clubs)
    values = {"scale": language.scale[:2], "choices": titles[:1] if layout == "veto" else titles}
    delimiter = chance.choice(",;\t")
    if layout == "pairs":
        rows = [[f"{p.forename} {p.surname}", tie[0], rank] for p in people for rank, tie in enumerate(p.ties, 1)]
        form = as_text([[language.name, language.club, "#"], *rows], delimiter)
    elif layout == "across":
        columns = [[f"{p.forename} {p.surname}", *wish_cells(chance, layout, language, clubs, p.ties)] for p in people]
        form = as_text(zip(*columns), delimiter)
    else:
        form = as_text(_cluttered_rows(chance, layout, language, clubs, people, titles, values), delimiter)
    signs = ("9C", "@", language.parent, language.surname, language.total)
    return Drawn(form, capacities, people, seats, values, any(sign in form for sign in signs))


def _opposed(clubs):
    return [[club] for club in clubs], [[club] for club in reversed(clubs)]


def _cluttered_rows(chance, layout, language, clubs, people, titles, values):
    """The header and the rows. This may add a namesake to `people`."""

    def sometimes(share=0.3):
        return chance.random() < share

    has_namesake = sometimes(0.1)
    if has_namesake:
        people.append(people[-1]._replace(group="9C", ties=draw_ties(chance, layout, clubs)))
    # An answer that was replaced comes first in time, but the rows may have been sorted since.
    replaced = [person._replace(ties=draw_ties(chance, layout, clubs)) for person in people[:2] if sometimes()]
    start = datetime(2026, 1, 12, 11)
    sent = [(start + timedelta(hours=7 * turn), person) for turn, person in enumerate(replaced + people)]
    has_times = sometimes(0.7)
    if has_times and sometimes():
        chance.shuffle(sent)

    columns = {}
    if sometimes():
        columns["ID"] = range(1, len(sent) + 1)
    if has_times:
        columns[chance.choice(["Timestamp", "Aikaleima"])] = [time.strftime(language.time) for time, _ in sent]
    if sometimes(0.15):
        columns["Email"] = [f"{person.surname.replace(' ', '')}@example.org" for _, person in sent]
    if sometimes(0.2):
        name_titles = [language.forename, language.surname]
        columns[language.forename] = [person.forename for _, person in sent]
        columns[language.surname] = [person.surname for _, person in sent]
    else:
        name_titles = [language.name]
        names = {language.name: [f"{person.forename} {person.surname}" for _, person in sent]}
        if sometimes(0.15):
            parents = {language.parent: [f"{person.forename[::-1].title()}a {person.surname}" for _, person in sent]}
            names = parents | names if sometimes(0.5) else names | parents
        columns |= names
    if has_namesake or sometimes():
        columns[language.group] = [person.group for _, person in sent]
    values["name_column"] = name_titles + [language.group] * has_namesake
    values["keep"] = "last"

    wishes = [wish_cells(chance, layout, language, clubs, person.ties) for _, person in sent]
    rows = [[*others, *cells] for others, cells in zip(zip(*columns.values()), wishes)]
    header = [*columns, *titles]
    if sometimes():
        header.append("?")
        for row in rows:
            row.append(chance.choice(["", "see you there", "thanks a lot"]))
    if layout == "ranks" and sometimes():
        counts = [sum(cell != "" for cell in cells) for cells in zip(*wishes)]
        rows.append([language.total, *[""] * (len(columns) - 1), *counts])
    elif sometimes(0.2):
        header = ["Status", "Progress", "Finished", *header]
        done, preview, begun = chance.choice(
            [
                (["IP Address", 100, True], ["Survey Preview", 100, True], ["IP Address", 40, False]),
                ([0, 100, 1], [1, 100, 1], [0, 40, 0]),
            ]
        )
        stranger = [cell if title not in name_titles else "Mr Oakes" for title, cell in zip(header[3:], rows[0])]
        rows = [preview + stranger, *(done + row for row in rows), begun + stranger]
    return [header, *rows]
