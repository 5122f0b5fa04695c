"""The judge of a formula: any form is right that has the right values."""

import random
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import combinations, islice
from typing import Any

from markovlab.practice.judge._mark import Mark, Question
from markovlab.wording._errors import MarkovError
from markovlab.wording._formula import Formula, NoValue, Unreadable, name_key
from markovlab.wording._fractions import rational
from markovlab.wording._language import Translator, translator
from markovlab.wording._parser import parse_formula

Point = dict[str, Fraction]

_COUNTS = ("k", "n", "m")
_POINTS = 10
_NOISE = Fraction(1, 10**10)
_MOST_ROUNDED = 16  # decimals in one formula
_LEAD = re.compile(r"^[^=≈]{0,40}[=≈]")  # "p1(t) ="


def formula_text(formula: Any) -> str:
    """Text or a sympy expression, as text for the parser."""
    return formula if isinstance(formula, str) else re.sub(r"\bE\b", "exp(1)", str(formula))


def formula_question(
    answer: Any,
    names: Iterable[str] | None = None,
    *,
    values: Mapping[str, Any] | None = None,
    ranges: Mapping[str, Any] | None = None,
    slips: Iterable[Mapping[str, Any]] = (),
) -> dict[str, Any]:
    """A question for a formula in ``names``. Those in ``values`` may be typed as names or as numbers.

    ``ranges`` gives a name the lowest and highest value at which formulas are compared.
    """
    text = formula_text(answer)
    question = {
        "kind": "formula",
        "answer": text,
        "names": list(
            dict.fromkeys([*(parse_formula(text).names if names is None else names), *(values or ())])
        ),
        "values": {name: str(rational(value)) for name, value in (values or {}).items()},
        "ranges": {name: [float(low), float(high)] for name, (low, high) in (ranges or {}).items()},
        "slips": [{**slip, "value": formula_text(slip["value"])} for slip in slips],
    }
    if len(_tabulated(parse_formula(text, question["names"]), question)) < 3:
        raise MarkovError(f"the formula {text} has a value at too few points. Give ranges for its names.")
    return question


def _points(question: Question) -> Iterator[Point]:
    """The same points every time. Times run over six decades, so that no quick or slow term goes unseen."""
    dice = random.Random(0)
    for k in range(_POINTS):
        point = {}
        for name in question["names"]:
            share = dice.random()
            if name in question["ranges"] or name in _COUNTS:
                low, high = question["ranges"].get(name, (1, 10))
                place = low + (high - low) * (k / (_POINTS - 1) if name in _COUNTS else share)
                point[name] = Fraction(round(place) if name in _COUNTS else f"{place:.6g}")
            elif name == "t":
                point[name] = Fraction(f"{10 ** (6 * (k + share) / _POINTS - 3):.4g}")
            else:
                point[name] = Fraction(f"{0.05 + 0.9 * share:.6f}")
        yield point | {name: Fraction(value) for name, value in question["values"].items()}


def _value(formula: Formula, point: Point) -> Fraction | None:
    try:
        return formula.value(point)
    except NoValue:
        return None


def _tabulated(formula: Formula, question: Question) -> list[tuple[Point, Fraction]]:
    values = [(point, _value(formula, point)) for point in _points(question)]
    return [(point, x) for point, x in values if x is not None and (not x or 1e-200 < abs(x) < 1e200)]


