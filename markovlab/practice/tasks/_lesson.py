"""One lesson's folder of tasks: their code in tasks.py, and their text in a file for each language."""

import inspect
import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from markovlab.files._bundled import bundled
from markovlab.practice.bank._text import Template, Text
from markovlab.practice.tasks._ask import NAMES, Asked, Predicted
from markovlab.wording._errors import MarkovError, listed, quoted

_HEADING = re.compile(r"# +([a-z][a-z0-9-]*): *(\S.*)")
_OPTION = re.compile(r"([\w-]+): *(\S.*)")
_WITH_OPTIONS = re.compile(r"^[-*] +(\w+):.*(?:\n +[^-* \n].*)*\n +[-*] ", re.MULTILINE)
_NAME = re.compile(r"[-*] +(.+?): *(\S.*)")


class TaskText(Text):
    """The text of an exercise, in which each option of a choice has a name."""

    def __init__(self, source: str, file: str, names: dict[str, str]) -> None:
        super().__init__(source, file, _WITH_OPTIONS.findall(source))
        self.names = names

    def named_options(self, question: str) -> dict[str, Template]:
        named = {}
        for option in self.options.get(question, ()):
            if not (found := _OPTION.fullmatch(option.text)) or found[1] in named:
                raise MarkovError(
                    f'{self.file}, line {option.line}: give this option a name of its own, as in "- up: ...".'
                )
            named[found[1]] = replace(option, text=found[2])
        return named

    @property
    def reasons(self) -> dict[str, Template]:
        """The solution of predictions is a list, with a reason for each."""
        return self._named("solution")


class Lesson:
    def __init__(self, folder: Path, lang: str) -> None:
        self.number, self._file = folder.name, f"tasks/{folder.name}/{lang}.md"
        lines = (folder / f"{lang}.md").read_text(encoding="utf-8").split("\n")
        starts = [i for i, line in enumerate(lines) if _HEADING.fullmatch(line)]
        self._lines: dict[str, list[str]] = {}
        for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
            name, title = _HEADING.findall(lines[start])[0]
            if name in self._lines:
                raise MarkovError(
                    f'{self._file}, line {start + 1}: "{name}" is named twice. Rename one of them.'
                )
            self._lines[name] = [*[""] * start, f"# {title}", *lines[start + 1 : end]]
        # A list above the first task gives states and units their names in this language.
        self._names = {
            found[1]: found[2] for line in lines[: min(starts, default=0)] if (found := _NAME.fullmatch(line))
        }
        module, code = (
            ModuleType(f"tasks{folder.name}"),
            folder / "tasks.py",
        )  # not imported: nothing is written
        token = NAMES.set(self._names)
        try:
            exec(compile(code.read_text(encoding="utf-8"), code, "exec"), vars(module))
        finally:
            NAMES.reset(token)
        self.builders: dict[str, Callable[[], Any]] = {
            name.replace("_", "-"): item
            for name, item in vars(module).items()
            if inspect.isfunction(item) and item.__globals__ is vars(module) and not name.startswith("_")
        }

    @property
    def written(self) -> list[str]:
        """The tasks that have a text, in its order."""
        return list(self._lines)

    def text(self, name: str) -> TaskText:
        return TaskText("\n".join(self._lines[name]), self._file, self._names)

    def read(self, name: str) -> tuple[TaskText, dict[str, Any], dict[str, Any]]:
        """A task's text, its questions in the text's order, and the other values that the text may show."""
        if name not in self.builders:
            raise MarkovError(
                f"lesson {self.number} has no task {quoted(name)}. It has {listed(self.builders, 40)}."
            )
        if name not in self._lines:
            raise MarkovError(f'{self._file} has no text for "{name}". Begin one with "# {name}: Its title".')
        text, found = self.text(name), self.builders[name]()
        if isinstance(found, Asked | Predicted):
            found = {next(iter(text.questions)): found}
        asked = {key: item for key, item in found.items() if isinstance(item, Asked | Predicted)}
        if set(asked) != set(text.questions):
            raise MarkovError(
                f'{self._file}: "{name}" asks {listed(text.questions)}, but tasks.py answers '
                f"{listed(asked) or 'nothing'}. Make the names agree."
            )
        return (
            text,
            {key: asked[key] for key in text.questions},
            {k: x for k, x in found.items() if k not in asked},
        )


@lru_cache(maxsize=32)
def _lesson(folder: Path, lang: str, changed: tuple[int, ...]) -> Lesson:
    return Lesson(folder, lang)


def numbers() -> list[str]:
    """The lessons that have tasks."""
    return sorted(path.parent.name for path in bundled("tasks").glob("*/tasks.py"))


def lesson(number: str, lang: str = "en") -> Lesson:
    """Read anew when its files change, so that a writer need not restart the kernel."""
    if number not in numbers():
        raise MarkovError(
            f'there are no tasks for a lesson {quoted(number)}. Give an id such as "00/two-days".'
        )
    folder = bundled("tasks") / number
    if not (folder / f"{lang}.md").is_file():
        raise MarkovError(f'the tasks of lesson {number} have no text in {quoted(lang)}. Give lang="en".')
    return _lesson(
        folder, lang, tuple((folder / name).stat().st_mtime_ns for name in ("tasks.py", f"{lang}.md"))
    )
