"""What helps to type an answer: an example of its form, and formulas typeset as they were understood."""

import re
from html import escape

from markovlab.practice.judge._equation_lines import lines_of
from markovlab.practice.judge._formulas import read_formula
from markovlab.practice.judge._judge import kind_of
from markovlab.practice.judge._mark import Question
from markovlab.wording._errors import MarkovError
from markovlab.wording._formula import Formula, name_key, name_parts
from markovlab.wording._language import translator
from markovlab.wording._parser import parse_equation

_MOST_SHOWN = 20  # lines
_FONT = "font:17px/1.4 STIX Two Text,Cambria,Times New Roman,serif"
_STACK = "display:inline-block;vertical-align:middle;text-align:center;margin:0 2px;line-height:1.25"


def placeholder(question: Question, lang: str) -> str:
    """The form of an answer, in plain text. It takes no number from the answer."""
    _, kind, states = translator(lang, "exercises"), kind_of(question), question.get("states") or []
    if kind == "vector":
        return "; ".join(states) if 0 < len(states) < 9 else _("numbers, parted by semicolons")
    if kind == "formula":
        return _("a formula in {names}", names=", ".join(map(name_key, question["names"])))
    if kind == "equations":
        moving = "p1(k+1) = 0.7 p1(k) + 0.1 p2(k)" if question["discrete"] else "p1' = -3 p1 + 2 p2"
        balance = "p1 = 0.7 p1 + 0.1 p2" if question["discrete"] else "3 p1 = 2 p2"
        return _(
            "One equation a line, such as\n{example}",
            example=moving if question["form"] == "kolmogorov" else balance,
        )
    return {
        "matrix": _("One row a line, such as\n0.7  0.3"),
        "model": _("One arrow a line, such as\nA -> B: 0.3"),
        "classes": _("One class a line, such as\n{A, B} closed, period 2\n{C} transient"),
        "steps": _("One step a line, such as\np(1) = (0.7; 0.3)"),
    }.get(kind, "")


def preview(question: Question, text: str, lang: str) -> str:
    """HTML that needs no MathJax.

    It is empty where there is nothing to typeset, or the text is unreadable.
    """
    kind, lines = kind_of(question), []
    try:
        if kind == "formula" and text.strip():
            lines = [_typeset(read_formula(question, text))]
        elif kind == "equations":
            places = [str(k + 1) for k in range(len(question["states"]))]
            for _, line in list(lines_of(text, question["states"], places))[:_MOST_SHOWN]:
                unknowns = re.findall(r"(?:pi|[pPπ])_?\w+'?", line)
                shown = " = ".join(map(_typeset, parse_equation(line, linear=unknowns, comma="decimal")))
                lines.append(shown.replace("′", "<sup>+</sup>") if question["discrete"] else shown)
    except MarkovError:
        return ""
    html = "".join(f'<div style="margin:3px 0">{line}</div>' for line in lines)
    html = html if lang == "en" else re.sub(r"(?<=>)([^<]*)", lambda words: words[0].replace(".", ","), html)
    return html and f'<div style="{_FONT};padding:2px 8px">{html}</div>'


def _inside(node: Formula, *bracketed: str) -> str:
    return f"({_typeset(node)})" if node.op in bracketed else _typeset(node)


def _typeset(node: Formula) -> str:
    args = node.args
    if node.op == "number":
        return re.sub(r"e\+?(.*)", r"·10<sup>\1</sup>", node.word).replace("-", "−")
    if not args:
        head, index, primes = name_parts(node.word)
        return f"<i>{escape(head)}</i>" + f"<sub>{escape(index)}</sub>" * bool(index) + "′" * len(primes)
    if node.op == "sum":
        return " + ".join(map(_typeset, args)).replace(" + −", " − ")
    if node.op == "minus":
        return "−" + _inside(args[0], "sum", "minus")
    if node.op == "power":
        return f"{_inside(args[0], 'sum', 'minus', 'product', 'power', 'call')}<sup>{_typeset(args[1])}</sup>"
    if node.op == "call":
        if node.word == "factorial":
            return _inside(args[0], "sum", "minus", "product", "power") + "!"
        forms = {"exp": "<i>e</i><sup>%s</sup>", "sqrt": "√(%s)", "abs": "|%s|"}
        return forms.get(node.word, f"{node.word}(%s)") % _typeset(args[0])
    shown = ""
    for factor in args:
        if factor.op == "over":
            below = f'<span style="display:block;border-top:1px solid">{_typeset(factor.args[0])}</span>'
            top = _typeset(args[0]) if factor is args[1] else shown
            shown = f'<span style="{_STACK}">{top}{below}</span>'
        else:
            part = _inside(factor, "sum", "minus") if shown else _inside(factor, "sum")
            shown += ("·" if shown and re.match(r"[\d.]|<span", part) else "&thinsp;" if shown else "") + part
    return shown
