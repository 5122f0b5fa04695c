"""A typed formula as a small tree: its names, its value, and its form in sympy, LaTeX and plain text."""

import decimal
import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Literal

from markovlab.wording._errors import MarkovError
from markovlab.wording._language import N_, Translator

FUNCTIONS = ("exp", "ln", "lg", "sqrt", "sin", "cos", "abs", "factorial")
GREEK = {  # by their names in LaTeX
    unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"): letter
    for letter in "αβγδεζηθκλμνξπρστφχψω"
} | {"Gamma": "Γ", "Delta": "Δ", "Theta": "Θ", "Lambda": "Λ", "Sigma": "Σ", "Phi": "Φ", "Omega": "Ω"}
_LETTERS = GREEK | dict.fromkeys(("lam", "lamb", "lamda", "lmbda", "lmb", "лямбда"), "λ") | {"мю": "μ"}
_COMMANDS = {letter: f"\\{word}" for word, letter in GREEK.items()}
_LOOKALIKES = str.maketrans("рРаАсСеЕкКоОхХТМВН", "pPaAcCeEkKoOxXTMBH", "_ ")

_MOST_BITS = 13_000  # about 3,900 digits, which Python still prints
_MOST_DEGREE = 1000
_DECIMALS = decimal.Context(prec=30, Emax=3000, Emin=-3000)
_DECIMALS.traps[decimal.Underflow] = True
_CONSTANTS = {
    "e": Fraction(_DECIMALS.exp(1)),
    "π": Fraction("3.14159265358979323846264338328"),
}


class Unreadable(MarkovError):
    """Says why typed text was refused, and can say it again in another language."""

    def __init__(self, message: str, **values: Any) -> None:
        super().__init__(message.format(**values) if values else message)
        self._message, self._values = message, values

    def told(self, _: Translator) -> str:
        text = _(self._message, **self._values)
        return text[0].upper() + text[1:]


class NoValue(Unreadable):
    """A formula that can be read but not worked out, such as a division by zero."""


def name_parts(name: str) -> tuple[str, str, str]:
    """A name's letter, its index and its primes."""
    stem = name.rstrip("'")
    head = re.match(r"[^\W\d_]*", stem)[0]  # type: ignore[index]
    return _LETTERS.get(head, head), stem[len(head) :].lstrip("_"), name[len(stem) :]


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """What all spellings of a name share.

    >>> {name_key(name) for name in ("mu1", "mu_1", "μ_1")}, name_key("lam")
    ({'μ1'}, 'λ')
    """
    return "".join(name_parts(name)).translate(_LOOKALIKES)