class _Typed:
    """A typed formula, whose decimals may be rounded."""

    def __init__(self, formula: Formula, answer: Formula, question: Question) -> None:
        self.formula = formula
        self.exact = {Fraction(node.word) for node in answer.walk() if node.op == "number"}
        self.exact |= set(map(Fraction, question["values"].values()))

    def fits(self, point: Point, value: Fraction, digits: int = 3) -> bool:
        if (own := _value(self.formula, point)) is None:
            return False
        if abs(own - value) <= _NOISE * abs(value) + (0 if value else _NOISE):
            return True
        others = (_value(f, point) for f in islice(self.formula.roundings(digits, self.exact), _MOST_ROUNDED))
        # A little over half a digit each, for what was rounded on the way.
        return abs(own - value) <= Fraction(3, 2) * sum(abs(x - own) for x in others if x is not None)

    def follows(self, table: list[tuple[Point, Fraction]], digits: int = 3) -> bool:
        """Far out in time a term that has died away may be too small to work out; those points are left."""
        misses = (point for point, value in table if not self.fits(point, value, digits))
        unusable = 0
        for point in misses:
            if point.get("t", 0) < 10 or _value(self.formula, point) is not None:
                return False
            unusable += 1
        return len(table) - unusable >= 3


def read_formula(question: Question, typed: Any) -> Formula:
    return parse_formula(
        _LEAD.sub("", formula_text(typed)).strip().rstrip("."), question["names"], comma="decimal"
    )


def mark_formula(question: Question, typed: Any, lang: str = "en") -> Mark:
    _ = translator(lang, "exercises")
    try:
        formula = read_formula(question, typed)
    except Unreadable as error:
        return Mark("unreadable", error.told(_))
    answer = parse_formula(question["answer"], question["names"])
    table, given = _tabulated(answer, question), _Typed(formula, answer, question)
    if given.follows(table):
        return Mark("right", _("Right."))
    for slip in question.get("slips", ()):
        if given.follows(_tabulated(parse_formula(slip["value"], question["names"]), question)):
            return Mark("slip", slip["message"], slip["id"])
    if any(formula.roundings(2)) and given.follows(table, 2):
        message = _("The numbers in this formula are rounded too far. Keep more digits, or write fractions.")
        return Mark("close", message, "rounded")
    return Mark("wrong", _cause(given, answer, table, question, _))


def _cause(
    given: _Typed, answer: Formula, table: list[tuple[Point, Fraction]], question: Question, _: Translator
) -> str:
    def is_answer(change: Callable[[Fraction], Fraction]) -> bool:
        return given.follows([(point, change(x)) for point, x in table if x])

    free = [name for name in answer.names if name not in question["values"]]
    if missing := [name for name in free if name not in given.formula.names]:
        return _("The answer depends on {name}, and this formula does not.", name=name_key(missing[0]))
    for a, b in islice(combinations(answer.names, 2), 15):
        if given.follows([(point | {a: point[b], b: point[a]}, x) for point, x in table]):
            return _("{a} and {b} have changed places.", a=name_key(a), b=name_key(b))
    if is_answer(lambda x: -x):
        return _("The sign is wrong.")
    if is_answer(lambda x: 1 - x):
        return _("This is the probability of the opposite event.")
    if is_answer(lambda x: 1 / x):
        return _("The fraction is upside down.")
    (first, start), (last, end) = table[0], table[-1]
    own = _value(given.formula, first)
    if free and own and start and is_answer(lambda x: x * own / start):
        return _("The form is right, but a constant factor is not.")
    for name in ("t", "k"):
        if name in free:
            if name == "k" and any(
                given.follows([(p | {"k": p["k"] + d}, x) for p, x in table]) for d in (-1, 1)
            ):
                return _("This is one step off. The start is step 0.")
            origin, far = first | {name: Fraction(0)}, last | {name: last[name] * 2}
            if (at_zero := _value(answer, origin)) is not None and not given.fits(origin, at_zero, 2):
                return _("This formula is not right at {name} = 0. Check it against the start.", name=name)
            limit = _value(answer, far)
            if limit and abs(limit - end) < abs(end) / 100 and not given.fits(last, end, 2):
                return _("This formula starts rightly, but does not tend to the right limit.")
            if at_zero is not None:
                return _(
                    "This formula is right at {name} = 0, but not later. Check how fast it changes.",
                    name=name,
                )
    return _("This formula is not right. Try it on a simple case whose answer you know.")
