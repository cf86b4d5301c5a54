"""What the words of a title, or of an answer, suggest. The patterns cover English and a few other languages."""

from __future__ import annotations

import re

from matroid_kernel.tabular.cells import folded

_ORDINAL_WORDS = [
    "first|top|erst|premi[eè]re?|primer[ao]?|prima|eerste|primeira"
    "|pierwsz[ya]|první|f[öø]rst[ae]|ensimmäinen|birinci|első|первый|первое|перший",
    "second[aeo]?|zweit|deuxi[eè]me|segund[ao]|tweede|drug[ia]|druh[áý]|andra|toinen|ikinci|második|второй|второе"
    "|другий",
    "third|dritt|troisi[eè]me|tercer[ao]?|terz[ao]|derde|terceira"
    "|trzecia?|třetí|tredje|kolmas|üçüncü|harmadik|третий|третье|третій",
    "fourth|viert|quatri[eè]me|cuart[ao]|quart[ao]|vierde|czwart[ya]|fj[äe]rde|neljäs|четвёртый|четвертый",
    "fifth|f[uü]nft|cinqui[eè]me|quint[ao]|vijfde|piąt[ya]|femte|viides|пятый",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
]
# An ordinal is a word of its own, perhaps with a German ending, or it begins a compound such as "Erstwunsch".
# `re` compiles these when they are first used, which spares every other run some milliseconds.
_ORDINALS = [rf"(?<![a-z])(?:{words})(?:e[rs]?)?(?![a-z])|^(?:{words})(?=[cpw]|hands|val)" for words in _ORDINAL_WORDS]
_CARDINALS = ("one", "two", "three", "four", "five", "six")
_OTHER_NUMBER = re.compile(
    r"^q?\d+[.):]\s++(?=.*\D\s\S)"  # that of the question, as in "3. Second choice"
    r"|(?:of|out of|top|up to|/)\s*\d+"  # how many choices there are
    r"|\d{4,}"  # a year
)
_CHOICE = re.compile(
    r"choice|pref|option|wish|priorit|rank|pick|wahl|wunsch|choix|v(?:oe|œ)u|opci|scelta|keuze"
    r"|wyb[oó]r|volba|toive|handsval|tercih|выбор|вибір"
)
_NOT_A_CHOICE = re.compile(r"\b(?:why|reasons?|motivation|explain|comments?)\b")
_PAST = re.compile(r"\d{4}|\b(?:last (?:year|term|time)|previous|current|taken|former)")

