"""A worked solution: one Markdown source for the notebook, the terminal and print."""

from markovlab.wording._errors import MarkovError
from markovlab.wording._language import check_language
from markovlab.wording._plain_text import to_terminal


class Solution:
    r"""Paragraphs of Markdown with LaTeX, and other solutions, under an optional title.

    It shows itself in a notebook, and ``print`` gives plain text. ``+`` joins it to prose or to another.

    >>> whole = Solution("A fair coin.", Solution(r"$p = \frac{1}{2}$", title="Heads"), title="Tossing")
    >>> whole.to_markdown(level=1).split("\n\n")
    ['# Tossing', 'A fair coin.', '## Heads', '$p = \\frac{1}{2}$']
    """

    __module__ = "markovlab.explain"

    def __init__(
        self, *parts: "str | Solution", title: str | None = None, lang: str = "en", shortened: bool = False
    ) -> None:
        check_language(lang)
        for part in parts:
            if not isinstance(part, str | Solution):
                raise MarkovError(
                    f"a solution is made of Markdown text and other solutions, not of {part!r:.40}."
                )
        self._parts, self._title, self._lang, self._shortened = parts, title, lang, shortened

    @property
    def title(self) -> str | None:
        """The heading, as Markdown."""
        return self._title

    @property
    def shortened(self) -> bool:
        """Whether steps were left out because there are too many."""
        return self._shortened or any(isinstance(part, Solution) and part.shortened for part in self._parts)

    @property
    def markdown(self) -> str:
        """The whole text, with top headings of level 3, as suits a notebook."""
        return self.to_markdown()

    def to_markdown(self, level: int = 3) -> str:
        """The whole text, with top headings of the given level."""
        if level not in range(1, 7):
            raise MarkovError(f"level is {level!r}. Headings have levels 1 to 6.")
        blocks = [f"{'#' * level} {self._title}"] if self._title else []
        inner = min(level + len(blocks), 6)
        blocks += [part.strip() if isinstance(part, str) else part.to_markdown(inner) for part in self._parts]
        return "\n\n".join(filter(None, blocks))

    def retitled(self, title: str | None) -> "Solution":
        """The same text under another heading, or under none."""
        return Solution(*self._parts, title=title, lang=self._lang, shortened=self._shortened)

    def __add__(self, other: "str | Solution") -> "Solution":
        return Solution(self, other, lang=self._lang) if isinstance(other, str | Solution) else NotImplemented

    def __radd__(self, other: str) -> "Solution":
        return Solution(other, self, lang=self._lang) if isinstance(other, str) else NotImplemented

    def __str__(self) -> str:
        return to_terminal(self.markdown)

    __repr__ = __str__

    def _repr_markdown_(self) -> str:
        return self.markdown
