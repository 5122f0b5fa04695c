# The public names. Editors and type checkers read this file, and __init__.py loads each name from it.

from markovlab import explain as explain
from markovlab.classroom._gradebook import gradebook as gradebook
from markovlab.classroom._instructor_form import instructor_form as instructor_form
from markovlab.classroom.handouts._assign import assign as assign
from markovlab.classroom.marking._grade import grade as grade
from markovlab.classroom.marking._grade import overrule as overrule
from markovlab.engine.laws._named import Erlang as Erlang
from markovlab.engine.laws._named import Exponential as Exponential
from markovlab.engine.laws._named import Fixed as Fixed
from markovlab.engine.laws._named import GeneralizedErlang as GeneralizedErlang
from markovlab.engine.laws._named import Remainder as Remainder
from markovlab.engine.models._birth_death import BirthDeath as BirthDeath
from markovlab.engine.models._chains import ContinuousChain as ContinuousChain
from markovlab.engine.models._chains import DiscreteChain as DiscreteChain
from markovlab.engine.models._inhomogeneous import InhomogeneousChain as InhomogeneousChain
from markovlab.engine.models._inhomogeneous import (
    InhomogeneousContinuousChain as InhomogeneousContinuousChain,
)
from markovlab.engine.models._markov_test import markov_test as markov_test
from markovlab.engine.models._poisson import PoissonFlow as PoissonFlow
from markovlab.engine.models._queue import Queue as Queue
from markovlab.engine.models._semi_markov import SemiMarkovProcess as SemiMarkovProcess
from markovlab.engine.stays._stay import Stay as Stay
from markovlab.files.chains._reader import read_chain as read_chain
from markovlab.files.chains._reader import write_chain as write_chain
from markovlab.practice import check as check
from markovlab.practice._self_check import exercise as exercise
from markovlab.practice.progress._progress import progress as progress
from markovlab.practice.tasks._task import task as task
from markovlab.views import labs as labs
from markovlab.views.graphs._draw import draw as draw
from markovlab.views.widgets._explore import explore as explore
from markovlab.wording._errors import MarkovError as MarkovError