_DISLIKE = re.compile(r"\b(?:not?|never|avoid|least|last|worst|veto|dislike|nicht|pas)\b|n['\u2019]t\b")
_SCORES = re.compile(
    r"\b(?:scores?|rate|rating|points?|pts|stars?|tokens?|bids?|votes?|coins?|punkte?|sterne?|puntos?|estrellas?|punti"
    r"|how (?:much|many|keen|happy)|budget|spend|share out|distribute|verteile|wie (?:sehr|gern)|combien|cu[aá]nto"
    r"|[eé]toiles?|jetons?|punten|bewerte\w*|[eé]value[sz]?|valor[ae]|punt[uú][ae])\b|[★☆⭐]"
    # A legend that calls a high number the best, or 1 the worst.
    r"|\b(?:[2-9]|10) ?(?:=|is|for|to|means|being) ?(?:the |your )?(?:one you like )?(?:best|most|high|fav)"
    r"|\b1 ?(?:=|is|for|to|means|being) ?(?:the |your )?(?:one you like )?(?:worst|least|lowest(?! number))"
)
# Unlike a dislike, these cannot be part of "Second choice, if the first is not free".
_VETO = re.compile(
    r"\b(?:hate|veto|avoid|dislike|never|cannot|unable|exclude|refuse|(?<!at )least|keinen? fall|nicht (?:in|w[iü])"
    r"|[eé]viter|evitar)|\bcan['\u2019]t\b|(?:\bnot|n['\u2019]t) (?:want|like|wish|do)\b"
    r"|\brather not\b|\bany\w* (?:else )?(?:but|except)\b"
)
# What a title may say about a wish without turning it into a veto: when it counts, and that it must differ.
_PROVISO = re.compile(r"\b(?:if|in case|falls|wenn)\b[^,;()]*|\b(?:cannot|can['\u2019]t) (?:be|repeat)\b")
_PICKING = re.compile(r"\b(?:pick|select|choose|which|auswahl|wähle|choisi|elige|selecciona)")
_ORDERED_LIST = re.compile(r"\b(?:choices|pr[eé]f[eé]rences|wishes|top \d+|wünsche|v(?:oe|œ)ux|preferencias)\b")
_TICKS = re.compile(
    r"\b(?:tick|check|all that|all the \w+ (?:that|you)|as many|any of|every\b|ankreuz|kreuze|mehrfach|coche)"
)
_RANKING = re.compile(
    r"rank|order|sort|priorit|(?:best|favou?rite) first|(?:most|best|favou?rite) to (?:least|worst)|rang|reihenfolge"
    r"|ordn|ordre|classe[rz]|orden|ordin|volgorde"
)
_ONE_IS_BEST = re.compile(
    r"\b1 ?(?:=|is|for|to|means|being) ?(?:the |your )?(?:best|most(?! hate| dis| un)|high|fav|top|first)"
)
_FALLBACK = re.compile(
    r"back.?up|fall.?back|reserv|alternat|otherwise|else|instead|spare|next|plan b|if .*full|runner|ersatz|ausweich"
    r"|sonst|sinon|secours|riserva|\b(?:an)?other (?:choice|preference|option)"
    r"|\balso\b|\bsecondary\b|\bless (?:pref|want|keen)|^(?:ok|okay|good|fine|acceptable|silver|bronze)$"
)
_PERIOD_WORD = (
    r"(?:period|slot|term|semester|session|week|day|block|round|trimestre|semestre|p[eé]riode|periodo|jour|semaine"
    r"|d[ií]a|tag|woche|stunde|halbjahr|trimester|quarter|quartal|rotation|hour|período|semana|turno|giorno|dag|termin"
    r"|jakso|okres|semestr|pololetí|dönem|félév|период|семестр|полугодие|день)"
)
_PERIOD = re.compile(
    r"\b(?:(?:mon|tues|wednes|thurs|fri|satur|sun)day|(?:mon|diens|donners|frei|sams)tag|mittwoch|lundi|mardi|mercredi"
    r"|jeudi|vendredi|lunes|martes|mi[eé]rcoles|jueves|viernes|morning|afternoon|evening|autumn|winter|spring|summer"
    r"|(?:mon|tues?|wed|thur?s?|fri)\b"
    rf"|\d\d?[:.]\d\d\b|{_PERIOD_WORD} ?(?:\d+|[a-e])\b|(?:\d+(?:\.|st|nd|rd|th)|first|second|third) ?{_PERIOD_WORD}\b)"
)
_TOTAL = re.compile(
    r"(?:grand |sub-?)?(?:totals?|totale|totaal|totalt|sum|summe|suma|soma|somme|summa|gesamt(?:summe|zahl)?|insgesamt"
    r"|zusammen|anzahl|count|average|mean|all|overall|altogether|in total|i alt|yhteensä|razem|ogółem|celkem|spolu"
    r"|összesen|toplam|ukupno|jumlah|σύνολο|итого|всего|разом|всього|合计|合計|总计|總計|합계|المجموع)"
    r"(?: (?:of )?(?:places|seats|answers|responses|votes|capacity|clubs|projects))?\W*\d*"
)
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi")
_CHINESE = "一二三四五六七八九"

_MOST_ENDINGS = 20  # of one title; each is a copy, and no firm's name has that many parts

_NO_ANSWER = {"n/a", "na", "n.a.", "-", "--", "\u2013", "\u2014", "none", "notapplicable", "nopreference", "nochoice"}
_LONGEST_NO_ANSWER = 20  # characters, with blanks
_GENERIC = {"name", "forename", "surname", "id", "email", "code", "title", "full", "your", "number", "no"}
_GENERIC |= {"first", "last", "choice", "the"}
PEOPLE = (
    "student",
    "pupil",
    "person",
    "people",
    "participant",
    "member",
    "resident",
    "applicant",
    "candidate",
    "worker",
)


