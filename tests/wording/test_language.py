import ast
import re
from pathlib import Path
from string import Formatter

import pytest
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po

import markovlab as ml
from markovlab.wording._language import LOCALE, translator

PACKAGE = Path(ml.__file__).parent
SOURCES = sorted(PACKAGE.rglob("*.py"))
CATALOGUES = sorted(LOCALE.glob("ru/*.po"))


def messages(path):
    with path.open("rb") as file:
        return [message for message in read_po(file, abort_invalid=True) if message.id]


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


def marked():
    return {
        forms(message)[0]: path.name
        for path in SOURCES
        for _, message, *_ in extract_from_file("python", path)
    }


def test_every_marked_message_is_translated():
    done = {
        forms(m.id)[0] for path in CATALOGUES for m in messages(path) if all(forms(m.string)) and not m.fuzzy
    }
    assert {message: place for message, place in marked().items() if message not in done} == {}


def test_catalogues_hold_no_dead_messages():
    alive = marked()
    assert [(p.name, m.id) for p in CATALOGUES for m in messages(p) if forms(m.id)[0] not in alive] == []


@pytest.mark.parametrize("path", CATALOGUES, ids=lambda path: path.stem)
def test_translations_keep_placeholders_and_close_their_formulas(path):
    for message in messages(path):
        assert len(forms(message.string)) == (3 if message.pluralizable else 1), message.id
        for text in forms(message.string):
            assert placeholders(text) == placeholders(forms(message.id)[-1]), message.id
            assert len(re.findall(r"(?<!\\)\$", text)) % 2 == 0, message.id


def test_every_call_fills_the_placeholders_of_its_message():
    for path in SOURCES:
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "_" and call.args:
                assert not isinstance(call.args[0], ast.JoinedStr), (path.name, call.lineno)
                names = {keyword.arg for keyword in call.keywords}
                if isinstance(call.args[0], ast.Constant) and names and None not in names:
                    assert names == placeholders(call.args[0].value), (path.name, call.lineno)


def test_an_unknown_language_is_refused():
    with pytest.raises(ml.MarkovError, match='lang is "de".*"en", "ru"'):
        translator("de")


def test_no_message_hides_from_extraction():
    """Before Python 3.12, a call inside an f-string is not seen."""
    alive = marked()
    for path in SOURCES:
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "_" and call.args:
                assert not isinstance(call.args[0], ast.Constant) or call.args[0].value in alive, (
                    path.name,
                    call.lineno,
                )


def test_russian_plurals():
    _ = translator("ru")
    said = [_.ngettext("After {count} step:", "After {count} steps:", n, count=n) for n in (1, 3, 11, 21)]
    assert said == ["После 1 шага:", "После 3 шагов:", "После 11 шагов:", "После 21 шага:"]
