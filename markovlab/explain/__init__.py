"""Worked solutions, as Markdown with LaTeX, in English and Russian.

Each function takes a model and the arguments of the call that it explains, and gives a :class:`Solution`.
"""

from markovlab.explain._birth_death import birth_death
from markovlab.explain._classes import classes
from markovlab.explain._distribution import distribution, total
from markovlab.explain._equivalent import equivalent
from markovlab.explain._hitting import absorption, hitting_probabilities, hitting_times
from markovlab.explain._kolmogorov import kolmogorov
from markovlab.explain._long_run import limit, return_times
from markovlab.explain._poisson import poisson
from markovlab.explain._solution import Solution
from markovlab.explain._stationary import stationary
from markovlab.explain._stay import stay
from markovlab.explain._trajectories import trajectories

__all__ = [
    "Solution",
    "absorption",
    "birth_death",
    "classes",
    "distribution",
    "equivalent",
    "hitting_probabilities",
    "hitting_times",
    "kolmogorov",
    "limit",
    "poisson",
    "return_times",
    "stationary",
    "stay",
    "total",
    "trajectories",
]
