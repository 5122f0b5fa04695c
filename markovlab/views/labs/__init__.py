"""The labs of the course, reached as ``ml.labs``. Each takes a function that builds the model, and ranges."""

from markovlab.views.labs._birth_death import birth_and_death, littles_law
from markovlab.views.labs._decision import decision
from markovlab.views.labs._discrete import absorption, sample_path, step_by_step
from markovlab.views.labs._editor import editor
from markovlab.views.labs._evidence import check_ups, memory
from markovlab.views.labs._frequencies import checked_line, subset_stay
from markovlab.views.labs._heavy_traffic import heavy_traffic
from markovlab.views.labs._hopping import hopping
from markovlab.views.labs._inhomogeneous import homogeneous_twin, order_of_steps
from markovlab.views.labs._kolmogorov import changing_rates, kolmogorov
from markovlab.views.labs._lumping import lumping
from markovlab.views.labs._own_model import coverage, fitting
from markovlab.views.labs._poisson import changing_flow, compare_flows, poisson_counts
from markovlab.views.labs._static import colours, plot
from markovlab.views.labs._trajectories import race, stay_laws
from markovlab.views.labs._waiting_line import waiting_line
from markovlab.views.widgets._controls import Choice, Slider, Subset, Toggle
from markovlab.views.workbench._workbench import workbench

__all__ = [
    "Choice",
    "Slider",
    "Subset",
    "Toggle",
    "absorption",
    "birth_and_death",
    "changing_flow",
    "changing_rates",
    "check_ups",
    "checked_line",
    "colours",
    "compare_flows",
    "coverage",
    "decision",
    "editor",
    "fitting",
    "homogeneous_twin",
    "hopping",
    "heavy_traffic",
    "lumping",
    "kolmogorov",
    "littles_law",
    "memory",
    "order_of_steps",
    "plot",
    "poisson_counts",
    "race",
    "sample_path",
    "stay_laws",
    "step_by_step",
    "subset_stay",
    "waiting_line",
    "workbench",
]
