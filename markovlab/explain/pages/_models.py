"""Which models can be explained, in which arithmetic, and up to what size."""

from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.laws._base import has_phases
from markovlab.engine.models._base import Model, record_of
from markovlab.engine.models._chains import DiscreteChain
from markovlab.engine.models._jump_model import JumpModel
from markovlab.engine.numerics._structure import block, dense
from markovlab.wording._errors import MarkovError
from markovlab.wording._number_format import together

MOST_STATES = 16  # in a model whose solution is written out
MOST_UNKNOWNS = 8  # in a system or a matrix that is written out
MOST_FOR_CLOSED_FORM = 6  # states
MOST_EXACT_STEPS = 60
MOST_LISTED = 10  # rows of a table that is cut short


def check_model(model: Any, kinds: Any = Model) -> None:
    if not isinstance(model, Model):
        raise MarkovError(
            f"the model is {model!r:.40}. Give a model with states, such as ml.DiscreteChain(matrix)."
        )
    if not isinstance(model, kinds):
        raise MarkovError(
            "this solution needs a homogeneous model, and this one changes with time. "
            "Use ml.explain.distribution, or explain the chain of one moment, which .at(...) gives."
        )


def worked(model: Any) -> Any:
    """A homogeneous model as it is worked by hand: in fractions, if it is small and they exist."""
    check_model(model, JumpModel)
    if record_of(model).size > MOST_STATES:
        return model
    if model.kind == "semi-markov" and not all(map(has_phases, model.laws.values())):
        exact = model if model.racing else model.exact()  # a race against any other law has no rational odds
        return model if any(isinstance(mean, float) for mean in record_of(exact).clock) else exact
    return model.exact()


def stepped(model: Any, steps: int) -> Any:
    """A discrete model as it is worked for so many steps: in fractions, unless they would be pages long."""
    if record_of(model).size <= MOST_UNKNOWNS and steps <= MOST_EXACT_STEPS:
        return model.exact()
    if model.arithmetic == "exact" and isinstance(model, DiscreteChain):
        return DiscreteChain(model.to_sparse(), model.states)
    return model


def check_chain(model: Any, what: str, kinds: tuple[str, ...] = ("discrete", "continuous")) -> None:
    check_model(model, JumpModel)
    if model.kind not in kinds:
        wanted = " or ".join(f"ml.{kind.title()}Chain" for kind in kinds)
        raise MarkovError(f"{what} needs an {wanted}, and this model is {model.kind}. Give such a chain.")


def is_in_fractions(model: Any) -> bool:
    """A problem posed in decimals is worked in decimals where they end, and any other in fractions."""
    if not isinstance(model, JumpModel) or record_of(model).size > MOST_STATES or model.arithmetic != "exact":
        return False
    data = set(dense(record_of(model).weights).flat)
    return all(x.denominator == 1 for x in data) or any(r"\frac" in x for x in together(data))


def corner_of(record: JumpChain) -> pd.DataFrame:
    """A model's matrix, or one row and column more of it than a page shows."""
    first = np.arange(min(record.size, MOST_UNKNOWNS + 1))
    labels = record.labels.index[first]
    return pd.DataFrame(dense(block(record.matrix(), first, first)), labels, labels)
