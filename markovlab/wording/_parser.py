"""The one parser of typed formulas and equations. Text becomes a tree, and is never run as code."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from markovlab.wording._errors import listed
from markovlab.wording._formula import FUNCTIONS, Formula, Unreadable, cited, name_key
from markovlab.wording._language import N_
from markovlab.wording._notation import tidy, with_points

LONGEST = 1000  # characters
_DEEPEST = 60  # levels of the tree
_LONGEST_NAME = 60

_GRAMMAR = r"""
?sum: product (ADD product)*
?product: signed (TIMES signed | OVER signed | PERCENT | power)*
?signed: ADD signed -> sign
       | power
?power: factorial ("^" signed)?
?factorial: atom BANG?
?atom: NUMBER -> number
     | NAME -> name
     | group
     | "\\frac" group group -> frac
     | FUNCTION atom -> call
!group: "(" sum ")" | "[" sum "]" | "{" sum "}"

ADD: "+" | "-"
TIMES: "*"
OVER: "/"
PERCENT: "%"
BANG: "!"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
FUNCTION.2: /(FUNCTIONS)(?![^\W\d]|\d+[^\W\d])/
NAME: /[Α-ω](_\{[^{}]+\}|_?[0-9]+|_[^\WΑ-ω]+)?'?/
    | /[^\W\d_Α-ω][^\WΑ-ω]*((?<=_)\{[^{}]+\})?'?/
