"""What a notebook shows for a model that ends a cell."""

from typing import Any

from markovlab.views.graphs._draw import draw


def model_bundle(model: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The model's picture, beside its one-line description for readers that show no images."""
    figure: Any = draw(model)
    data, metadata = figure._repr_mimebundle_()
    return data | {"text/plain": repr(model)}, metadata
