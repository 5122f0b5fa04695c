"""What the words around a chain's numbers say about them, in English and Russian."""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from markovlab.files.tables._headers import fold


class Claim(NamedTuple):
    """One thing that is said about the numbers.

    quantity  they are a "probability", "rate", "time", "count" or "frequency"
    hint      the same, said too loosely to decide anything but a doubt
    from      the "from" states are the "rows", the "columns" or "either"
    scale     each is to be multiplied by this
    period    the same, if they are rates: "per 1000 hours"
    unit      they are counted per this unit of time
    clock     a unit of time is named, for what is not said
    altered   they have been changed in a way that we don't undo
    """

    topic: str
    value: Any


PERCENT = Claim("scale", Fraction(1, 100))

_UNITS = {
    "second": "seconds?|secs?|s|секунд[уыа]?|сек|с",
    "millisecond": "milliseconds?|ms|мс",
    "minute": "minutes?|mins?|минут[уыа]?|мин",
    "hour": "hours?|hrs?|h|час(?:ов|ах|а|ы)?|ч",
    "day": "days?|d|сут(?:ки|ок|ках)?|день|дн(?:ей|ях|я|и)?",
    "week": "weeks?|wks?|недел[юьия]х?|нед",
    "month": "months?|месяц(?:ев|ах|а|ы)?|мес",
    "year": "years?|yrs?|annum|год(?:ах|а|ы)?|лет",
}
UNIT = "|".join(_UNITS.values())
PER_UNIT = rf"(?:(?:\b1 ?)?/ ?|\b(?:per|an?|в|за) )({UNIT})\b\.?|\b({UNIT}) ?\^ ?[({{]?-1[)}}]?"
_MULTIPLES = {"hundred|сотн": 2, "thousand|тыс": 3, "mille|милле": 3, "million|млн|миллион": 6, "billion": 9}
_POWER = r"10\^[({]?\d\d?[)}]?|1e\+?\d\d?|10{1,9}\b(?![ ,]\d)|10{0,2}(?:[ ,]000)+"
_POWER += rf"|(?:{'|'.join(_MULTIPLES)})\w*"
_SMALL = r"(?:10 ?(?:\^|\*\*) ?[({]?|\b1(?:\.0*)?e)-(\d\d?)[)}]?"
_SIDES = {
    "from": r"from|source|src|origin|start\w*|begin\w*|current|present|previous|prev|prior|old|before|initial"
    r"|today|now|this|departure|out of|t ?- ?1|n ?- ?1|из|от|откуда|исходн\w+|исходящ\w+|текущ\w+|начал\w+"
    r"|предыдущ\w+|прежн\w+|стар\w+|было|источник|сегодня|сейчас",
    "to": r"to|into|target|dst|dest|destination|end|ending|next|new|after|final|following|future|tomorrow"
    r"|arrival|successor|[tnk] ?\+ ?1|в|до|куда|следующ\w+|последующ\w+|конечн\w+|конец|конц\w+|нов\w+"
    r"|стало|после|цель|целев\w+|приемник|завтра",
}
_SIDE = re.compile("|".join(rf"\b(?P<{side}_>{words})\b" for side, words in _SIDES.items()))
_AXIS = re.compile(r"\b(?:(?P<rows>rows?|строк\w*)|(?P<columns>columns?|cols?|столб\w+|колон\w+))\b")


def unit_named(word: str) -> str:
    return next(unit for unit, words in _UNITS.items() if re.fullmatch(words, word, re.IGNORECASE))


def _one_in(number: str) -> Fraction:
    named = next((zeros for words, zeros in _MULTIPLES.items() if re.match(words, number)), None)
    raised = re.search(r"[\^e]\D*(\d+)", number)
    return Fraction(1, 10 ** (named or (int(raised[1]) if raised else number.count("0"))))


Rule = tuple[str, Claim | Callable[[re.Match[str]], list[Claim]] | None]
_PROBABILITY, _RATE, _TIME, _COUNT, _FREQUENCY = (
    Claim("quantity", name) for name in ("probability", "rate", "time", "count", "frequency")
)

