"""Markdown with LaTeX that JupyterLab and pandoc read alike, and in which users' text stays text.

The dialect is CommonMark with pipe tables and dollar formulas, and no raw HTML.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from markovlab.wording._plain_text import to_terminal

__all__ = ["NUMBERED", "display", "escape", "math_text", "state_math", "state_name", "table", "to_terminal"]

NUMBERED = re.compile(r"([A-Za-z])(0|[1-9][0-9]{0,6})")  # a label such as S1, which is set as S₁

_JOINER = "\u2060"  # invisible; it parts characters that together would mean something
_MARKUP = re.compile(r"[\\`*_{}\[\]<>#|~^&@]|:(?=//)|(?<=www)\.|^[-+=]", re.IGNORECASE)
# MathJax and pandoc disagree on how to escape these inside \text, so they stand outside it.
_SYMBOLS = {
    "\\": r"\backslash ",
    "^": r"\wedge ",
    "~": r"\sim ",
    "|": r"\vert ",
    "<": r"\lt ",
    ">": r"\gt ",
    "`": r"\prime ",
    "@": "@",
    **{character: "\\" + character for character in "_$#%&{}"},
}


def _one_line(text: object) -> str:
    line = " ".join(str(text).split())
    return "".join(c if unicodedata.category(c) not in ("Cc", "Cs") else "\ufffd" for c in line)


def escape(text: object) -> str:
    r"""Users' text for a paragraph, a heading or a table cell.

    >>> print(escape("<b>a_1 | 2*3"))
    \<b\>a\_1 \| 2\*3
    """
    # MathJax searches the page after Markdown has removed its backslashes. So a dollar sign is written as a
    # formula, and a backslash is parted from what would open one.
    line = re.sub(r"\\(?=[\\()\[\]$]|begin|(?:eq)?ref)|@(?=@)", rf"\g<0>{_JOINER}", _one_line(text))
    line = _MARKUP.sub(r"\\\g<0>", line)
    line = re.sub(r"^([0-9]+)([.)])(?= |$)", r"\1\\\2", line)
    return re.sub(
        r"(\$+)([0-9]?)", lambda run: "$" + r"\$" * len(run[1]) + "$" + (run[2] and _JOINER + run[2]), line
    )


def math_text(text: object) -> str:
    r"""Users' text inside a formula.

    >>> print(math_text("in_use"))
    \text{in}{\_}\text{use}
    """
    pieces = re.split(f"([{re.escape(''.join(_SYMBOLS))}])", _one_line(text).replace("--", f"-{_JOINER}-"))
    written = (
        f"{{{_SYMBOLS[piece]}}}" if piece in _SYMBOLS else rf"\text{{{piece}}}" for piece in pieces if piece
    )
    return "".join(written) or r"\text{ }"


def state_math(label: object) -> str:
    """A state inside a formula."""
    if found := NUMBERED.fullmatch(str(label)):
        return f"{found[1]}_{{{found[2]}}}"
    return str(label) if re.fullmatch("[0-9]+", str(label)) else math_text(label)


def state_name(label: object) -> str:
    """A state in prose or in a table."""
    return f"${state_math(label)}$" if NUMBERED.fullmatch(str(label)) else escape(label) or '""'


def display(latex: str) -> str:
    """A formula on lines of its own."""
    return "$$\n" + re.sub(r"(?m)^([-+*]) +", r"\1", latex) + "\n$$"  # "- x" would open a list


def table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str | None = None) -> str:
    """A pipe table of cells that are Markdown already. ``align`` has l, c or r for each column."""
    rules = [{"l": ":--", "c": ":-:", "r": "--:"}[side] for side in align or "l" * len(header)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rules, *rows))
