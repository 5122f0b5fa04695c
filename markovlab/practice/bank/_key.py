"""What the commands ``exercises`` and ``answers`` print."""

import json
import re
from collections.abc import Sequence
from fractions import Fraction

from tqdm import tqdm

from markovlab.explain.pages._solution import Solution
from markovlab.files._bundled import bundled
from markovlab.files.tables._read import Source
from markovlab.files.tables._write import csv_text
from markovlab.practice.bank._exercise import LEVELS, THEMES, Exercise, bank_names, load
from markovlab.practice.bank._solver import SolverFault
from markovlab.practice.bank._variant import Variant
from markovlab.practice.judge._judge import key_text, kind_of
from markovlab.practice.judge._numbers import answer_text
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._language import translator
from markovlab.wording._markdown import escape
from markovlab.wording._number_format import plain, readable

_FORMATS = ("table", "csv", "json")
_MOST_REPORTED = 20


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def list_exercises(lang: str = "en") -> str:
    """The bank by theme, from routine to demanding."""
    _ = translator(lang, "exercises")
    folder = bundled("exercises")
    bank = sorted(
        (Exercise(folder / name) for name in bank_names()), key=lambda e: list(LEVELS).index(e.level)
    )
    rows = _aligned(
        [(e.name, _(LEVELS[e.level]), e.table.span if e.table else "", e.title(lang)) for e in bank]
    )
    blocks = []
    for theme in dict.fromkeys([*THEMES, *(e.theme for e in bank)]):
        lines = [f"  {row}" for e, row in zip(bank, rows, strict=True) if e.theme == theme]
        blocks += ["\n".join([_(THEMES[theme]) if theme in THEMES else theme, *lines])] * bool(lines)
    more = _("Besides its numbered variants, each exercise has drawn ones: fresh-1, fresh-2 and so on.")
    where = _("To write your own, copy a folder from {folder}", folder=folder)
    return "\n\n".join([*blocks, f"{more}\n{where}"])


def _solved(exercise: Exercise, labels: Sequence[object]) -> list[Variant]:
    """The variants, or one error that names all those that make no model."""
    variants, failures = [], []
    for label in labels:
        try:
            variant = exercise.variant(label)
            if variant.answers:
                variants.append(variant)
        except SolverFault:
            raise
        except MarkovError as error:
            failures.append(str(error))
    if len(failures) > 1:
        rest = len(failures) - _MOST_REPORTED
        heading = f"{len(failures)} of {len(labels)} variants cannot be solved:"
        failures = [heading, *failures[:_MOST_REPORTED], *[f"and {rest} more."] * (rest > 0)]
    if failures:
        raise MarkovError("\n  ".join(failures))
    return variants


def _cell(value: Fraction | float, lang: str) -> str:
    decimal = plain(value, lang, 6)
    return f"{decimal} ({value})" if readable(value) and (value * 10**6) % 1 else decimal


def _datum(value: Fraction, lang: str) -> str:
    return str(value) if readable(value) and (value * 10**12) % 1 else plain(value, lang, 12)


def _table(exercise: Exercise, variants: Sequence[Variant], lang: str) -> str:
    _ = translator(lang, "exercises")
    numbers = [name for name, asked in exercise.asked.items() if asked.kind == "number"]
    rows, others = [[_("Variant"), *exercise.parameters, *["|"] * bool(numbers), *numbers]], []
    for v in variants:
        data = [_datum(x, lang) for x in v.data.values()]
        rows.append(
            [v.label, *data, *["|"] * bool(numbers), *(_cell(v.answers[name], lang) for name in numbers)]
        )
        lines = [
            [name * (k == 0), line]
            for name, key in _other_keys(v, lang).items()
            for k, line in enumerate(_short(key).splitlines())
        ]
        if lines:  # what fits in no cell stands under the table
            others += ["", f"{rows[0][0]} {v.label}", *(f"  {line}" for line in _aligned(lines))]
    return "\n".join([f"{exercise.title(lang)} ({exercise.name})", "", *_aligned(rows), *others])


def _other_keys(variant: Variant, lang: str) -> dict[str, str]:
    """The answers that are not numbers, as they may be typed."""
    _ = translator(lang, "exercises")
    if all(asked.kind == "number" for asked in variant.exercise.asked.values()):
        return {}
    others = (question for question in variant.questions(lang) if kind_of(question) != "number")
    return {q["id"]: _("See the solution.") if q.get("key", "") is None else key_text(q) for q in others}


def _short(text: str) -> str:
    return re.sub(r"\d+\.\d{7,}(?:e[-+]\d+)?", lambda number: f"{float(number[0]):.6g}", text)


def heading(variant: Variant, lang: str) -> str:
    """A variant's title, as Markdown."""
    _ = translator(lang, "exercises")
    title = escape(variant.exercise.title(lang))
    return _("{title}, variant {variant}", title=title, variant=escape(variant.label))


def _worked(variant: Variant, lang: str) -> str:
    _ = translator(lang, "exercises")
    variant.questions(lang), variant.hints(lang)  # so that an author meets the mistakes in these parts too
    solution = variant.solution(lang).retitled(_("Solution"))
    parts = variant.statement(lang), variant.question_list(lang), solution
    return str(Solution(*parts, title=heading(variant, lang), lang=lang))


def answers_text(
    exercise: str,
    *,
    variant: str | None = None,
    table: Source | None = None,
    format: str = "table",
    steps: bool = False,
    lang: str = "en",
) -> str:
    """The key to one variant or to all the numbered ones, of the exercise's own table or of another."""
    if format not in _FORMATS:
        raise MarkovError(f"the format is {quoted(format)}. Choose from {listed(_FORMATS)}.")
    found = load(exercise) if table is None else load(exercise).with_table(table)
    if variant is None and not found.labels:
        raise MarkovError(
            f"{found.name} has no numbered variants. Name a drawn one, as in --variant fresh-1."
        )
    variants = _solved(found, found.labels if variant is None else [variant])
    progress = tqdm(variants, delay=2, disable=None, leave=False, unit="")
    if format == "table":
        return "\n\n\n".join(_worked(v, lang) for v in progress) if steps else _table(found, variants, lang)
    rows = []
    for v in progress:
        solution = v.solution(lang).markdown if steps else None
        keys = _other_keys(v, lang)
        for question, answer in v.answers.items():
            row = {
                "variant": v.label,
                "question": question,
                "answer": keys.get(question) or (answer_text(answer) if format == "csv" else float(answer)),
                "exact": str(answer) if isinstance(answer, Fraction) else None,
            }
            rows.append(row | {"solution": solution} if steps else row)
            solution = None  # it stands once, in the variant's first row
    if format == "json":
        return json.dumps(rows, ensure_ascii=False, indent=1)
    return csv_text([list(rows[0]), *(list(row.values()) for row in rows)])
