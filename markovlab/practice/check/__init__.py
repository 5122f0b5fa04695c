"""Check work against any model. A verdict has ``.right``, and a ``.message`` that never gives the answer."""

from markovlab.practice.check._work import equations, model, steps

__all__ = ["equations", "model", "steps"]
