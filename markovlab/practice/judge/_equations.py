"""The judge of balance and Kolmogorov equations: each line must be true, and together they must be enough."""

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from markovlab.engine.models._base import Model, record_of
from markovlab.engine.models._chains import ContinuousChain
from markovlab.engine.models._inhomogeneous import InhomogeneousChain, InhomogeneousContinuousChain
from markovlab.practice.judge._equation_faults import Graph
from markovlab.practice.judge._equation_lines import lines_of, numberings, spellings, usual_numbers
from markovlab.practice.judge._linear import NOISE, Row, Span, row_of
from markovlab.practice.judge._mark import Mark, Question
from markovlab.practice.judge._samples import samples, table_of
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._formula import Formula, Unreadable, name_key
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._language import Translator, translator
from markovlab.wording._parser import parse_equation, parse_formula

FORMS = ("balance", "kolmogorov")
_TIMES = ("0.13", "0.77", "1.9", "4.3", "10.6", "17.2")  # at which rates that change are compared
_INDICES = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_MOST_TOLD = 3  # wrong lines


def equations_question(
    model: Any, form: str | None = None, *, values: Mapping[Any, Any] | None = None, tolerance: float = 0.002
) -> dict[str, Any]:
    """A question for a model's equations, of one form or either. ``values`` are numbers for its symbols."""
    if not isinstance(model, Model):
        raise MarkovError(f"the model is {model!r:.40}. Give a chain, such as ml.ContinuousChain(rates).")
    if form not in (None, *FORMS):
        raise MarkovError(f"the form is {quoted(form)}. Choose from {listed(FORMS)}.")
    if isinstance(model, InhomogeneousChain):
        raise MarkovError("each step of this chain has equations of its own. Give model.at(k), for step k.")
    states = [str(state) for state in model.states]
    taken: list[dict[str, Any]]
    if isinstance(model, InhomogeneousContinuousChain):
        if form == "balance":
            raise MarkovError("rates that change have no balance equations. Ask for Kolmogorov's.")
        taken = [{"at": {"t": t}, "tables": [table_of(model.at(float(t))).tolist()]} for t in _TIMES]
        discrete, form, answer = False, "kolmogorov", ""
    else:
        discrete, table = record_of(model).kind != "continuous", table_of(model)
        arrows = (table != 0) & ~np.eye(len(table), dtype=bool)
        taken = samples(
            [table], values, lambda t: (t[0][arrows] >= 0).all() and (not discrete or t[0].min() > -NOISE)
        )
        answer = _written_out(table, usual_numbers(states), discrete, form == "kolmogorov", taken[0]["at"])
    return {
        "kind": "equations",
        "answer": answer,
        "form": form,
        "tolerance": tolerance,
        "discrete": discrete,
        "states": states,
        "samples": taken,
    }


def _written_out(
    table: np.ndarray, numbers: list[str], discrete: bool, moving: bool, taken: Mapping[str, str]
) -> str:
    letter = "π" if any(re.fullmatch(r"p\d+", name_key(name)) for name in taken) else "p"

    def term(weight: Any, i: int) -> str:
        if is_symbolic(weight):
            text = str(weight).replace("**", "^")
            shown = text if re.fullmatch(r"[\w*]+", text) else f"({text})"
        else:
            number = rational(weight)
            shown = (
                f"{float(number):.15g}"
                if 10**9 % number.denominator == 0 or number.denominator > 10**6
                else f"({number})"
            )
        return f"{shown}*" * (shown != "1") + f"{letter}{numbers[i]}" + "(k)" * (discrete and moving)

    lines = []
    for j, column in enumerate(table.T):
        into = " + ".join(term(x, i) for i, x in enumerate(column) if x != 0 and (discrete or i != j))
        out = term(-column[j], j) if column[j] != 0 else ""
        if discrete:
            lines.append(f"{letter}{numbers[j]}{'(k+1)' * moving} = {into or 0}")
        elif moving:
            lines.append(f"{letter}{numbers[j]}' = " + (f"{into} - {out}".strip() if out else into or "0"))
        else:
            lines.append(f"{out or 0} = {into or 0}")
    total = " + ".join(f"{letter}{number}" for number in numbers) + " = 1"
    return "\n".join(lines + [total] * (not moving))


class _Line(NamedTuple):
    number: int
    left: Formula
    right: Formula


class _Fault(NamedTuple):
    line: int
    cause: str
    slip: str | None


