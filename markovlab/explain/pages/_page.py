"""A solution while it is being written: its language, its names for the states, its steps so far."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.models._base import record_of
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.explain.pages._formulas import equal
from markovlab.explain.pages._line_breaks import LINE, aligned, width
from markovlab.explain.pages._models import MOST_LISTED, MOST_STATES, MOST_UNKNOWNS, is_in_fractions
from markovlab.explain.pages._numerals import Numerals
from markovlab.explain.pages._solution import Solution
from markovlab.wording._fractions import is_symbolic
from markovlab.wording._language import translator
from markovlab.wording._markdown import NUMBERED, display, math_text, state_name, table
from markovlab.wording._number_format import (
    number,
    relation,
)

Position = int | np.integer

_NOTATION = {"en": ("I", "Q", "q"), "ru": ("E", r"\Lambda", r"\lambda")}


class Page(Numerals):
    """Collects the paragraphs of one solution. States are addressed by position."""

    def __init__(self, lang: str, model: Any = None) -> None:
        super().__init__(lang, is_in_fractions(model))
        self.model, self.translate = model, translator(lang)
        self.identity, self.generator, self.generator_entry = _NOTATION[lang]
        self.small = model is None or record_of(model).size <= MOST_STATES
        self._parts: list[str] = []
        self._steps, self._shortened, self._rounded, self._renumbered = 0, False, False, False

    # Names

    @property
    def record(self) -> JumpChain:
        return record_of(self.model)

    @cached_property
    def _subscripts(self) -> list[str] | None:
        """What the labels themselves offer as subscripts, if they are short and distinct."""
        labels = [str(label) for label in self.model.states]
        numbered = [NUMBERED.fullmatch(label) for label in labels]
        if len(set(labels)) < len(labels):
            return None
        if all(numbered) and len({label[0] for label in labels}) == 1:
            return [label[1:] for label in labels]
        if all(re.fullmatch("-?[0-9]{1,7}", label) for label in labels):
            return labels
        words = self.small and all(label.isalnum() and len(label) <= 7 for label in labels)
        return [math_text(label) for label in labels] if words else None

    def sub(self, letter: str, *positions: Position) -> str:
        """A letter with the subscripts of states."""
        self._renumbered = self._subscripts is None
        marks = [self._subscripts[i] if self._subscripts else str(i + 1) for i in positions]
        return f"{letter}_{{{(',' if max(map(len, marks)) > 1 else '').join(marks)}}}"

    def cell(self, position: Position) -> str:
        """A state's name in a table."""
        return state_name(self.record.labels.pick([position])[0])

    def name(self, position: Position) -> str:
        """A state's name in a sentence."""
        label, _ = self.record.labels.pick([position])[0], self.translate
        bare = NUMBERED.fullmatch(str(label)) or isinstance(label, int | tuple)
        return self.cell(position) if bare else _("“{name}”", name=self.cell(position))

    def names(self, positions: Any) -> str:
        shown = [self.name(i) for i in positions[: MOST_STATES if self.small else 5]]
        return ", ".join(shown + ["…"] * (len(shown) < len(positions)))

    def group(self, positions: Any) -> str:
        """A set of states."""
        return "{" + self.names(positions) + "}"

    def named(self, symbol: str, positions: Any) -> str:
        """A set of states with the letter that stands for it."""
        return f"${symbol}$\xa0=\xa0{self.group(positions)}"

    def mean(self, of: str) -> str:
        return f"M[{of}]" if self.lang == "ru" else f"E({of})"

    def variance(self, of: str) -> str:
        return f"D[{of}]" if self.lang == "ru" else rf"\operatorname{{Var}}({of})"

    def count(self, number: int) -> str:
        return (
            f"{number:,}".replace(",", "," if self.lang == "en" else "\xa0") if number > 9999 else str(number)
        )

    # Paragraphs

    def say(self, *sentences: str) -> None:
        paragraph = " ".join(filter(None, sentences))
        if self._parts and self._parts[-1].endswith(".**") and not paragraph.startswith(("*", "-")):
            paragraph = f"{self._parts.pop()} {paragraph}".strip()  # a title runs in with its first words
        self._parts.append(paragraph)

    def heading(self, title: str, *sentences: str) -> None:
        self.say(f"**{title}.**", *sentences)

    def step(self, title: str, *sentences: str) -> None:
        self._steps += 1
        self.heading(f"{self._steps}. {title}", *sentences)

    def answer(self, *sentences: str) -> None:
        _ = self.translate
        self.heading(_("Answer"), *sentences)

    def check(self, *sentences: str) -> None:
        _ = self.translate
        if self._rounded:
            self.say(
                _("Numbers are shown rounded; the calculation keeps all their digits."), *self._on_digits()
            )
        self.heading(_("Check"), *sentences)

    def _on_digits(self) -> list[str]:
        _ = self.translate
        if self.digits.fall_short:
            return [_("Some differences are too fine to be found from the digits that fit the page.")]
        many = max(self.digits.more.values(), default=0) > 6
        return [_("More digits are shown where a later line depends on them.")] * many

    def shorten(self, *sentences: str) -> None:
        _ = self.translate
        self._shortened = True
        self.say("*" + _("Shortened solution") + ".*", *sentences)

    def too_large(self, size: int | None = None) -> None:
        _, size = self.translate, size or self.record.size
        self.shorten(
            _.ngettext(
                "With {count} state, the steps are too many to write out; here are the method and the "
                "result.",
                "With {count} states, the steps are too many to write out; here are the method and the "
                "result.",
                size,
                count=self.count(size),
            )
        )

    def lines(self, *lines: str) -> None:
        """Displayed formulas, lined up and broken to fit the page."""
        _ = self.translate
        self._rounded |= relation(*lines) != "="
        for line in lines:
            self.note_printed(line)
        blocks, cut = aligned(lines) if lines else ([], False)
        self._parts += (
            display(block.replace(r"\div", ":") if self.lang == "ru" else block) for block in blocks
        )
        if cut and not self._shortened:
            self.shorten(_("Formulas that would fill the page are left out or cut off."))

    def matrix(self, name: str, rows: Any, positions: Any = None) -> None:
        """A named matrix; one that is too wide for the page is given by its entries that are not zero."""
        rows = np.asarray(rows, dtype=object)
        shown = self.grid(rows)
        if width(shown) + width(name) < LINE - 3:
            self.lines(equal(name, shown))
            return
        positions = range(len(rows)) if positions is None else positions
        entries = [(positions[i], positions[j], x) for (i, j), x in np.ndenumerate(rows) if x != 0]
        self.lines(*(equal(self.sub(f"({name})", i, j), self.n(x)) for i, j, x in entries))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        self._parts.append(table(header, rows))

    def entry(self, x: Any) -> str:
        """A result in a table."""
        return f"${self.result(x)}$"

    def columns(self, corner: str, labels: Sequence[str], columns: Sequence[tuple[str, Any]]) -> None:
        """A table of results, given by its columns. One that is too wide goes on in further tables."""
        margin = min(max(map(len, [corner, *labels])), LINE / 3) + 2
        tables: list[list[list[str]]] = []
        used = float(LINE)
        for heading, values in columns:
            shown = [self.result(x) for x in list(values)[: len(labels)]]
            size = max(min(len(heading), 12), *map(width, shown)) + 3
            if margin + size > LINE:  # a formula that no table can hold
                for label, formula in zip(labels, shown, strict=True):
                    self.say(f"{heading}, {label}:")
                    self.lines(formula)
                continue
            if used + size > LINE:
                tables.append([[corner, *labels]])
                used = margin
            tables[-1].append([heading, *(f"${cell}$" for cell in shown)])
            used += size
        for part in tables:
            header, *rows = zip(*part, strict=True)
            self.table(header, rows)

    def square(self, table: pd.DataFrame) -> None:
        """A result for each pair of states, or the corner of a large one."""
        _, corner = self.translate, table.iloc[:MOST_UNKNOWNS, :MOST_UNKNOWNS]
        if corner.shape != table.shape:
            self.say(_("(The table is cut short; the model itself gives the rest.)"))
        columns = [(state_name(label), values) for label, values in corner.items()]
        self.columns(_("From → to"), list(map(state_name, corner.index)), columns)

    def by_state(self, heading: str, values: pd.Series, letter: str, suffix: str = "") -> None:
        """A result for each state of a Series, or for those with the largest values if there are many."""
        _, numbers = self.translate, values.to_numpy()
        chosen = np.arange(len(numbers))
        if len(numbers) > 2 * MOST_LISTED:
            chosen = chosen[:MOST_LISTED]
            if self.model.arithmetic != "symbolic":
                sizes = np.nan_to_num(numbers.astype(float), posinf=-1)
                chosen = np.sort(np.argsort(-sizes, kind="stable")[:MOST_LISTED])
            self.say(
                _("The table has {shown} of the states; the model itself gives the rest.", shown=len(chosen))
                if self.model.arithmetic == "symbolic"
                else _(
                    "The table has the {shown} largest values; the model itself gives the rest.",
                    shown=len(chosen),
                )
            )
        labels = values.index[chosen]
        if any(is_symbolic(x) and width(self.result(x)) > LINE / 2 for x in numbers[chosen]):
            places = [self.record.labels.position(label) for label in labels]
            pairs = zip(places, numbers[chosen], strict=True)
            self.lines(*(equal(self.sub(letter, i) + suffix, self.result(x)) for i, x in pairs))
            return
        cells = ([state_name(label), self.entry(x)] for label, x in zip(labels, numbers[chosen], strict=True))
        self.table([_("State"), heading], cells)

    def check_total(self, probabilities: Iterable[Any], letter: str) -> None:
        """The check that probabilities add up to 1."""
        _, values = self.translate, np.asarray(probabilities)
        self.check(_("The probabilities must add up to 1:"))
        if self.small:
            self.lines(equal(rf"\sum_i {letter}", self.summed(values)))
        else:
            self.lines(equal(rf"\sum_i {letter}", number(tidy(values.sum()), self.lang, 12)))

    def check_rows(self, rows: np.ndarray, letter: str) -> None:
        """The check that each row of a transition matrix adds up to 1."""
        _, rows = self.translate, np.asarray(rows)
        self.check(_("Each row must add up to 1:"))
        if len(rows) > MOST_UNKNOWNS:
            sums = tidy(rows.sum(axis=1))
            worst = sums[0] if sums.dtype == object else sums[abs(sums - 1).argmax()]
            self.lines(equal(rf"\sum_j {letter}_{{ij}}", number(worst, self.lang, 12)))
        else:
            self.lines(*map(self.summed, rows))

    def residual(self, gaps: Any) -> None:
        """The end of a shortened check: how far the two sides of the equations are apart."""
        _, gaps = self.translate, tidy(np.asarray(gaps)).ravel()
        worst = max(map(abs, gaps), key=lambda gap: gap != 0) if gaps.dtype == object else abs(gaps).max()
        gap = number(worst, self.lang, 2)
        self.say(
            _("With the values found, the two sides of every equation differ by at most ${gap}$.", gap=gap)
            if worst != 0
            else _("With the values found, the two sides of every equation are equal.")
        )

    def done(self, title: str | None) -> Solution:
        _, parts = self.translate, self._parts
        if self._renumbered and self.small:
            key = "; ".join(f"{i + 1}\xa0–\xa0{self.name(i)}" for i in range(self.record.size))
            parts = [_("In the formulas the states are numbered: {key}.", key=key), *parts]
        elif self._renumbered:
            parts = [_("In the formulas the states are numbered from 1, in the model's order."), *parts]
        # typst leaves a gap between a sign and a decimal with a comma, unless they are one piece of text.
        parts = [re.sub(r"-(\\text\{)(?=[0-9]+,[0-9]+\})", r"\1−", part) for part in parts]
        return Solution(*parts, title=title, lang=self.lang, shortened=self._shortened)
