"""An exercise's text in one language. Its only active part is {{name}}, which is looked up, never run."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.explain.pages._solution import Solution
from markovlab.wording import _number_format
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._language import translator
from markovlab.wording._markdown import escape, math_text, state_name, table
from markovlab.wording._typed_numbers import parse_number

Image = Callable[[Any], str]

_SECTIONS = {
    "questions": ("questions", "вопросы"),
    "hints": ("hints", "подсказки"),
    "slips": ("slips", "ошибки"),
    "solution": ("solution", "решение"),
}
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_ITEM = re.compile(r"(?:[-*]|[0-9]+[.)])\s+(.*)")
_NAMED = re.compile(r"`?([^\W\d][\w-]*)`?\s*:\s*(\S.*)", re.DOTALL)
# A placeholder, the start of something that was meant for one, an escaped character, or a formula's edge.
_TOKEN = re.compile(
    r"\{\{ *(?P<result>=?) *(?P<name>[^\W\d]\w*) *\}\}"
    r"|(?P<broken>\{\{ *=? *[^\W\d][^{}$\n]*(?:\}\}|\}(?=[\s$.,;]|$)))|\\.|(?P<edge>\$\$?)"
)


@dataclass(frozen=True)
class Template:
    text: str
    file: str
    line: int

    def _error(self, at: int, message: str) -> MarkovError:
        line = self.line + self.text.count("\n", 0, at)
        return MarkovError(f"{self.file}, line {line}: {message}")

    def check(self) -> "Template":
        opened = None
        for token in _TOKEN.finditer(self.text):
            if token["broken"]:
                raise self._error(
                    token.start(),
                    f"{token[0]} is not a placeholder. Write {{{{name}}}}, and calculate in solver.py.",
                )
            if token["edge"]:
                if opened and (opened[0] != token[0] or "\n\n" in self.text[opened.end() : token.start()]):
                    break
                opened = None if opened else token
        if opened:
            raise self._error(
                opened.start(), r"a formula is not closed. Add its $, or write \$ for a dollar sign."
            )
        return self

    def fill(
        self,
        lang: str,
        data: Mapping[str, Any],
        results: Mapping[str, Any] | None = None,
        image: Image | None = None,
    ) -> str:
        """The text with its numbers. ``data`` are written in full, and ``results`` are rounded."""
        in_formula, values = False, {**(results or {}), **data}

        def replace(token: re.Match[str]) -> str:
            nonlocal in_formula
            in_formula ^= bool(token["edge"])
            if not (name := token["name"]):
                return token[0]
            if name not in values:
                raise self._error(
                    token.start(), f"{token[0]} has no value. Here you may use {listed(values, 30)}."
                )
            item = values[name]
            if isinstance(item, str):
                return math_text(item) if in_formula else escape(item)
            if latex := _latex(item, lang, full=name in data, result=bool(token["result"])):
                return latex if in_formula else f"${latex}$"
            if in_formula or not callable(getattr(item, "graph", None)):
                raise self._error(
                    token.start(),
                    f"{token[0]} is a {type(item).__name__}, which cannot stand here. "
                    "Use a number, a vector or a matrix; or a model or a solution in a paragraph of its own.",
                )
            return graph_text(item, lang, image)

        return _number_format.localize(_TOKEN.sub(replace, self.text), lang).strip()

    def parts(self, lang: str, data: Mapping[str, Any], results: Mapping[str, Any]) -> list[str | Solution]:
        """The filled text, with each solution that stands alone on a line kept whole between its parts."""
        parts: list[str | Solution] = []
        first, lines = 0, self.text.split("\n")
        for i, line in enumerate([*lines, ""]):
            token = _TOKEN.fullmatch(line.strip())
            step = results.get(token["name"]) if token else None
            if isinstance(step, Solution) or i == len(lines):
                prose = Template("\n".join(lines[first:i]), self.file, self.line + first)
                parts += [prose.fill(lang, data, results), step or ""]
                first = i + 1
        return parts


def _latex(item: Any, lang: str, *, full: bool, result: bool) -> str | None:
    if isinstance(item, list | tuple | np.ndarray | pd.Series | pd.DataFrame):
        write = _number_format.matrix if np.asarray(item, dtype=object).ndim == 2 else _number_format.vector
        shown = write(item, lang, typed=full)
    elif not (isinstance(item, Number) or is_symbolic(item)):
        return None
    elif result:
        shown = _number_format.value(item, lang)
    elif full or is_symbolic(item):
        shown = _number_format.given(item, lang)
    else:
        longer = _number_format.number(item, lang, 6)
        shown = longer if longer.exact and isinstance(item, Fraction) else _number_format.number(item, lang)
    return f"{_number_format.relation(shown)} {shown}" if result else shown


def _is_drawn_in_full(model: Any) -> bool:
    """Whether a picture's short labels lose nothing of the model's numbers."""
    from markovlab.views.picture._style import number

    try:
        weights = [weight for *_, weight in model.graph().edges(data="weight") if not is_symbolic(weight)]
        return all(parse_number(number(weight)) == rational(weight) for weight in weights)
    except MarkovError:  # a label such as "≈1"
        return False


def graph_text(model: Any, lang: str, image: Image | None) -> str:
    """A picture, with decimals as the table of variants has them; and a table where it would round data."""
    if not image:
        return _arrows(model, lang)
    _ = translator(lang, "exercises")
    if isinstance(model, DiscreteChain | ContinuousChain) and model.arithmetic == "exact":
        kind = DiscreteChain if isinstance(model, DiscreteChain) else ContinuousChain
        in_decimals = kind(model.matrix.to_numpy(float), states=model.states)
        model = in_decimals if _is_drawn_in_full(in_decimals) else model
    alt = _("State graph")
    picture = f"![{alt}]({image(model)})"
    return picture if _is_drawn_in_full(model) else f"{picture}\n\n{_arrows(model, lang)}"


def _arrows(model: Any, lang: str) -> str:
    _ = translator(lang, "exercises")
    graph = model.graph()
    rows = [
        [f"{state_name(i)} → {state_name(j)}", f"${_number_format.given(weight, lang)}$"]
        for i, j, weight in graph.edges(data="weight")
    ]
    return table([_("Arrow"), _("Rate") if graph.graph["kind"] == "continuous" else _("Probability")], rows)


class Text:
    """A title and a statement, then the sections Questions, Hints, Slips and Solution."""

    def __init__(self, source: str, file: str, choices: Collection[str] = ()) -> None:
        self.file, self._choices = file, choices
        self.options: dict[str, list[Template]] = {}
        lines = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), source).split("\n")
        first = next((i for i, line in enumerate(lines) if line.strip()), 0)
        if not re.match(r"# +\S", lines[first]):
            raise MarkovError(
                f'{file}, line {first + 1}: the text must begin with its title, as in "# Three cars".'
            )
        self.title = lines[first][2:].strip()
        self._sections = self._split(lines, first + 1)
        self.statement, self.solution = self._whole("statement"), self._whole("solution")
        self.questions, self.hints = self._named("questions"), self._items("hints")
        self.slips = {name: " ".join(item.text.split()) for name, item in self._named("slips").items()}
        for name in choices:
            if name in self.questions and len(self.options.get(name, ())) < 2:
                raise MarkovError(
                    f'{file}, line {self.questions[name].line}: "{name}" is a choice, but lacks options. '
                    'List them under it, indented, as in "  1. the first".'
                )
        if not self.questions:
            raise MarkovError(
                f'{file} asks nothing. Add "## Questions", with lines such as "- p: what to find".'
            )

    def _split(self, lines: list[str], first: int) -> dict[str, tuple[int, list[str]]]:
        body: list[str] = []
        sections = {"statement": (first + 1, body)}
        for number, line in enumerate(lines[first:], first + 1):
            if not re.match("##(?!#)", line):
                if "solution" not in sections and line.strip("#*_:. \t").casefold() in _SECTIONS["solution"]:
                    raise MarkovError(
                        f'{self.file}, line {number}: what follows "{line.strip()}" would be shown to '
                        'students. Begin the solution with "## Solution".'
                    )
                body.append(line)
                continue
            heading = line.strip("#: \t").casefold()
            key = next((key for key, words in _SECTIONS.items() if heading in words), None)
            if key is None or key in sections:
                raise MarkovError(
                    f'{self.file}, line {number}: "{line.strip()}" is {"repeated" if key else "unknown"}. '
                    'The sections are Questions, Hints, Slips and Solution; begin other headings with "###".'
                )
            body = []
            sections[key] = number + 1, body
        return sections

    def _whole(self, key: str) -> Template:
        line, body = self._sections.get(key, (1, []))
        return Template("\n".join(body), self.file, line).check()

    def _items(self, key: str) -> list[Template]:
        first, body = self._sections.get(key, (1, []))
        items: list[tuple[int, list[str]]] = []
        options: list[tuple[str, int, list[str]]] = []
        choice = None
        for number, line in enumerate(body, first):
            if found := _ITEM.fullmatch(line):
                items.append((number, [found[1]]))
                named = _NAMED.fullmatch(found[1])
                choice = named[1] if key == "questions" and named and named[1] in self._choices else None
            elif choice and (found := _ITEM.fullmatch(line.strip())):
                options.append((choice, number, [found[1]]))
            elif line.strip() and (not items or re.match("#+ ", line)):
                raise MarkovError(
                    f'{self.file}, line {number}: this section is a list. Begin each item with "- ".'
                )
            elif line.strip():
                (options[-1][2] if options and options[-1][0] == choice else items[-1][1]).append(
                    line.strip()
                )
        for name, number, lines in options:
            self.options.setdefault(name, []).append(Template(" ".join(lines), self.file, number).check())
        return [Template(" ".join(lines), self.file, number).check() for number, lines in items]

    def _named(self, key: str) -> dict[str, Template]:
        named: dict[str, Template] = {}
        for item in self._items(key):
            place = f"{self.file}, line {item.line}"
            if not (found := _NAMED.fullmatch(item.text)):
                raise MarkovError(f'{place}: begin this item with its name and a colon, as in "- p1: ...".')
            if key == "questions" and not found[1].isidentifier():
                raise MarkovError(
                    f'{place}: "{found[1]}" cannot name a question. Use letters, digits and "_".'
                )
            if found[1].casefold() in map(str.casefold, named):
                raise MarkovError(f'{place}: "{found[1]}" is named twice. Rename one of them.')
            named[found[1]] = Template(found[2], self.file, item.line)
        return named