class _Sample:
    """The model at one set of values of its symbols."""

    def __init__(
        self, question: Question, sample: Mapping[str, Any], at: dict[str, Fraction], moving: bool
    ) -> None:
        table = np.array(sample["tables"][0])
        self.at, self.graph = at, Graph(table, question["states"], question["discrete"], moving)
        self.exact = {Fraction(f"{abs(x):.13g}") for x in {*table.flat, *self.graph.generator.diagonal()}}
        # Where the probabilities may be: anywhere while they move, and else among the stationary vectors.
        self.points = (
            np.eye(len(table))
            if moving
            else ContinuousChain(self.graph.arrows).stationaries().to_numpy(float)
        )
        slopes = self.graph.table if moving else 0 * table
        self.unknowns = np.column_stack([self.points, self.points @ slopes, np.ones(len(self.points))])

    def misses(self, row: Row) -> float:
        """0 if the equation holds, 1 if it does so within its rounding, and else 2."""
        gap = abs(self.unknowns @ row.values) - NOISE * abs(self.unknowns) @ abs(row.values)
        return 0 if (gap <= 0).all() else 1 if (gap <= abs(self.unknowns) @ row.slack * 1.001).all() else 2


class _System:
    """Typed equations under one numbering of the states."""

    def __init__(self, question: Question, numbers: list[str], _: Translator) -> None:
        self.question, self._, self.numbers = question, _, numbers
        self.values = [
            {name: Fraction(x) for name, x in sample["at"].items()} for sample in question["samples"]
        ]
        self.spellings = spellings(question["states"], numbers, self.values[0])
        letter = next(iter(self.spellings.values()))[0]
        self.unknowns = [f"{letter}{number}{prime}" for prime in ("", "'") for number in numbers]
        self.arrows = self._arrow_names()
        self.place = 0  # the line that is being read

    def _arrow_names(self) -> dict[str, str]:
        """λ12, or p12 in a discrete chain, is the number on the arrow from the first state to the second."""
        found = {}
        taken = {name_key(name) for name in (*self.values[0], *self.spellings)}
        for i, a in enumerate(self.numbers if len(self.numbers) < 10 else ()):
            for j, b in enumerate(self.numbers):
                for letter in "pP" if self.question["discrete"] else "λq":
                    name = f"{letter}{a}{b}"
                    if name not in taken and self.question["samples"][0]["tables"][0][i][j] > 0:
                        found[name] = name
                        for at, sample in zip(self.values, self.question["samples"], strict=True):
                            at[name] = Fraction(sample["tables"][0][i][j])
        return found

    def read(self, typed: Any) -> Iterator[_Line]:
        names = {name: name for name in self.values[0] if name not in self.arrows} | self.spellings
        keys = {name_key(name) for name in (*names, *self.arrows)}
        for number, text in lines_of(typed, self.question["states"], self.numbers):
            self.place = number
            head = re.fullmatch(r"(\\?[^\W\d]\w*) ?=([^=]+)", text)
            if (
                head
                and len(new := parse_formula(head[1]).names) == 1
                and self._defines(new[0], head[2], keys)
            ):
                names[new[0]] = new[0]
                continue
            indices = text.translate(_INDICES)
            arrows = {name: name for name in self.arrows if name[1:] in indices}
            sides = parse_equation(text, names | arrows, linear=self.unknowns, comma="decimal")
            if len(sides) > 2 and any(side.word == "0" for side in sides):  # p1' = ... = 0
                sides = [side for side in sides if not side.word.endswith("'")]
            yield from (_Line(self.place, left, right) for left, right in pairwise(sides))

    def _defines(self, name: str, text: str, keys: set[str]) -> bool:
        """Whether a line such as "lam = 2" gives a number a name of the student's own."""
        if name_key(name) in keys or re.match("[pPπ].", name_key(name)):
            return False
        formula = parse_formula(text, {x: x for x in self.values[0]} | self.spellings, comma="decimal")
        if set(formula.names) & set(self.unknowns):
            return False
        for at in self.values:
            at[name] = formula.value(at)
        return True

    def mark(self, typed: Any) -> Mark:
        _ = self._
        try:
            lines = list(self.read(typed))
            primed = [x for x in lines if any(name.endswith("'") for name in (*x.left.names, *x.right.names))]
            if primed and self.question["form"] == "balance":
                cause = _(
                    "In the long run the probabilities no longer change. Write the equations for that case."
                )
                return Mark("wrong", _("Line {line}: {cause}", line=primed[0].number, cause=cause))
            if lines and not primed and self.question["form"] == "kolmogorov":
                example = "p1(k+1) = ..." if self.question["discrete"] else "p1' = ..."
                return Mark("wrong", _("Say how each probability changes, as in {example}", example=example))
            pairs = zip(self.question["samples"], self.values, strict=True)
            models = [_Sample(self.question, sample, at, bool(primed)) for sample, at in pairs]
            judged = [self._judge(line, models) for line in lines]
        except Unreadable as error:
            told = error.told(_)
            return Mark(
                "unreadable", _("Line {line}: {cause}", line=self.place, cause=told) if self.place else told
            )
        if not lines:
            return Mark("blank", _("No answer."))
        return self._verdict(
            [x for x in judged if isinstance(x, Row)], [x for x in judged if isinstance(x, _Fault)], models[0]
        )

    def _judge(self, line: _Line, models: list[_Sample]) -> Row | _Fault:
        """A true line's row, freed of its rounding where it can be; or what is wrong with the line."""
        _, self.place, rows = self._, line.number, []
        size = len(self.numbers)
        sides = [[x for x in side.names if x in self.unknowns] for side in (line.left, line.right)]
        alone = [self.unknowns.index(side[0]) % size for side in sides if len(side) == 1][:1]
        for model in models:
            row = row_of(line.left, line.right, self.unknowns, model.at, model.exact)
            allowed = self.question.get("tolerance", 0) * abs(row.values) * (row.slack > 0)
            row = Row(
                row.values, np.maximum(row.slack, allowed)
            )  # a decimal may be worked out from rounded ones
            if not (misses := model.misses(row)):
                rows.append(Row(row.values, 0 * row.slack))
                continue
            match = model.graph.match(row, alone)
            if not len(match.faults):
                rows.append(Row(match.meant.values, 0 * row.slack))
            elif misses == 1 and not (len(match.faults) == 1 and abs(match.scale) == 1 and self._is_raw(row)):
                rows.append(row)
            else:
                terms = [*line.left.terms, *line.right.terms]
                holding = [[x for x in terms if name in x.names] for name in self.unknowns]
                holding.append([x for x in terms if not set(x.names) & set(self.unknowns) and x.word != "0"])
                slip, cause = model.graph.habit(row, _) or (
                    None,
                    model.graph.fault(row, match, holding, self.unknowns, _),
                )
                if model.graph.moving and not row.values[size:-1].any() and match.meant.kind != "sum":
                    slip, cause = (
                        None,
                        _("This does not say how a probability changes, and does not hold at all times."),
                    )
                return _Fault(line.number, cause, slip)
        return rows[0]

    @staticmethod
    def _is_raw(row: Row) -> bool:
        """Whether a line is as the graph gives it, and not solved for a probability as p2 = 0.33 p1 is."""
        return bool(np.count_nonzero(row.values) > 2 or not (abs(row.values) == 1).any())

    def _told(self, faults: list[_Fault]) -> Iterator[str]:
        """Each cause once, with all the lines that have it."""
        for cause in dict.fromkeys(fault.cause for fault in faults):
            lines = dict.fromkeys(str(fault.line) for fault in faults if fault.cause == cause)
            if len(lines) > 1:
                yield self._("Lines {lines}: {cause}", lines=", ".join(lines), cause=cause)
            else:
                yield self._("Line {line}: {cause}", line=next(iter(lines)), cause=cause)

    def _verdict(self, rows: list[Row], faults: list[_Fault], model: _Sample) -> Mark:
        _, graph, span = self._, model.graph, Span()
        size = graph.size
        for row in rows:
            # While the probabilities move, a line tells of their derivatives; and their sum does not change.
            slopes = Row(row.values[size:-1], row.slack[size:-1])
            sums = not slopes.values.any() and row.values[-1]
            span.add(row if not graph.moving else Row(np.ones(size), np.zeros(size)) if sums else slopes)
        needed = size if graph.moving else size + 1 - len(model.points)
        credit = min(len(span), needed) / max(needed, len(span) + len(faults))
        if faults:
            message = " ".join(self._told(faults[:_MOST_TOLD]))
            return Mark("slip" if faults[0].slip else "wrong", message, faults[0].slip, credit)
        normalised = graph.moving or any(row.values[-1] for row in rows)
        if len(span) >= needed and normalised:
            return Mark("right", _("Right."))
        parts = [_("These equations are true, but they do not determine the probabilities.")]
        if not normalised:
            parts.append(
                _("They fix only ratios: add the normalisation, in place of any one balance equation.")
            )
        if (lacking := needed - len(span) - (not normalised)) > 0:
            own = [x.values[size:-1] if graph.moving else x.values for x in graph.own]
            absent = [s for s, x in zip(graph.states, own, strict=True) if not span.holds(Row(x, 0 * x))]
            if len(rows) > len(span):
                parts.append(_("Some of them only repeat what the others say."))
            parts.append(
                _.ngettext(
                    "{n} more equation is needed. Take it from the states {states}.",
                    "{n} more equations are needed. Take them from the states {states}.",
                    lacking,
                    states=listed(absent or graph.states),
                )
            )
        slip = "too-few" if lacking > 0 else "no-normalisation"
        return Mark("slip", " ".join(parts), slip, min(credit, 1 - 1 / needed))


def mark_equations(question: Question, typed: Any, lang: str = "en") -> Mark:
    _ = translator(lang, "exercises")
    marks = [_System(question, numbers, _).mark(typed) for numbers in numberings(question["states"])]
    if len(marks) > 1 and re.search(r"(?:p|pi|π|P)_?\{?[0₀]", str(typed)):
        return marks[1]
    return max(marks, key=lambda verdict: (verdict.status != "unreadable", verdict.credit))
