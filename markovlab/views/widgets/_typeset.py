"""A line of text with simple formulas as HTML. Not every front end typesets LaTeX inside a widget."""

import re
from functools import lru_cache
from html import escape

from markovlab.wording._plain_text import to_terminal

_PIECE = re.compile(
    r"\\(?P<literal>[!-/:-@\[-`{-~])|\$(?P<formula>(?:\\.|[^$\\])+)\$|`(?P<code>[^`]+)`"
    r"|\*\*(?P<b>\S.*?)\*\*|(?<![\w*])\*(?P<i>[^\s*](?:\$[^$]*\$|[^*])*?)\*(?![\w*])",
    re.DOTALL,
)
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_SCRIPT = re.compile(rf"\\text{_GROUP}|\\[_^]|([_^])\s*((?:\\(?:text|mathrm))?{_GROUP}|\\[A-Za-z]+|.)")
# Letters that no formula has stand for the tags while the rest is turned into text.
_OPEN, _CLOSE = {"_": "ᐊ", "^": "ᐃ"}, {"_": "ᐅ", "^": "ᐁ"}
_TAGS = str.maketrans({"ᐊ": "<sub>", "ᐅ": "</sub>", "ᐃ": "<sup>", "ᐁ": "</sup>", "-": "−", "'": "′"})


def _scripts(latex: str) -> str:
    def marked(found: re.Match[str]) -> str:
        return f"{_OPEN[found[1]]}{_scripts(found[2])}{_CLOSE[found[1]]}" if found[1] else found[0]

    return _SCRIPT.sub(marked, latex)


@lru_cache(maxsize=512)
def formula(latex: str) -> str:
    r"""LaTeX that fits on a line.

    >>> formula(r"p_{up}' = e^{-\lambda t}")
    '<span class="markovlab-math">p<sub>up</sub>′ = e<sup>−λt</sup></span>'
    """
    tight = re.sub(
        r"(\\(?!(?:cdot|times|approx|[lgn]eq?|to|in|pm|sim|ln|log|quad)\b)[A-Za-z]+) (?=\w)", r"\1{}", latex
    )
    text = escape(to_terminal(f"${_scripts(tight)}$"), quote=False)
    return f'<span class="markovlab-math">{text.translate(_TAGS)}</span>'


def rich(text: str) -> str:
    """Text with ``$formulas$``, ``*emphasis*``, ``**bold**`` and `code`. All else stays text.

    >>> rich("Is *a* < **b**?")
    'Is <i>a</i> &lt; <b>b</b>?'
    """
    parts, end = [], 0
    for found in _PIECE.finditer(text):
        kind = found.lastgroup or ""
        inner = found[kind]
        parts.append(escape(text[end : found.start()]))
        if kind == "formula":
            parts.append(formula(inner))
        elif kind == "literal":
            parts.append(escape(inner))
        else:
            parts.append(f"<{kind}>{escape(inner) if kind == 'code' else rich(inner)}</{kind}>")
        end = found.end()
    return "".join([*parts, escape(text[end:])])
