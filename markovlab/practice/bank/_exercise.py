"""An exercise's folder: exercise.toml, a text for each language, a table of variants and solver.py."""

import copy
import difflib
import hashlib
import keyword
import os
import re
import tomllib
import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

from markovlab.files._bundled import bundled
from markovlab.files.tables._delimited import decode
from markovlab.files.tables._read import Source, read_bytes
from markovlab.practice.bank._asked import Asked, is_names, is_tolerance
from markovlab.practice.bank._parameters import FRESH, Dice, Table, fresh_label
from markovlab.practice.bank._solver import Solver, SolverFault
from markovlab.practice.bank._text import Text
from markovlab.practice.bank._variant import Variant
from markovlab.wording._errors import MarkovError, listed, warn
from markovlab.wording._fractions import rational
from markovlab.wording._language import LANGUAGES, N_, check_language

FORMAT = 2
THEMES = {
    "discrete-chains": N_("Discrete chains"),
    "inhomogeneous-chains": N_("Inhomogeneous chains"),
    "kolmogorov-equations": N_("Kolmogorov equations"),
    "poisson-flows": N_("Poisson flows"),
    "birth-and-death": N_("Birth and death"),
    "relative-frequencies": N_("Relative frequencies"),
    "semi-markov": N_("Semi-Markov processes"),
    "fitting": N_("Fitting to data"),
    "costs-and-decisions": N_("Costs and decisions"),
}
LEVELS = {"routine": N_("routine"), "standard": N_("standard"), "demanding": N_("demanding")}

_SETTINGS = "exercise.toml"
_KEYS = ("format", "parameters", "theme", "level", "tolerance", "digits", "questions")
_TABLES = tuple(f"variants.{suffix}" for suffix in ("csv", "tsv", "xlsx", "ods"))
_MOST_DIGITS = 4
_MOST_THROWS = 1000


def bank_names() -> list[str]:
    return sorted(path.parent.name for path in bundled("exercises").glob(f"*/{_SETTINGS}"))


def load(exercise: str | os.PathLike[str]) -> "Exercise":
    """The bank's exercise of that name, or else the one in that folder."""
    if not isinstance(exercise, str | os.PathLike):
        raise MarkovError(f"the exercise is {exercise!r:.40}. Give its name, or the path of its folder.")
    names, folder = bank_names(), Path(os.path.expanduser(exercise))
    if exercise in names or (os.fspath(exercise) in names and not folder.exists()):
        found = Exercise(bundled("exercises") / folder)
        if (folder / _SETTINGS).is_file() and folder.resolve() != found.folder:
            warnings.warn(
                f'"{exercise}" is taken from the bank. For your own folder, write "./{exercise}".',
                stacklevel=3,
            )
        return found
    if folder.name == _SETTINGS and folder.is_file():
        folder = folder.parent
    if os.fspath(exercise) and folder.is_dir():
        return Exercise(folder)
    near = difflib.get_close_matches(folder.name.lower(), names, 1)
    advice = f'Did you mean "{near[0]}"? ' if near else ""
    raise MarkovError(
        f'there is no exercise or folder "{exercise}". {advice}"markovlab exercises" lists the bank.'
    )