# Each rule takes its words out of the text, so the earlier ones win. None marks words that say nothing.
_RULES: list[Rule] = [
    (
        r"^\W*(?:(?:time|время)\W+|in |в )?(?!(?:[sdсh]|day|week|month|year|hour|день|год|месяц"
        rf"|неделя)$)(?:{UNIT})\W*$",
        _TIME,
    ),
    (
        r"\b(?:find|compute|calculate|determine|what|draw|найти|найдите|определит[ье]|вычислит[ье]"
        r"|рассчита\w+"
        r"|постро\w+)\b.*?(?=[,.;:(]|\b(?:if|given|where|when|for|with|using|если|при|где|для|по)\b|$)",
        None,
    ),
    (
        r"(?:stationary|limit\w*|steady.state|state|initial) probabilit\w+|probability (?:theory|and)"
        r"|(?:стационарн|предельн|финальн|начальн)\w+ вероятност\w+|вероятност\w+ состояни\w+"
        r"|теори\w+ вероятн\w+"
        r"|discrete.states?|дискретн\w+ состояни\w+|time.homogeneous|stochastic (?:process|model)\w*",
        None,
    ),
    (r"columns? (?:sums?|adds?(?: up)?) to \w+%?|(?:column|left).stochastic", Claim("from", "columns")),
    (r"rows? (?:sums?|adds?(?: up)?) to \w+%?|(?:row|right).stochastic", Claim("from", "rows")),
    (
        r"(?:from|из) (?:\w+ )?s?j (?:to|в) (?:\w+ )?s?i\b|transpose\w*|транспонир\w+",
        Claim("from", "columns"),
    ),
    (r"(?:from|из) (?:\w+ )?s?i (?:to|в) (?:\w+ )?s?j\b", Claim("from", "rows")),
    (r"[^,.;]*?(?:$|[,.;]| and | и | а )", lambda clause: _axes(clause[0])),
    (r"by col\w*|column.?(?:wise|major)|по столбцам", Claim("from", "columns")),
    (r"by ?rows?|row.?(?:wise|major)|по строкам", Claim("from", "rows")),
    (
        rf"(?:\b(?:per|на|за|в) |(?:\b1 ?)?/ ?)({_POWER}) ?(?:[a-z]+[- ])?({UNIT})\b",
        lambda found: [Claim("period", _one_in(found[1])), Claim("unit", unit_named(found[2]))],
    ),
    (r"(?<![\d)])(?<!\d )%|\bper ?cent\w*|\bpct\b|процент\w*|\bhundredths|сотых", PERCENT),
    (rf"\b(?:per|out of|на|про) ?({_POWER})", lambda found: [Claim("scale", _one_in(found[1]))]),
    (r"‰|\bthousandths|тысячных", Claim("scale", Fraction(1, 1000))),
    (r"\btenths|десятых", Claim("scale", Fraction(1, 10))),
    (r"basis points|\bbps?\b", Claim("scale", Fraction(1, 10**4))),
    (r"\bppm\b", Claim("scale", Fraction(1, 10**6))),
    (
        rf"(?:(?<![\d)])(?<!\d )(?:[×·⋅*]|\b[xх]|units of|\btimes|\bin|\bв) ?|^|[(\[,] ?){_SMALL}",
        lambda found: [Claim("scale", Fraction(1, 10 ** int(found[1])))],
    ),
    (
        r"(?<![\d)])(?<!\d )(?:[×·⋅*÷]|\b[xх](?= |0[.,]|1/|10+\b)|^/|\(/|\b(?:times|units of|единицах"
        r"|долях)) ?\(?\.?\d"
        r"|\bmultipl(?:y|ied|ier)|\bdivided?\b.*\d|\bscaled?\b(?: \w+)?\W+\d|(?:^|common |scal\w+ )factor"
        r"|(?:[×*/]|units of|единицах) ?(?:[λμ]|lam\w*|mu)\W*$|\(1 ?/ ?10+\)|\bper \d+ ?k\b"
        r"|\bcumulative|\blog(?:10|2|arithm\w*|.(?=rate|prob|odds))|\bin (?:thousands|millions)|умнож"
        r"|множител"
        r"|(?:раз|по)дел[еи]\w* .*на \d|\bделен\w+ на|(?:увелич|уменьш)\w+ в|логарифм|накоплен|масштаб\W+\d",
        Claim("altered", None),
    ),
    (r"\b1 ?/ ?(?:mean time|mt[bt][fr]|time|t)\b|плотност\w+ (?:вероятност|поток)\w+", _RATE),
    (PER_UNIT, lambda found: [Claim("unit", unit_named(found[1] or found[2])), Claim("hint", "rate")]),
    (
        r"per unit(?: of)? time|в единицу времени|continuous(?:.time)?|\bctmc|непрерывн\w*(?: времен\w+)?",
        Claim("hint", "rate"),
    ),
    (
        r"discrete(?:.time)?|\bdtmc|per step|дискретн\w*(?: времен\w+)?|за (?:один )?шаг",
        Claim("hint", "probability"),
    ),
    (
        r"transition probabilit\w+|probabilit\w+ (?:matrix|of transition\w*)|stochastic matri\w+"
        r"|вероятност\w+ переход\w*|переходн\w+ вероятност\w+|стохастическ\w+ матриц\w+",
        _PROBABILITY,
    ),
    (r"\bprob(?:s|abilit\w+)?\b|\bchances?\b|stochastic|вероятност\w+", Claim("loosely", "probability")),
    (
        r"\brates\b|(?:transition|failure|repair) rate|rate matrix|\bintensit\w+|интенсивност\w+"
        r"|infinitesimal",
        _RATE,
    ),
    (r"\brate\b|\bgenerator|\bhazards?\b|генератор\w*", Claim("loosely", "rate")),
    (
        r"(?:unit of time|time units?|единиц\w+ времени|\btime(?: is)?(?: measured)? in"
        r"|время(?: измеряется)? в)\b",
        Claim("clock", None),
    ),
    (
        r"(?:mean|average|avg|expected|holding|sojourn|waiting|dwell|transition)(?: \w+)? (?:times?"
        r"|durations?|life\w*)"
        r"|\bmt[bt][fr]s?\b|\btimes\b|\bdurations\b|\btime (?:to|between|until)|средн\w+ (?:\w+ )?(?:врем"
        r"|срок)\w+"
        r"|врем\w+ (?:до|между|переход\w+|пребыван\w+)|\bвремена\b|наработк\w+|(?:длитель"
        r"|продолжитель)ност\w+"
        rf"|(?:mean|average) (?:{UNIT})\b|\b(?:{UNIT}) (?:to|between|until)\b",
        _TIME,
    ),
    (
        r"\bcounts?\b|numbers? of (?:\w+ )?transitions|\btall(?:y|ies)|(?:числ|количеств)\w+ переход\w+",
        _COUNT,
    ),
    (r"\bfreq(?:s|uenc\w+)?\b|частот\w*", _FREQUENCY),
]
# These speak only from above a column of values.
_HEADING_RULES: list[Rule] = [
    (r"\bfits?\b", lambda _: [_RATE, Claim("period", Fraction(1, 10**9)), Claim("unit", "hour")]),
    (
        r"\b(?:log|ln|lg|odds|logit|half.?life|median|inverse|reciprocal|squared?|variance)\b|медиан|обратн",
        Claim("altered", None),
    ),
    (r"\d(?:\^|e[-+]?)\W*\d|\b10+\b", Claim("altered", None)),
    (
        r"\b(?:time|duration|delay|wait|sojourn|lifetime|period|interval|tau|τ|время|срок|период|интервал)\b",
        _TIME,
    ),
    (rf"\b(?![sdс]\b)(?:{UNIT})\b", Claim("clock", None)),
    (r"^(?:n|number|num|observed|cases|число|количество|кол.во)\b", _COUNT),
]
_LETTERS = {"p": _PROBABILITY, "pij": _PROBABILITY} | dict.fromkeys(("q", "qij", "λ", "λij", "lambda"), _RATE)

