"""A student's own view of their work, and the file that carries it."""

import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from markovlab.files.tables._read import read_bytes
from markovlab.files.tables._write import write_file
from markovlab.files.work._carry import file_name, packed, unpack
from markovlab.files.work._record import Record
from markovlab.files.work._session import SETTING, current_store, notebook_name
from markovlab.files.work._store import Store
from markovlab.practice._self_check import Task, exercise
from markovlab.practice.progress._standing import Outline, Piece, Standing, course
from markovlab.wording._errors import MarkovError, warn
from markovlab.wording._language import check_language, translator
from markovlab.wording._markdown import escape, table, to_terminal

_MOST_LISTED = 5


def _mark(piece: Piece) -> str:
    return "✓" if piece.done else "◐" if piece.tries else "○"


class Progress:
    """When it ends a cell, it shows your progress, with buttons to download and upload your work."""

    def __init__(self, store: Store | None, lang: str) -> None:
        self._store, self._lang, self._ = store, lang, translator(lang, "progress")

    @cached_property
    def _outline(self) -> Outline:
        return course(self._lang)

    def _standing(self) -> Standing:
        return Standing(self._store.record() if self._store else Record(), self._outline, self._lang)

    def _stored(self) -> Store:
        if not self._store:
            raise MarkovError(
                f"no work is stored here. Run this in a notebook, or set {SETTING} to the folder of your "
                "notebooks."
            )
        return self._store

    @property
    def done(self) -> list[str]:
        """The ids of the tasks that are done, then the exercises, each as "name/variant"."""
        standing = self._standing()
        return [
            x.work for pieces in (*standing.lessons.values(), standing.variants) for x in pieces if x.done
        ]

    @property
    def slips(self) -> dict[str, int]:
        """How often each slip was made, the commonest first."""
        return {slip: len(tries) for slip, tries in self._standing().slips().items()}

    def practice(self) -> Task:
        """A fresh variant of the exercise nearest to your latest mistake."""
        if not (offers := self._standing().offers()):
            raise MarkovError(
                'no mistake is waiting to be mended. "markovlab exercises" lists all the exercises.'
            )
        return exercise(*offers[0][1:], lang=self._lang)

    def save(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write what "Download my work" gives to a new file."""
        return write_file(path or file_name(self._stored()), packed(self._stored(), self._lang)[0])

    def load(self, path: str | os.PathLike[str]) -> "Progress":
        """Merge such a file into your work, as "Upload my work" does."""
        name, content = read_bytes(path)
        print(unpack(self._stored(), content, name, notebook_name(), self._lang))
        return self

    def _table(self, standing: Standing) -> Iterator[str]:
        _, rows = self._, []
        for number, pieces in standing.lessons.items():
            if any(piece.tries for piece in pieces):
                share = _("{done} of {count}", done=sum(piece.done for piece in pieces), count=len(pieces))
                begun = "; ".join(escape(piece.title) for piece in pieces if piece.tries and not piece.done)
                rows.append([number, share, "".join(map(_mark, pieces)), begun])
        if rows:
            yield table([_("Lesson"), _("Done"), _("Tasks, in order"), _("Begun")], rows)
        if standing.variants:
            each = (
                f"{_mark(x)} {escape(x.title)} ({escape(x.work.partition('/')[2])})"
                for x in standing.variants
            )
            yield _("**Exercises:** {list}.", list="; ".join(each))
        yield (
            _("✓ done, ◐ begun, ○ not begun") if rows or standing.variants else _("Nothing is answered yet.")
        )

    def _advice(self, standing: Standing) -> Iterator[str]:
        _ = self._
        if recurring := list(standing.recurring().values())[:_MOST_LISTED]:
            yield _("**Slips that recur**")
            yield "\n".join(
                f"- {len(tries)} × ({escape(', '.join(dict.fromkeys(item.work for item in tries)))}) "
                f"{escape(tries[-1].message)}"
                for tries in recurring
            )
        if piece := standing.next_task():
            yield _("**Next:** “{title}”, in lesson {number}.", title=escape(piece.title), number=piece.group)
        else:
            yield _("Every task of the course is done.")
        if offers := standing.offers()[:_MOST_LISTED]:
            yield _("**Try again with fresh numbers.** Copy a line into a new cell, and run it.")
            lang = f', lang="{self._lang}"' * (self._lang != "en")
            yield "\n".join(
                _("- After “{title}”:", title=escape(piece.title))
                + f' `ml.exercise("{name}", "{variant}"{lang})`'
                for piece, name, variant in offers
            )

    def _repr_markdown_(self) -> str:
        standing, heading = self._standing(), self._("**Your progress**")
        return "\n\n".join([heading, *self._table(standing), *self._advice(standing)])

    def __repr__(self) -> str:
        for trouble in self._store.news() if self._store else ():
            warn(self._(trouble))
        return to_terminal(self._repr_markdown_())

    def _ipython_display_(self) -> None:
        from IPython import get_ipython
        from IPython.display import display

        if not self._store or not hasattr(get_ipython(), "kernel"):
            raise NotImplementedError  # which tells IPython to ask for the text
        from markovlab.practice.progress._page import Page

        display(Page(self._store, self._repr_markdown_, self._lang))


def progress(*, lang: str = "en") -> Progress:
    """What you have done in the notebooks of this folder, which slips recur, and what to do next.

    A script has no stored work:

    >>> progress().done
    []
    """
    check_language(lang)
    return Progress(current_store(), lang)