@dataclass(frozen=True)
class Formula:
    """One node. A difference is a sum with a ``minus``, and a quotient is a product with an ``over``."""

    op: Literal["number", "name", "sum", "minus", "product", "over", "power", "call"]
    args: tuple["Formula", ...] = ()
    word: str = ""  # the number as typed, with a point; the name; or the function
    text: str = ""  # this part of what was typed, tidied

    def __str__(self) -> str:
        return self.text

    def walk(self) -> Iterator["Formula"]:
        yield self
        for arg in self.args:
            yield from arg.walk()

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names, in order of appearance. A derivative is a name that ends in a prime."""
        inner = (name for arg in self.args for name in arg.names)
        return (self.word,) if self.op == "name" else tuple(dict.fromkeys(inner))

    @property
    def terms(self) -> tuple["Formula", ...]:
        return self.args if self.op == "sum" else (self,)

    def roundings(self, digits: int, exact: Collection[Fraction] = ()) -> Iterator["Formula"]:
        """For each decimal of at least so many digits, the formula with half a last digit added to it.

        Decimals that are known to be ``exact`` are left alone.
        """
        if self.op == "number" and re.search(r"\.\d", self.word) and Fraction(self.word) not in exact:
            figures, mark, power = self.word.partition("e")
            if len(figures.replace(".", "").lstrip("0")) >= digits:
                yield replace(self, word=f"{figures}5{mark}{power}")
        for k, arg in enumerate(self.args):
            for other in arg.roundings(digits, exact):
                yield replace(self, args=(*self.args[:k], other, *self.args[k + 1 :]))

    def value(self, values: Mapping[str, Any] | None = None) -> Fraction:
        """The value when the names have these numbers: exact if it is a fraction, and else to 30 digits."""
        given = {
            name_key(name): x if type(x) is Fraction else Fraction(x) for name, x in (values or {}).items()
        }
        try:
            return self._value(given)
        except ZeroDivisionError:
            raise NoValue(
                N_("{text} divides by zero. Correct its denominator."), text=cited(self.text)
            ) from None
        except (OverflowError, decimal.Overflow, decimal.Underflow):
            raise NoValue(
                N_("{text} is too large or too small to work out. Check its powers."), text=cited(self.text)
            ) from None
        except decimal.InvalidOperation:
            raise NoValue(
                N_("{text} has no real value. Check its roots, logarithms and factorials."),
                text=cited(self.text),
            ) from None

    def _value(self, given: Mapping[str, Fraction]) -> Fraction:
        if self.op == "number":
            return _bounded(Fraction(self.word))
        if self.op == "name":
            if (key := name_key(self.word)) not in given:
                raise Unreadable(N_("{name} has no value. Put a number in its place."), name=cited(self.word))
            return given[key]
        result, *rest = (arg._value(given) for arg in self.args) if self.args else (_CONSTANTS[self.word],)
        if self.op == "power":
            return _power(result, rest[0])
        if self.op == "call" and self.args:
            return _call(self.word, result)
        for other in rest:
            result = _bounded(result + other if self.op == "sum" else result * other)
        return -result if self.op == "minus" else 1 / result if self.op == "over" else result

    def sympy(self, values: Mapping[str, Any] | None = None) -> Any:
        """A sympy expression with exact numbers. A name with no value here is a positive symbol."""
        import sympy

        given = {name_key(name): value for name, value in (values or {}).items()}
        try:
            result = self._sympy(sympy, given)
        except OverflowError:
            raise NoValue(
                N_("{text} is too large or too small to work out. Check its powers."), text=cited(self.text)
            ) from None
        if result.has(sympy.zoo, sympy.nan):
            raise NoValue(N_("{text} divides by zero. Correct its denominator."), text=cited(self.text))
        return result

    def _sympy(self, sympy: Any, given: dict[str, Any]) -> Any:
        if self.op == "number":
            return sympy.Rational(*Fraction(self.word).as_integer_ratio())
        if self.op == "name":
            value = given.setdefault(name_key(self.word), sympy.Symbol(self.word, positive=True))
            return sympy.sympify(value, strict=True)
        if not self.args:
            return sympy.E if self.word == "e" else sympy.pi
        first, *rest = args = [arg._sympy(sympy, given) for arg in self.args]
        if self.op == "power" or self.word == "sqrt":
            exponent = rest[0] if rest else sympy.S.Half
            _check_power(sympy, first, exponent)
            return first**exponent
        if self.op == "call":
            if self.word == "factorial" or (self.word == "exp" and first.has(sympy.log)):
                _check_power(sympy, sympy.S.One, first)  # sympy turns exp(n ln x) into a power
            known = {"ln": sympy.log, "lg": lambda x: sympy.log(x, 10), "abs": sympy.Abs}
            return (known.get(self.word) or getattr(sympy, self.word))(first)
        if self.op in ("minus", "over"):
            return -first if self.op == "minus" else 1 / first
        result = sympy.Add(*args) if self.op == "sum" else sympy.Mul(*args)
        if any(_bits(number) > _MOST_BITS for number in result.atoms(sympy.Rational)):
            raise OverflowError
        return result

    @property
    def latex(self) -> str:
        """The formula as it was understood, with nothing simplified."""
        args = self.args
        if self.op == "number":
            return re.sub(r"e\+?(.*)", r" \\cdot 10^{\1}", self.word)
        if self.op == "name" or not args:
            head, index, primes = name_parts(self.word)
            return _word(head) + primes + (f"_{{{_word(index)}}}" if index else "")
        if self.op == "sum":
            return " + ".join(term.latex for term in args).replace(" + -", " - ")
        if self.op == "minus":
            return "-" + args[0]._inside("sum", "minus")
        if self.op == "power":
            return f"{{{args[0]._inside('sum', 'minus', 'product', 'power')}}}^{{{args[1].latex}}}"
        if self.op == "call":
            if self.word == "factorial":
                return args[0]._inside("sum", "minus", "product", "power") + "!"
            forms = {"exp": "e^{%s}", "sqrt": r"\sqrt{%s}", "abs": r"\left|%s\right|"}
            return forms.get(self.word, rf"\{self.word}\left(%s\right)") % args[0].latex
        shown = ""
        for factor in args if self.op == "product" else (self,):
            if factor.op == "over":
                shown = rf"\frac{{{shown or 1}}}{{{factor.args[0].latex}}}"
            else:
                part = factor._inside("sum", "minus") if shown else factor._inside("sum")
                dot = shown and re.match(r"\{*(\d|\.|\\frac)", part)
                shown += (r" \cdot " if dot else " " if shown else "") + part
        return shown

    def _inside(self, *bracketed: str) -> str:
        return rf"\left({self.latex}\right)" if self.op in bracketed else self.latex


def cited(text: str) -> str:
    """Typed text, quoted and short enough for a message."""
    return f'"{text}"' if len(text) <= 40 else f'"{text[:40]}..."'


def _word(word: str) -> str:
    if word in _COMMANDS or len(word) == 1 and word.isascii() and word.isalpha() or word.isdigit():
        return _COMMANDS.get(word, word)
    return r"\text{" + re.sub(r"[\W_]+", " ", word) + "}"


def _bits(number: Any) -> int:
    return (abs(number.numerator) | number.denominator).bit_length()


def _decimal(number: Fraction) -> decimal.Decimal:
    return _DECIMALS.divide(number.numerator, number.denominator)


def _bounded(number: Fraction) -> Fraction:
    """A fraction that has grown too long is rounded, and refused if it is out of range."""
    return number if _bits(number) <= _MOST_BITS else Fraction(_decimal(number))


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if not base and exponent < 0:
        raise ZeroDivisionError
    if exponent.denominator == 1 and _bits(base) * abs(exponent) <= _MOST_BITS:
        return base ** int(exponent)
    if abs(exponent) > 10**15:  # 30 digits of the base would not be enough
        raise OverflowError
    return Fraction(_DECIMALS.power(_decimal(base), _decimal(exponent)))


def _call(function: str, x: Fraction) -> Fraction:
    if function == "abs":
        return abs(x)
    if function in ("sin", "cos"):
        return Fraction(getattr(math, function)(x))
    if function == "factorial":
        if x < 0 or x.denominator != 1:
            raise decimal.InvalidOperation
        if x > _MOST_DEGREE:
            raise OverflowError
        return Fraction(math.factorial(int(x)))
    if function in ("ln", "lg") and not x:
        raise decimal.InvalidOperation
    return Fraction(getattr(_DECIMALS, "log10" if function == "lg" else function)(_decimal(x)))


def _check_power(sympy: Any, base: Any, exponent: Any) -> None:
    """sympy works out a power at once and in full, also where it shows only after names have cancelled."""
    if base is sympy.E and not exponent.has(sympy.log):
        return
    size = max(
        [1, *(max(abs(n), n.q if exponent.is_Rational else 1) for n in exponent.atoms(sympy.Rational))]
    )
    inner = max([1, *(abs(p.exp) for p in base.atoms(sympy.Pow) if p.exp.is_Rational)])
    bits = max([1, *map(_bits, base.atoms(sympy.Rational))])
    if size * inner > _MOST_DEGREE or size * bits > _MOST_BITS or (bits > 200 and not exponent.is_Integer):
        raise OverflowError
