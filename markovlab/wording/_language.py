"""Translation with gettext catalogues, which are read as they are written: ``locale/LANG/DOMAIN.po``."""

import gettext
import io
from functools import cache
from pathlib import Path
from typing import Any

from markovlab.wording._errors import MarkovError, listed, quoted

LOCALE = Path(__file__).with_name("locale")
LANGUAGES = ("en", "ru")


def N_(message: str) -> str:
    """Mark a message that is translated later."""
    return message


def check_language(lang: str) -> None:
    if lang not in LANGUAGES:
        raise MarkovError(f"lang is {quoted(lang)}. The languages are {listed(LANGUAGES)}.")


class Translator:
    """Gives messages in one language, with their named placeholders filled in."""

    def __init__(self, lang: str, translations: gettext.NullTranslations) -> None:
        self.lang, self._translations = lang, translations

    def __call__(self, message: str, /, **values: Any) -> str:
        text = self._translations.gettext(message)
        return text.format(**values) if values else text

    def ngettext(self, singular: str, plural: str, n: int, /, **values: Any) -> str:
        """The form that suits the count, which fills ``{n}``."""
        return self._translations.ngettext(singular, plural, n).format(**{"n": n, **values})


@cache
def _compiled(path: Path) -> bytes:
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = io.BytesIO()
    write_mo(compiled, read_po(io.BytesIO(path.read_bytes())))
    return compiled.getvalue()


@cache
def _translator(lang: str, domain: str) -> Translator:
    translations = gettext.NullTranslations()
    for path in sorted((LOCALE / lang).glob("*.po"), key=lambda path: (path.stem != domain, path.stem)):
        translations.add_fallback(gettext.GNUTranslations(io.BytesIO(_compiled(path))))
    return Translator(lang, translations)


def translator(lang: str, domain: str = "solutions") -> Translator:
    """The messages of a language: from the domain's catalogue first, then from the others.

    >>> translator("en").ngettext("{n} state", "{n} states", 3)
    '3 states'
    """
    check_language(lang)
    return _translator(lang, domain)
