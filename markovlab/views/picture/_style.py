"""What all pictures share: colours, and the wording and size of their text."""

import math
import re
import textwrap
from collections.abc import Hashable, Iterable
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from markovlab.wording._fractions import is_symbolic

# Six of Okabe and Ito's colours for colour-blind readers, then four more. The blue is a little
# lighter than theirs, so that every one stands out on black as well as on white.
PALETTE = (
    *("#1f83c4", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"),
    *("#999933", "#8470d8", "#a0705a", "#8c96a0"),
)
IN, OUT = PALETTE[0], PALETTE[3]

# Neutral colours by name: as printed on white, and the variable by which JupyterLab's theme replaces each.
NEUTRALS = {
    "ink": ("#212529", "--jp-ui-font-color1"),
    "soft": ("#5f6870", "--jp-ui-font-color2"),
    "grey": ("#8a9199", None),
    "paper": ("#ffffff", "--jp-layout-color0"),
}
FONT = "DejaVu Sans"

_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_GREEK_NAMES = "alpha beta gamma delta epsilon eta theta kappa lam lamda lambda mu nu pi rho sigma tau phi"
_GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεηθκλλλμνπρστφ", strict=True))


def colours(states: Iterable[Hashable]) -> dict[Hashable, str]:
    """The colour of each state. It goes by position, so a state has the same one in every picture."""
    return {state: PALETTE[place % len(PALETTE)] for place, state in enumerate(states)}


def colour_of(colour: int | str) -> str:
    """A place in the palette, or a colour as it is."""
    return colour if isinstance(colour, str) else PALETTE[colour % len(PALETTE)]


def power(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def number(value: Any, digits: int = 3) -> str:
    """A value as a label. Rounding never turns a probability into 0 or 1.

    >>> [number(x) for x in (0.25, 1 / 3, 0.9999, 1.5e-13, 12345.6, Fraction(2, 7))]
    ['0.25', '0.333', '0.9999', '1.5·10⁻¹³', '12346', '2/7']
    """
    if isinstance(value, str):
        return plain(value)
    if isinstance(value, Fraction) and len(str(value)) <= 9:
        return str(value).replace("-", "−")
    if is_symbolic(value) and not value.is_Float:
        return _formula(value)
    x = float(value)
    if not math.isfinite(x):
        return "–" if math.isnan(x) else "∞" if x > 0 else "−∞"
    if x < 0:
        return "−" + number(-x, digits)
    if x and not 1e-4 <= x < 1e6:
        mantissa, exponent = f"{x:.{digits - 1}e}".split("e")
        return (f"{float(mantissa):g}·" if float(mantissa) != 1 else "") + power(int(exponent))
    text = f"{abs(x):.{digits}g}"
    if text == "1" and x < 1 - 1e-12:
        return number(x, digits + 1) if digits < 6 else "≈1"
    return f"{x:.0f}" if "e" in text else text


def symbol(name: str) -> str:
    """A variable's name as a textbook prints it.

    >>> [symbol(name) for name in ("lam", "mu_1", "p12", "repair_rate")]
    ['λ', 'μ₁', 'p₁₂', 'repair rate']
    """
    parts = re.fullmatch(r"([^\W\d_]+)_?\{?(\d*)\}?", name.lstrip("\\"))
    if parts and (parts[1] in _GREEK or len(parts[1]) == 1):
        return _GREEK.get(parts[1], parts[1]) + parts[2].translate(_SUBSCRIPTS)
    return name.replace("_", " ").strip()


@lru_cache(maxsize=256)
def _formula(expression: Any) -> str:
    import sympy

    names = {old: sympy.Symbol(symbol(old.name)) for old in expression.free_symbols}
    text = sympy.sstr(expression.xreplace(names), full_prec=False)
    text = re.sub(r"\*\*(\d+)", lambda found: found[1].translate(_SUPERSCRIPTS), text).replace("**", "^")
    letters = all(len(new.name.rstrip("₀₁₂₃₄₅₆₇₈₉")) == 1 for new in names.values())
    if letters:
        text = re.sub(r"\*(?![a-z]{2}|\d)", "", text)
    return text.replace("*", "·").replace("-", "−")


def plain(label: Any) -> str:
    """A state or a name as one line of printable text."""
    text = f"({', '.join(map(plain, label))})" if isinstance(label, tuple) else str(label)
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def with_commas(text: str) -> str:
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


@cache
def _font(bold: bool) -> Any:
    from matplotlib import font_manager, ft2font

    wanted = font_manager.FontProperties(family=FONT, weight="bold" if bold else "normal")
    font = ft2font.FT2Font(font_manager.findfont(wanted))
    font.set_size(100, 72)
    return font


@cache
def _advance(character: str, bold: bool) -> float:
    font = _font(bold)
    index = font.get_char_index(ord(character))
    return font.load_glyph(index).linearHoriAdvance / 65536 / 100 if index else 1.15


@lru_cache(maxsize=512)
def text_width(text: str, size: float, bold: bool = False) -> float:
    """The length of a line in pixels."""
    return size * sum(_advance(character, bold) for character in text)


def shortened(text: str, size: float, room: float, bold: bool = False) -> str:
    """The text, cut with an ellipsis if it is longer than the room."""
    text = text[:300]
    while len(text) > 2 and text_width(text, size, bold) > room:
        text = text[:-2] + "…"
    return text


@lru_cache(maxsize=256)
def wrapped(name: str) -> tuple[str, ...]:
    """A state's name as up to four short lines, broken between words where it can be."""
    if len(name) <= 10:
        return (name,)
    width = min(20, max(9, *map(len, name.split()), round(len(name) / 2.4)))
    return tuple(textwrap.wrap(name, width, max_lines=4, placeholder="…")) or ("",)
