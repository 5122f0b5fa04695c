"""Numbers as people type them."""

import re
from fractions import Fraction

from markovlab.wording._errors import MarkovError

_PLAIN = str.maketrans({"−": "-", "–": "-", "⁄": "/", ",": "."})
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_POWER = r"10\s*(?:\^|\*\*)\s*[({]?\s*(?P<power>[-+]?[0-9]{1,3})\s*[)}]?"
_NUMBER = re.compile(
    rf"""(?P<sign>[-+]?)\s*
    (?: (?:(?P<factor>{_DECIMAL})\s*[·⋅∙×*xх]\s*)? {_POWER}
      | (?P<top>{_DECIMAL}) (?:[eе](?P<exponent>[-+]?[0-9]{{1,3}}))? (?:\s*/\s*(?P<bottom>{_DECIMAL}))?
    )\s*(?P<percent>%?)""",
    re.VERBOSE | re.IGNORECASE,
)
_LONGEST_TEXT = 4000  # Python refuses to read longer integers.


def parse_number(text: str) -> Fraction:
    """A typed number, exactly. The text is matched against a pattern and never evaluated.

    >>> [str(parse_number(text)) for text in ("0,25", "1/3", "53%", "1,5·10^-3")]
    ['1/4', '1/3', '53/100', '3/2000']
    """
    plain = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    plain = " ".join(plain.translate(_PLAIN).split())
    found = _NUMBER.fullmatch(plain) if len(plain) <= _LONGEST_TEXT else None
    if not found:
        shown = text if len(text) <= 40 else text[:40] + "..."
        raise MarkovError(f'"{shown}" is not a number. Write it as 0.25 or 0,25; 1/4; 25%; 2.5e-1.')
    bottom = Fraction(found["bottom"] or 1) * (100 if found["percent"] else 1)
    if not bottom:
        raise MarkovError(f'"{text}" divides by zero. Correct its denominator.')
    scale = Fraction(10) ** int(found["power"] or found["exponent"] or 0)
    value = Fraction(found["top"] or found["factor"] or 1) * scale / bottom
    return -value if found["sign"] == "-" else value
