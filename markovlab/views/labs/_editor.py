"""The editor: the workbench, opened at its matrix."""

from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.views.workbench._sources import of_model
from markovlab.views.workbench._workbench import Workbench


def editor(model: DiscreteChain | ContinuousChain | None = None) -> Workbench:
    """A matrix to edit, upload or download, with its graph and p(k) or p(t). ``.model`` is the chain."""
    model = DiscreteChain([[0.8, 0.2], [0.9, 0.1]]) if model is None else model
    return Workbench(of_model(model), title="Your own matrix", pane="matrix")
