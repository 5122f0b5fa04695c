"""Worked solutions, as Markdown with LaTeX, in English and Russian.

Each function takes a model and the arguments of the call that it explains, and gives a :class:`Solution`.
"""

from markovlab.explain.methods._absorption import absorption
from markovlab.explain.methods._birth_death import birth_death
from markovlab.explain.methods._classes import classes
from markovlab.explain.methods._distribution import distribution, total
from markovlab.explain.methods._equivalent import equivalent
from markovlab.explain.methods._hitting import hitting_probabilities, hitting_times
from markovlab.explain.methods._kolmogorov import kolmogorov
from markovlab.explain.methods._limit import limit
from markovlab.explain.methods._poisson import poisson
from markovlab.explain.methods._return_times import return_times
from markovlab.explain.methods._stationary import stationary
from markovlab.explain.methods._stay import stay
from markovlab.explain.methods._trajectories import trajectories
from markovlab.explain.pages._solution import Solution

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
