"""Worked solutions, as Markdown with LaTeX, in English and Russian.

Each function takes a model and the arguments of the call that it explains, and gives a :class:`Solution`.
"""

from markovlab.explain.methods._absorption import absorption
from markovlab.explain.methods._birth_death import birth_death
from markovlab.explain.methods._classes import classes
from markovlab.explain.methods._closed_form import closed_form
from markovlab.explain.methods._distribution import distribution
from markovlab.explain.methods._equivalent import equivalent
from markovlab.explain.methods._first_passage import first_passage
from markovlab.explain.methods._flows import merge, thin
from markovlab.explain.methods._fundamental_matrix import fundamental_matrix
from markovlab.explain.methods._hitting import hitting_probabilities, hitting_times
from markovlab.explain.methods._kolmogorov import kolmogorov
from markovlab.explain.methods._limit import limit
from markovlab.explain.methods._lump import lump
from markovlab.explain.methods._markov_test import markov_test
from markovlab.explain.methods._mixing_time import mixing_time
from markovlab.explain.methods._poisson import poisson
from markovlab.explain.methods._queue import queue
from markovlab.explain.methods._rates import rates
from markovlab.explain.methods._return_times import return_times
from markovlab.explain.methods._reversed import reversed
from markovlab.explain.methods._reward_average import reward_average
from markovlab.explain.methods._reward_discounted import reward_discounted
from markovlab.explain.methods._reward_total import reward_total
from markovlab.explain.methods._reward_until import reward_until
from markovlab.explain.methods._sampled import sampled
from markovlab.explain.methods._stationary import stationary
from markovlab.explain.methods._stay import stay
from markovlab.explain.methods._total import total
from markovlab.explain.methods._trajectories import trajectories
from markovlab.explain.methods._transition import transition
from markovlab.explain.pages._solution import Solution

__all__ = [
    "Solution",
    "absorption",
    "birth_death",
    "classes",
    "closed_form",
    "distribution",
    "equivalent",
    "first_passage",
    "fundamental_matrix",
    "hitting_probabilities",
    "hitting_times",
    "kolmogorov",
    "limit",
    "lump",
    "markov_test",
    "merge",
    "mixing_time",
    "poisson",
    "queue",
    "rates",
    "return_times",
    "reversed",
    "reward_average",
    "reward_discounted",
    "reward_total",
    "reward_until",
    "sampled",
    "stationary",
    "stay",
    "thin",
    "total",
    "trajectories",
    "transition",
]
