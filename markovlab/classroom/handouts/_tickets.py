"""Tickets for the defence: two questions of theory, and one "what if" on the student's own numbers."""

import random
import re
from fractions import Fraction
from functools import cache
from importlib.resources import files

from markovlab.classroom._manifest import Student
from markovlab.classroom.handouts._print import Document
from markovlab.classroom.handouts._sheets import Problem, Sheets
from markovlab.practice.bank._variant import Variant
from markovlab.wording import _number_format
from markovlab.wording._errors import MarkovError
from markovlab.wording._language import translator
from markovlab.wording._markdown import escape

Pair = tuple[str, str]  # a question and its answer, as Markdown
_KEEP, _KEPT = "\ue004", "\ue005"  # _print.lua keeps what is between them on one page, to be cut out
_SENTENCE = re.compile(r"(?:\$[^$]*\$|[^$])+?(?:[.;](?=\s)|$)", re.DOTALL)


@cache
def theory(lang: str) -> dict[str, list[Pair]]:
    """By theme."""
    text = files(__package__).joinpath(f"theory/{lang}.md").read_text(encoding="utf-8")
    sections = (section.split("\n", 1) for section in text.split("\n## ")[1:])
    return {theme: re.findall(r"(?m)^- (.+)\n +(.+)", body) for theme, body in sections}


def ticket_documents(sheets: Sheets, printed: bool) -> tuple[Document, Document]:
    """The tickets alone, and with their answers."""
    _ = translator(sheets.manifest.lang, "handouts")
    tickets = [(student, _ticket(sheets, student)) for student in sheets.manifest.students]

    def document(title: str, answers: bool) -> Document:
        parts = [f"# {escape(title)}", f"*{escape(sheets.title)}*"]
        for student, pairs in tickets:
            parts += [*[_KEEP] * printed, "---", f"### {escape(student.label)}"]
            for number, (question, answer) in enumerate(pairs, 1):
                parts += [
                    f"**{number}.** {question}",
                    *["> " + _("**Answer.** {answer}", answer=answer)] * answers,
                ]
            parts += [_KEPT] * printed
        return Document(title, "\n\n".join(parts) + "\n", secret=answers)

    return document(_("Defence tickets"), False), document(_("Defence tickets with answers"), True)


def _ticket(sheets: Sheets, student: Student) -> list[Pair]:
    """Only ``random()`` keeps its numbers from one Python to the next, so every choice is made with it."""
    manifest, problems = sheets.manifest, list(enumerate(sheets.of(student), 1))
    dice, bank = random.Random(f"{manifest.secret}{manifest.seed}\n{student.label}"), theory(manifest.lang)
    themes = [theme for _, problem in problems if (theme := problem.variant.exercise.theme) in bank]
    themes = list(dict.fromkeys(themes or ["discrete-chains", "kolmogorov-equations"]))
    shuffled = [
        sorted(bank[theme], key=lambda _: dice.random())
        for theme in sorted(themes, key=lambda _: dice.random())
    ]
    pairs = [shuffled[0][0], shuffled[1][0] if len(shuffled) > 1 else shuffled[0][1]]
    for number, problem in sorted(problems, key=lambda _: dice.random()):
        if found := _what_if(sheets, number, problem, dice):
            return [*pairs, found]
    _ = translator(manifest.lang, "handouts")
    question = _("Choose a number in task 1. What would doubling it do to your answers, and why?")
    return [*pairs, (question, _("Judge the reasoning by the student's worked solution."))]


def _what_if(sheets: Sheets, number: int, problem: Problem, dice: random.Random) -> Pair | None:
    """Change one number so that the model stays valid and some answer moves clearly."""
    lang, old = sheets.manifest.lang, problem.variant
    _ = translator(lang, "handouts")
    numeric = [
        name for name, answer in old.answers.items() if isinstance(answer, Fraction | float) and answer
    ]
    for name in sorted(old.data, key=lambda _: dice.random()):
        value = old.data[name]
        if not isinstance(value, Fraction) or not value:
            continue
        new = Variant(
            old.exercise, old.label, {**old.data, name: value + 1 if value.denominator == 1 else value / 2}
        )
        try:
            moves = {key: float(new.answers[key]) / float(old.answers[key]) - 1 for key in numeric}
            change = _changed(old.statement(lang), new.statement(lang))
            moved = [
                key
                for key in numeric
                if abs(moves[key]) > 0.01 and new.prompts(lang)[key] == old.prompts(lang)[key]
            ]
        except MarkovError:
            continue
        # A number that the statement shows only through others can't be named to the student.
        if moved and _is_shown(new.data[name], change, lang):
            asked = moved[-1]
            before, after = (_number_format.plain(float(side.answers[asked]), lang) for side in (old, new))
            was, now = (f"${_number_format.given(side.data[name], lang)}$" for side in (old, new))
            question = _(
                "Question {label} asked for {what}. Suppose that in task {number} one number is {new} in "
                "place of {old}, as shown below. Would your answer rise or fall, and why?",
                old=was,
                new=now,
                label=sheets.manifest.label(number, list(problem.prompts).index(asked)),
                what=" ".join(problem.prompts[asked].split()),
                number=number,
            )
            way = (
                _("It rises from {before} to {after}.")
                if moves[asked] * old.answers[asked] > 0
                else _("It falls from {before} to {after}.")
            )
            return f"{question}\n\n{change}", way.format(before=before, after=after)
    return None


def _is_shown(number: Fraction, text: str, lang: str) -> bool:
    latex = re.escape(str(_number_format.given(number, lang)))
    return bool(re.search(rf"(?<![\d._])(?<!_\{{)(?<!\{{,\}}){latex}(?!\d|\.\d|\{{,\}})", text))


def _changed(old: str, new: str) -> str:
    """What differs in the new statement: sentences, rows of a table under its header, or a whole formula."""
    befores, afters = old.split("\n\n"), new.split("\n\n")
    if len(befores) != len(afters):
        return ""
    parts = []
    for before, after in zip(befores, afters, strict=True):
        if before == after or "$$" in after:
            parts += [after] * (before != after)
        elif after.startswith("|"):
            rows = after.split("\n")
            parts.append("\n".join(rows[:2] + [row for row in rows[2:] if row not in before.split("\n")]))
        else:
            parts.append(
                " … ".join(" ".join(text.split()) for text in _SENTENCE.findall(after) if text not in before)
            )
    return "\n\n".join(parts)