%ignore " "
""".replace("FUNCTIONS", "|".join(FUNCTIONS))

Names = Iterable[str] | Mapping[str, str]


class Garbled(Unreadable):
    """Text that does not fit the grammar."""


class UnknownName(Unreadable):
    """A name that is none of those allowed."""

    name = ""


@cache
def _lark() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic", propagate_positions=True)


def parse_formula(
    text: str, names: Names | None = None, *, linear: Collection[str] = (), comma: str | None = None
) -> Formula:
    """A typed formula. Whatever could be read in two ways is refused, with the way to write each.

    Without ``names``, every word is a name, spelt as typed. With them, any spelling of one is read as that
    one (or, in a mapping, as what it maps to), names may run together, and other words are refused.
    ``linear`` are names that never stand in a denominator, so that 1/3p1 is plainly a third of p1.

    >>> formula = parse_formula("2λp₁ - mu_1 p2", ["lam", "mu1", "p1", "p2"])
    >>> formula.names, formula.value({"lam": 3, "mu1": 1, "p1": 1, "p2": 2})
    (('lam', 'p1', 'mu1', 'p2'), Fraction(4, 1))
    """
    _check_length(text)
    return _parse(with_points(tidy(text), comma), names, linear)


def parse_equation(
    text: str, names: Names | None = None, *, linear: Collection[str] = (), comma: str | None = None
) -> list[Formula]:
    """The sides of an equation: two, or more in a = b = c.

    >>> [side.names for side in parse_equation("dp1/dt = -2p1 + p_up")]
    [("p1'",), ('p1', 'p_up')]
    """
    _check_length(text)
    sides = re.split(r"==?|≈|\\approx", with_points(tidy(text.replace("&", " ")), comma))
    if len(sides) < 2 or not all(map(str.strip, sides)):
        raise Unreadable(
            N_("{text} is not an equation. Write two sides, with = between them."), text=cited(text)
        )
    return [_parse(side.strip(), names, linear) for side in sides]


def _check_length(text: str) -> None:
    if len(text) > LONGEST:
        raise Unreadable(
            N_("{text} has more than {most} characters, which is the limit. Shorten it."),
            text=cited(text),
            most=LONGEST,
        )


def _parse(text: str, names: Names | None, linear: Collection[str]) -> Formula:
    pairs = names.items() if isinstance(names, Mapping) else ((name, name) for name in names or ())
    return _parsed(text, None if names is None else tuple(pairs), frozenset(linear))


@lru_cache(maxsize=256)
def _parsed(text: str, names: tuple[tuple[str, str], ...] | None, linear: Collection[str]) -> Formula:
    from lark import UnexpectedInput

    try:
        tree = _lark().parse(text)
    except UnexpectedInput as error:
        if sum(map(text.count, "([{")) != sum(map(text.count, ")]}")):
            raise Unreadable(
                N_("the brackets of {text} do not match. Close each one."), text=cited(text)
            ) from None
        if getattr(getattr(error, "token", None), "type", "") == "$END":
            raise Garbled(N_("{text} stops short. Finish it."), text=cited(text)) from None
        rest = text[error.pos_in_stream or 0 :]
        raise Garbled(
            N_("{text} cannot be read from {rest} on. Use numbers, names, + - * / ^ and brackets."),
            text=cited(text),
            rest=cited(rest),
        ) from None
    formula = _Builder(text, names, linear).build(tree, 0)
    _work_out_numbers(formula)
    return formula


def _work_out_numbers(formula: Formula) -> None:
    """So that 9^9^9 and 1/0 are refused here, whatever is done with the formula later."""
    if not formula.names:
        formula.value()
    for arg in formula.args if formula.names else ():
        _work_out_numbers(arg)


class _Builder:
    """Turns lark's tree into a Formula, and refuses what people read in two ways."""

    def __init__(self, text: str, names: Iterable[tuple[str, str]] | None, linear: Collection[str]) -> None:
        self.text, self.linear = text, linear
        self.known = None if names is None else {name_key(spelling): name for spelling, name in names}

    def typed(self, first: Any, last: Any = None) -> str:
        return self.text[first.meta.start_pos : (last or first).meta.end_pos]

    def build(self, tree: Any, depth: int) -> Formula:
        if depth > _DEEPEST:
            raise Unreadable(
                N_("{text} is nested too deeply. Write it with fewer brackets."), text=cited(self.text)
            )
        kind, parts, text = tree.data, tree.children, self.typed(tree)
        if kind == "number":
            if re.search(r"[eE][-+]?\d{4}", text):
                raise Unreadable(
                    N_("{text} is too large or too small. Check its power of ten."), text=cited(text)
                )
            return Formula("number", (), text.lower(), text)
        if kind == "name":
            return self.name(text)
        args = [self.build(part, depth + 1) for part in parts if not isinstance(part, str)]
        if kind == "group" or (kind == "sign" and parts[0] == "+"):
            return args[0]
        if kind == "sign":
            return Formula("minus", (args[0],), "", text)
        if kind == "sum":
            for k, (sign, term) in enumerate(zip(parts[1::2], parts[2::2], strict=True), 1):
                if sign == "-":
                    args[k] = Formula("minus", (args[k],), "", f"-{self.typed(term)}")
            return Formula("sum", tuple(args), "", text)
        if kind == "product":
            return Formula("product", self.factors(parts, args), "", text)
        if kind == "frac":
            return Formula("product", (args[0], Formula("over", (args[1],), "", text)), "", text)
        if kind == "power":
            if re.fullmatch(r"[^\^]*\^ ?[-+]?\w+", text) and "product" in [x.op for x in args[1].walk()]:
                raise Unreadable(
                    N_("{text} can be read in two ways. Put the whole exponent in brackets, as in e^(-2t)."),
                    text=cited(text),
                )
            return self.power(parts[0], *args, text=text)
        if kind == "factorial" and parts[0].data == "name" and args[0].op == "product":
            raise Unreadable(N_("{text} can be read in two ways. Put * between its names."), text=cited(text))
        return Formula("call", (args[0],), "factorial" if kind == "factorial" else str(parts[0]), text)

    def power(self, tree: Any, base: Formula, exponent: Formula, *, text: str) -> Formula:
        if tree.data == "name" and base.op == "product":  # pq^2 is p q^2
            last = self.power(tree, base.args[-1], exponent, text=text)
            return replace(base, args=(*base.args[:-1], last), text=text)
        if tree.data == "call" and tree.children[1].data != "group":
            raise Unreadable(
                N_("{text} can be read in two ways. Put the function's argument in brackets."),
                text=cited(text),
            )
        if base.word in ("e", "E", "е") and not base.args and (self.known is None or base.op == "call"):
            return Formula("call", (exponent,), "exp", text)
        return Formula("power", (base, exponent), "", text)

    def name(self, text: str) -> Formula:
        word = re.sub("[{}]", "", text)
        if self.known is None:
            return Formula("name", (), word, text)
        found = self.split(word) if len(word) <= _LONGEST_NAME else None
        if not found:
            allowed = [name for name in dict.fromkeys(self.known.values()) if not name.endswith("'")]
            message = (
                N_("{text} is not a name that is known here. Use {allowed}.")
                if allowed
                else N_("{text} is not a number. Put a number in its place.")
            )
            error = UnknownName(message, text=cited(text), allowed=listed(allowed, 12))
            error.name = text
            raise error
        return found[0] if len(found) == 1 else Formula("product", found, "", text)

    def split(self, word: str) -> tuple[Formula, ...] | None:
        """The known names and constants that a word runs together, the longest first."""
        assert self.known is not None
        tails: dict[int, tuple[Formula, ...]] = {len(word): ()}
        for start in reversed(range(len(word))):
            for end in sorted(tails, reverse=True) if word[start].isalpha() else ():
                key = name_key(part := word[start:end])
                if key in self.known:
                    tails[start] = (Formula("name", (), self.known[key], part), *tails[end])
                elif key == "e" or (key == "π" and part == word):
                    tails[start] = (Formula("call", (), key, part), *tails[end])
                else:
                    continue
                break
        return tails.get(0)

    def factors(self, parts: list[Any], args: list[Formula]) -> tuple[Formula, ...]:
        factors, rest = [], iter(args)
        sign, before, divides = "*", parts[0], False
        for part in parts:
            if not isinstance(part, str):
                factor = next(rest)
                if not sign:
                    self.check_side_by_side(before, part, factor, divides)
                divides = sign == "/"
                if divides and part.data in ("name", "power") and factor.op == "product":
                    raise Unreadable(
                        N_("{text} can be read in two ways. Put the whole denominator in brackets."),
                        text=cited(f"/{factor}"),
                    )
                factors.append(Formula("over", (factor,), "", f"1/{factor}") if divides else factor)
                sign, before = "", part
            elif part != "%":
                sign = part
            elif (divides and len(parts) > 4) or "% %" in self.text.replace("%%", "% %"):
                raise Unreadable(
                    N_(
                        "{text} can be read in two ways. Put each percentage in brackets, or write it "
                        "as a decimal."
                    ),
                    text=cited(self.text),
                )
            else:
                factors.append(Formula("over", (Formula("number", (), "100", "%"),), "", "%"))
        return tuple(factors)

    def check_side_by_side(self, left: Any, right: Any, factor: Formula, divides: bool) -> None:
        """Two factors with no sign between them."""
        both, second = self.typed(left, right), self.typed(right)
        spaced = right.meta.start_pos > left.meta.end_pos
        while left.data == "sign":
            left = left.children[1]
        if second[0] in "0123456789." or re.fullmatch(r"[-+]?[\d.]+ ?\(\d+\)", both):
            raise Unreadable(
                N_("{text} can be read in two ways. Put a sign between its parts, such as * or +."),
                text=cited(both),
            )
        if left.data == "number" and second in ("e", "E", "е"):  # a power of ten, broken by a space
            raise Unreadable(N_("{text} stops short. Finish it."), text=cited(both))
        if re.fullmatch(r"[-+]?\d+ ?\\frac\{\d+\}\{\d+\}", both):
            raise Unreadable(
                N_("{text} can be read in two ways. Put * or + before the fraction."), text=cited(both)
            )
        if factor.names and set(factor.names[-1:]) <= set(self.linear):
            return
        if re.fullmatch(r"[eеE] ?\^ ?[^({\[]*", self.typed(left)) and not spaced:
            raise Unreadable(
                N_("{text} can be read in two ways. Put the whole exponent in brackets, as in e^(-2t)."),
                text=cited(both),
            )
        if left.data == "call" and left.children[1].data != "group":
            raise Unreadable(
                N_("{text} can be read in two ways. Put the function's argument in brackets."),
                text=cited(both),
            )
        if divides and factor.word != "exp":
            plain = right.data != "group" if left.data == "group" else left.data == "number" and spaced
            if not plain:
                raise Unreadable(
                    N_(
                        "{text} can be read in two ways. Put the whole denominator in brackets, or * "
                        "after it."
                    ),
                    text=cited(f"/{both}"),
                )