class Exercise:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.name = self.folder.name
        self._contents: dict[str, bytes] = {}
        self.asked: dict[str, Asked] = {}
        self._read_settings()
        choices = [name for name, asked in self.asked.items() if asked.kind == "choice"]
        self._texts = {
            lang: Text(self._read(f"{lang}.md"), f"{self.name}/{lang}.md", choices)
            for lang in LANGUAGES
            if (self.folder / f"{lang}.md").is_file()
        }
        self.languages = list(self._texts)
        self.question_ids = self._question_ids()
        self.asked = {name: self.asked.get(name, Asked()) for name in self.question_ids}
        self.table = self._own_table()
        self.solver = Solver(self.folder / "solver.py", self._read("solver.py"))
        if self.format < 2 and self.solver.has("more_slips"):
            warn(f'{self.solver.name} has more_slips(), which counts only with "format = 2" in {_SETTINGS}.')
        self.can_draw = self.solver.has("draw")
        if not self.table and not self.can_draw:
            raise MarkovError(
                f"{self.name} has no variants. Add variants.csv, or draw(dice) to its solver.py."
            )

    def _read(self, name: str) -> str:
        if not (self.folder / name).is_file():
            raise MarkovError(
                f"{self.folder} has no {name}. Copy one from an exercise of the bank, and edit it."
            )
        text = decode(read_bytes(self.folder / name).content, f"{self.name}/{name}")
        text = re.sub("\r\n?", "\n", text)
        self._contents[name] = text.encode()
        return text

    def _read_settings(self) -> None:
        file, text = f"{self.name}/{_SETTINGS}", self._read(_SETTINGS)
        try:
            settings = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise MarkovError(
                f'{file}: {error}. Write each setting as name = value, with text in "quotes".'
            ) from None

        def require(holds: Any, key: str, cure: str) -> None:
            if not holds:
                found = re.search(rf"(?m)^[ \t]*{re.escape(key)}\b", text)
                line = found and 1 + text.count("\n", 0, found.start())
                raise MarkovError(f"{file}, line {line}: {cure}" if line else f"{file}: {cure}")

        version = self.format = settings.get("format", 0)
        require(type(version) is int and version > 0, "format", f'it must say "format = {FORMAT}".')
        require(
            settings["format"] <= FORMAT,
            "format",
            f"its format is {version}, but this markovlab reads only up to {FORMAT}. Update markovlab.",
        )
        for key in settings:
            require(key in _KEYS, key, f'"{key}" is not a setting. The settings are {listed(_KEYS)}.')
        self.theme, self.level = str(settings.get("theme", "")), str(settings.get("level", "standard"))
        require(self.level in LEVELS, "level", f"the level must be one of {listed(LEVELS)}.")
        self.tolerance = settings.get("tolerance", 0.002)
        require(
            is_tolerance(self.tolerance),
            "tolerance",
            "the tolerance must be a share from 1e-12 to 0.2, such as 0.002 for 0.2%.",
        )
        names = self.parameters = settings.get("parameters", [])
        require(is_names(names), "parameters", 'list the table\'s columns, as in parameters = ["a", "b"].')
        for name in names:
            require(
                name.isidentifier()
                and not keyword.iskeyword(name)
                and name != "variant"
                and names.count(name) == 1,
                "parameters",
                f'"{name}" cannot name a parameter. Use each name once, of letters, digits and "_", '
                'and avoid "variant" and Python\'s own words (write "lam" for "lambda").',
            )
        rule = self._rule = settings.get("digits", [])
        require(
            isinstance(rule, list)
            and len(rule) <= _MOST_DIGITS
            and all(map(is_names, rule))
            and (not rule or sorted(name for group in rule for name in group) == sorted(names)),
            "digits",
            f'give each of up to {_MOST_DIGITS} digits its columns, as in digits = [["a", "b"], ["c"]], '
            "and name every parameter once.",
        )
        require(version > 1 or "questions" not in settings, "format", '[questions] needs "format = 2".')
        questions = settings.get("questions", {})
        require(isinstance(questions, dict), "questions", "write [questions], and under it a line for each.")
        for name, own in questions.items():
            try:
                self.asked[name] = Asked.read(own)
            except MarkovError as error:
                require(False, name, f'the question "{name}": {error}')

    def _question_ids(self) -> list[str]:
        if not self._texts:
            raise MarkovError(f"{self.folder} has no statement. Add en.md or ru.md.")
        first, *others = self._texts.values()
        for other in others:
            if set(other.questions) != set(first.questions):
                raise MarkovError(
                    f"{first.file} asks {listed(first.questions)}, but {other.file} asks "
                    f"{listed(other.questions)}. Make them agree, or remove the language that you don't need."
                )
            for name, options in first.options.items():
                if len(options) != len(other.options[name]):
                    raise MarkovError(
                        f'the question "{name}" has {len(options)} options in {first.file}, '
                        f"but {len(other.options[name])} in {other.file}. Make them agree."
                    )
        if unknown := [name for name in self.asked if name not in first.questions]:
            raise MarkovError(
                f"{self.name}/{_SETTINGS} describes {listed(unknown)}, but {first.file} asks "
                f"{listed(first.questions)}. Make the names agree."
            )
        return list(first.questions)

    def _own_table(self) -> Table | None:
        names = [name for name in _TABLES if (self.folder / name).is_file()]
        if len(names) > 1:
            raise MarkovError(
                f"{self.name} has several tables: {listed(names)}. Keep only the one that you edit."
            )
        if not names:
            return None
        upload = read_bytes(self.folder / names[0])._replace(name=f"{self.name}/{names[0]}")
        self._contents[names[0]] = upload.content.replace(b"\r\n", b"\n")
        table = Table(upload, self.parameters, self._rule)
        if self._rule and not table.digits:
            raise MarkovError(
                f'{table.name} must have the rows 0 to 9, since {_SETTINGS} sets "digits". '
                "Renumber the rows, or remove that setting."
            )
        return table

    def with_table(self, source: Source) -> "Exercise":
        """The same exercise with another table of numbered variants."""
        other = copy.copy(self)
        upload = read_bytes(source)
        other.table = Table(upload, self.parameters, self._rule)
        other._contents = self._contents | {"table": upload.content}
        vars(other).pop("labels", None)
        return other

    @property
    def fingerprint(self) -> str:
        digests = (
            f"{name}:{hashlib.sha256(content).hexdigest()}" for name, content in self._contents.items()
        )
        return hashlib.sha256(" ".join(sorted(digests)).encode()).hexdigest()

    def text(self, lang: str) -> Text:
        """The text in that language or, if it has only another, in that one."""
        check_language(lang)
        return self._texts.get(lang) or self._texts[self.languages[0]]

    def title(self, lang: str = "en") -> str:
        return self.text(lang).title

    @cached_property
    def labels(self) -> list[str]:
        return self.table.labels if self.table else []

    @property
    def digits(self) -> int:
        return len(self.table.digits) if self.table else 0

    def label_for_record_book(self, number: str) -> str | None:
        """The variant that the last digits choose, if the exercise has such a rule."""
        digits = re.sub("[^0-9]", "", number)
        return digits[-self.digits :].zfill(self.digits) if digits and self.digits else None

    def variant(self, label: object) -> Variant:
        asked = str(int(label) if isinstance(label, float) and label.is_integer() else label).strip()
        if self.table and (found := self.table.find(asked)):
            try:
                return Variant(self, found, self.table.data(found))
            except MarkovError as error:
                raise MarkovError(f"{self.name}, variant {found}: {error}") from error
        if fresh := FRESH.fullmatch(asked):
            return self._drawn(f"fresh-{fresh[1]}")
        choices = [self.table.span] if self.table else []
        choices += ['"fresh-1", "fresh-2" and so on'] * self.can_draw
        raise MarkovError(f'{self.name} has no variant "{asked:.40}". Choose from {", or ".join(choices)}.')

    def draw(self, seed: object) -> Variant:
        return self._drawn(fresh_label(seed))

    def _drawn(self, label: str) -> Variant:
        """The first throw that the solver accepts, that makes a model, and on which the slips show."""
        if not self.can_draw:
            raise MarkovError(f"{self.solver.name} has no draw(dice). Add one, or choose a numbered variant.")
        dice, cause = Dice(label), "draw() returns None. Loosen its conditions."
        for _ in range(_MOST_THROWS):
            try:
                if drawn := self.solver.call("draw", dice):
                    variant = Variant(self, label, self._checked(drawn))
                    if variant.is_telling():
                        return variant
                    cause = "a slip gives nearly the right answers. Correct slips(), or draw other numbers."
            except SolverFault:
                raise
            except MarkovError as error:
                cause = str(error)
        raise SolverFault(f"{self.solver.name}: none of {_MOST_THROWS:,} draws is usable: {cause}")

    def _checked(self, drawn: dict[str, Any]) -> dict[str, Any]:
        if set(drawn) != set(self.parameters):
            raise SolverFault(
                f"{self.solver.name}: draw() gives {listed(drawn, 30)}, "
                f"but the parameters are {listed(self.parameters, 30)}. Make the names agree."
            )
        return {
            name: rational(self.solver.number(drawn[name], f'the drawn "{name}"')) for name in self.parameters
        }
