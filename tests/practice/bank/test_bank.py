"""The bank's folders: whole in both languages, built on public names, and drawing what they always drew."""

import ast
import hashlib
import re
from collections import Counter
from fractions import Fraction

import pytest

import markovlab as ml
from markovlab.practice.bank._exercise import LEVELS, THEMES, bank_names, load
from markovlab.practice.bank._parameters import Dice
from markovlab.practice.bank._slips import SLIPS

# Students hold sheets with these variants. If one changes, undo the change: never update its digest.
DRAWN = {
    "ageing-pump": "7e17196a0b50",
    "airport-arrivals": "301a948f44d7",
    "backup-generator": "b87751cd559e",
    "birth-death": "e28f7497cdf6",
    "buffered-cell": "c051865ae4fd",
    "building-materials": "c9776358f661",
    "call-counter": "f746261b4a1d",
    "car-wash": "208a064ca703",
    "charging-station": "8521e9a8b353",
    "checked-line": "168c253cf27a",
    "delivery-van": "2eed9f2f346b",
    "discounted-fleet": "af1e5d607166",
    "entries-and-steps": "42ce183acded",
    "first-return": "39c681ca0c9e",
    "fleet-wear": "f926e0516cd6",
    "help-desk": "59be3ea79c85",
    "inspected-sensor": "d85f869dc09b",
    "lumped-pair": "098195f349cb",
    "machine-modes": "87e66d67f6fa",
    "markov-or-not": "4103688f2405",
    "merged-flows": "2ae6c0d41ea3",
    "open-queue": "49989b6151f8",
    "part-rework": "423b8654e0f4",
    "planned-service": "53c2eaa77085",
    "processor-load": "38597b2a4471",
    "repair-budget": "4c3be2a50fbc",
    "repair-crew": "14421143e828",
    "rush-hour": "7da6dd6d1791",
    "seasonal-road": "78068d3d55ac",
    "server-restart": "cf9b3e423594",
    "service-order": "23920fccc8b8",
    "shared-printer": "bdc656993a9c",
    "standby-pair": "91b99b980790",
    "steady-server": "99beabefa04f",
    "three-cars": "927ee29fe0e5",
    "time-to-failure": "8615ee1b549c",
    "two-pumps": "448e058eb563",
}


def test_each_of_the_first_seven_themes_has_every_level():
    places = Counter((exercise.theme, exercise.level) for exercise in map(load, bank_names()))
    assert set(places) >= {(theme, level) for theme in list(THEMES)[:7] for level in LEVELS}
    assert {theme for theme, _ in places} <= set(THEMES)


def test_every_standard_slip_is_used():
    solvers = "".join((load(name).folder / "solver.py").read_text("utf-8") for name in bank_names())
    assert not [slip for slip in SLIPS if f'"{slip}"' not in solvers]


@pytest.mark.parametrize("name", bank_names())
def test_fresh_variants_never_change(name):
    exercise = load(name)
    drawn = " ".join(exercise.draw(seed).signature for seed in range(20))
    assert hashlib.sha256(drawn.encode()).hexdigest()[:12] == DRAWN[name]


def test_the_dice_are_sha256():
    throws = [int(hashlib.sha256(f"fresh-7:{k}".encode()).hexdigest(), 16) for k in (1, 2, 3)]
    dice = Dice("fresh-7")
    assert dice.number(0.1, 0.9, 0.05) == Fraction(2 + throws[0] % 17, 20)
    assert dice.choice("abcde") == "abcde"[throws[1] % 5]
    assert dice.shares(2) == [Fraction(1 + throws[2] % 9, 10), Fraction(9 - throws[2] % 9, 10)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", bank_names())
def test_both_texts_are_complete_and_agree(name):
    exercise = load(name)
    assert exercise.languages == ["en", "ru"] and len(exercise.labels) >= 10
    english, russian = (
        re.findall(r"\{\{=?\w+\}\}", (exercise.folder / f"{lang}.md").read_text("utf-8"))
        for lang in ("en", "ru")
    )
    assert Counter(english) == Counter(russian)
    variant = exercise.variant(2)
    for lang, foreign in [("en", "[а-я]"), ("ru", r"(?<![\\{A-Za-z])[A-Za-z]{4,}|[0-9]\.[0-9]")]:
        messages = [
            slip["message"] for question in variant.questions(lang) for slip in question.get("slips", ())
        ]
        solution = variant.solution(lang).markdown
        text = "\n".join(
            [variant.statement(lang), variant.question_list(lang), *variant.hints(lang), *messages, solution]
        )
        assert len(variant.hints(lang)) >= 2 and "$$" in solution
        assert not re.findall(foreign, re.sub(r"`[^`]*`", "", text))


@pytest.mark.parametrize("name", bank_names())
def test_solvers_use_only_public_names(name):
    for node in ast.walk(ast.parse((load(name).folder / "solver.py").read_text(encoding="utf-8"))):
        assert not isinstance(node, ast.ImportFrom)
        if isinstance(node, ast.Import):
            assert {alias.name for alias in node.names} <= {"markovlab", "math", "numpy"}
        if isinstance(node, ast.Attribute):
            public = {"ml": ml.__all__, "ml.explain": ml.explain.__all__}.get(ast.unparse(node.value))
            assert node.attr in public if public else not node.attr.startswith("_")