def words_of(title: str) -> list[str]:
    """The words in lower case, without digits. "MaxSize" has two."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", title)
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def parts_of_title(title: str) -> list[str]:
    """The title, and then each ending that a form may have set apart, as in "Rank [Chess]" or "Rank - Chess"."""
    last_line = title.rstrip().rpartition("\n")[2]
    _, bracket, bracketed = last_line.partition("[")
    if bracket and bracketed.endswith("]"):
        return [title, bracketed[:-1].strip()]
    cuts = [cut.end() for cut in re.finditer(r"\s[-\u2013]\s|[:?]\s+|\.(?=[^\W\d])", title)]
    return [title, *(title[cut:] for cut in cuts[-_MOST_ENDINGS:])]


def number_in(text: str) -> int | None:
    """Which choice a title or an answer speaks of, as in "Choice 2 of 3", "2nd" or "3. Second choice"."""
    for part in reversed(parts_of_title(text)):
        part = part.casefold().replace("_", " ")
        part = _OTHER_NUMBER.sub("", part)
        with_ending = re.search(r"(\d+)(?:st|nd|rd|th)", part)
        if with_ending:
            return int(with_ending[1])
        numbers = _numbers_in_words(part) or re.findall(r"\d+", part)
        if numbers:
            return int(numbers[-1])
    return None


def _numbers_in_words(text: str) -> list[int]:
    """The ordinal words in ascending order, then the Chinese ordinals, then a numeral that ends the text."""
    numbers = [number for number, pattern in enumerate(_ORDINALS, 1) if re.search(pattern, text)]
    for numeral in re.findall(f"第([{_CHINESE}])", text):
        numbers.append(_CHINESE.index(numeral) + 1)
    words = text.split()
    if len(words) > 1 and words[-1] in _ROMAN:
        numbers.append(_ROMAN.index(words[-1]) + 1)
    if len(words) == 2 and words[1] in _CARDINALS and words[0] in ("choice", "option", "preference", "wish"):
        numbers.append(_CARDINALS.index(words[1]) + 1)
    return numbers


def is_no_answer(text: str) -> bool:
    return len(text) <= _LONGEST_NO_ANSWER and folded(text) in _NO_ANSWER


def is_total(text: str) -> bool:
    """Whether this is the usual label of a row that sums up the others."""
    return _TOTAL.fullmatch(text.casefold()) is not None


def stem_of(title: str) -> tuple[str, ...]:
    """What the titles of one question's columns share."""
    return tuple(word for word in words_of(title) if len(word) > 2 and number_in(word) is None)


def speaks_of_dislike(title: str) -> bool:
    return _DISLIKE.search(title.casefold()) is not None


def speaks_of_a_veto(title: str) -> bool:
    """Whether the title asks what someone does not want. "Second choice, if you cannot have the first" does not."""
    text = title.casefold()
    if _VETO.search(text) is None:
        return False
    question = _PROVISO.sub("", text)
    is_a_wish = speaks_of_choices(question) or speaks_of_a_fallback(question)
    return not is_a_wish or _VETO.search(question) is not None


def speaks_of_picking(title: str) -> bool:
    """Whether the title asks for some of the firms, which says nothing of their order."""
    return _PICKING.search(title.casefold()) is not None


def speaks_of_an_ordered_list(title: str) -> bool:
    """Whether the title is such as "Preferences" or "Top 3"."""
    return _ORDERED_LIST.search(title.casefold()) is not None and not speaks_of_picking(title)


def speaks_of_ticks(title: str) -> bool:
    return _TICKS.search(title.casefold()) is not None


def speaks_of_ranking(title: str) -> bool:
    return _RANKING.search(title.casefold()) is not None


def says_that_one_is_best(title: str) -> bool:
    return _ONE_IS_BEST.search(title.casefold()) is not None


def speaks_of_a_fallback(title: str) -> bool:
    return _FALLBACK.search(title.casefold()) is not None


def period_in(title: str) -> str | None:
    """The words of a title that name a period, such as "monday", "term 2" or "zweites halbjahr"."""
    text = title.casefold()
    if found := _PERIOD.search(text):
        return found[0]
    for found in re.finditer(rf"(?<!\S)\S+ {_PERIOD_WORD}\b", text):
        if _numbers_in_words(found[0]) or re.match(r"\d", found[0]):
            return found[0]
    return None


def is_word_for_a_period(title: str) -> bool:
    return re.fullmatch(rf"(?:time.?|week)?{_PERIOD_WORD}|time|when", title.casefold()) is not None


def speaks_of_scores(title: str) -> bool:
    """Whether a grid's question suggests that more is better."""
    return _SCORES.search(title.casefold()) is not None


def speaks_of_choices(title: str) -> bool:
    text = title.casefold()
    if _NOT_A_CHOICE.search(text):
        return False
    is_bare_number = re.fullmatch(r"\d+(st|nd|rd|th)?", text)
    return bool(is_bare_number or _CHOICE.search(text))


def speaks_of_the_past(title: str) -> bool:
    return _PAST.search(title.casefold()) is not None


def noun_in(title: str) -> str | None:
    """The singular noun that a title such as "Student name", "Project 2" or "Rank the clubs [Chess]" is about."""
    words = words_of(re.sub(r"['\u2019]s\b", "", title.partition("[")[0]))
    if len(words) > 2:
        ends_in_plural = words[-2] == "the" and words[-1].endswith("s")
        return re.sub("ies$", "y", words[-1]).removesuffix("s") if ends_in_plural else None
    nouns = [word for word in words if word not in _GENERIC and number_in(word) is None]
    if len(nouns) != 1 or len(nouns[0]) <= 2 or _CHOICE.search(nouns[0]):
        return None
    return re.sub("(?<=[^su])s$", "", nouns[0])  # "class" and "campus" keep their s