_NUMBERED = re.compile(
    r"(?:\b(?:task|variant|version|exercise|problem|example|table|fig\w*|page|chapter|section|homework|lab"
    r"|sheet|week|model|matrix|group|no|задач\w*|задани\w|вариант\w*|пример|табл\w*|рис\w*|стр|лист|глава"
    r"|работа|группа)|№)\W{0,3}\d+(?:[.-]\d+)*\w?|\b(?:19|20)\d\d\b|\b\d+ ?[x×] ?\d+|\b\d+\W+(?:states?"
    r"|dimensional|состояни\w+)"
)
_HARMLESS = re.compile(
    r"the|an?|of|for|is|are|in|and|as|by|all|its|each|below|above|following|follows|given|defined|has|with"
    r"|see"
    r"|from|to|between|one|step|markov|chain|process|model|system|matrix|table|data|sheet|transitions?"
    r"|states?"
    r"|values?|entries|weights?|edges?|arrows?|list|graph|task|variant|exercise|problem|homework|example"
    r"|answer"
    r"|ans|name|id|index|no|notes?|remarks?|comments?|description|labels?|events?|where|per|units?|unnamed"
    r"|row"
    r"|и|в|из|для|с|на|по|где|все|имеет|вид|дан[аоы]?|задан[аоы]?|см|марков\w*|цеп[ьи]|процесс\w*|модел[ьи]"
    r"|систем\w+|матриц\w*|таблиц\w*|данные|лист|переход\w*|состояни\w+|значени\w+|вес|граф\w?|задач\w*"
    r"|задани\w|вариант\w*|пример|примечани\w|комментари\w|описание|событие|номер|откуда|куда|однородн\w+"
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")


def _plain(text: str) -> str:
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_|\$|(?<=[a-z]{2})\.(?=[a-z]{2})", " ", text)
    return " ".join(text.casefold().replace("ё", "е").replace("−", "-").replace("–", "-").split())


def _sides(text: str) -> Iterator[str]:
    return (str(found.lastgroup)[:-1] for found in _SIDE.finditer(text))


def _axes(clause: str) -> list[Claim]:
    """Such as "rows: next state" or "from column to row"."""
    axes = [str(found.lastgroup) for found in _AXIS.finditer(clause)]
    sides = list(
        _sides(re.sub(r"\b(?:correspond|refer|relate)\w* to\b|\bthis\b|\bв (?=стро|стол|коло)", " ", clause))
    )
    if len(axes) == 2 and len(sides) < 2 and re.search(r"\b(?:to|в)\b|→|->", clause):
        sides = ["from"]
    if not axes or not sides or (len(set(sides)) > 1 and len(axes) == 1):
        return []
    return [Claim("from", "rows" if (axes[0] == "rows") == (sides[0] == "from") else "columns")]


def side_of(text: str) -> str | None:
    """Whether a header names where arrows come "from" or go "to".

    >>> side_of("Next state"), side_of("X(t-1)"), side_of("state")
    ('to', 'from', None)
    """
    plain = _plain(text[:100])
    sides = set(_sides(re.sub(r"\bв (?=начал|конц|момент)", "", plain)))
    letters = {"i": "from", "si": "from", "row": "from", "j": "to", "sj": "to", "col": "to", "column": "to"}
    return sides.pop() if len(sides) == 1 else letters.get(fold(plain).removeprefix("state"))


def corner_of(text: str) -> str | None:
    """Where a corner such as "from \\ to" puts the "from" states: it names the rows first."""
    if down := re.search(r"([^→↓/\\]+)↓", text):
        text = down[1] + "/" + text.replace(down[0], "")
    parts = re.split(r"[\\/|]+|→|->", text)
    parts = parts if len(parts) > 1 else re.split("[ -]", text)
    sides = [side_of(part) for part in parts if part.strip()]
    if len(sides) == 2 and sides.count(None) == 1 and len(re.findall(r"[\\/]+", text)) == 1:
        return "rows" if sides[0] == "from" or sides[1] == "to" else "columns"
    orders = {("from", "to"): "rows", ("to", "from"): "columns", ("from",): "rows", ("to",): "either"}
    return orders.get(tuple(side for side in sides if side))


def interpret(text: str, heading: bool = False, corner: bool = False) -> tuple[list[Claim], list[str]]:
    """What a text says of the numbers, and its words that are neither understood nor known to be harmless.

    >>> claims, rest = interpret("Table 2. Pump: transition probabilities (%)")
    >>> [str(claim.value) for claim in claims], rest
    (['1/100', 'probability'], ['pump'])
    """
    claims: list[Claim] = []
    rest = _plain(text[:1000])
    if heading and (letter := re.match(r"[^\W\d]+(?: ij)?", rest)) and fold(letter[0]) in _LETTERS:
        claims.append(_LETTERS[fold(letter[0])])
        rest = rest[letter.end() :]

    for pattern, meaning in _RULES + _HEADING_RULES * (heading and not corner):

        def take(found: re.Match[str], meaning: Any = meaning) -> str:
            said = meaning(found) if callable(meaning) else [meaning] * bool(meaning)
            claims.extend(said)
            if said and said[0].topic == "from" and callable(meaning):  # a clause may say more than this
                return _SIDE.sub(" ", _AXIS.sub(" ", found[0]))
            return found[0] if callable(meaning) and not said else " "

        rest = re.sub(pattern, take, rest)
    words = re.findall(r"\w+", _NUMBERED.sub(" ", rest)) + ["..."] * (len(text) > 1000)
    words = [word for word in words if not _HARMLESS.fullmatch(word)]
    if heading and corner_of(text):
        words = [word for word in words if not side_of(word)]
    if Claim("clock", None) in claims:  # "time in hours" names a unit; above the values, it names them
        named = any(claim.topic in ("quantity", "loosely", "unit") for claim in claims)
        if named or (heading and not corner):
            claims = [claim for claim in claims if claim.topic != "clock"] + [_TIME] * (not named)
    if claims or "time" in text.lower() or "врем" in text.lower():
        words = [word for word in words if not re.fullmatch(UNIT, word)]
    if not heading and (re.search("exponential|экспоненц|показательн", rest) or any(map(str.isdigit, words))):
        # "The mean time to repair is 8 hours" tells of the model, and doesn't label the table.
        claims = [claim for claim in claims if claim not in (_TIME, _COUNT)]
    if words and not heading:
        claims = [claim for claim in claims if claim != _FREQUENCY]
    firm = "quantity" if heading or not words else "hint"
    claims = [Claim(firm, claim.value) if claim.topic == "loosely" else claim for claim in claims]
    return list(dict.fromkeys(claims)), words
