"""Worked solutions, as Markdown with LaTeX, in English and Russian."""

from markovlab.explain._solution import Solution

__all__ = ["Solution"]
