"""Importing this teaches a model to show itself in a notebook. Plotly is loaded only when one does."""

from typing import Any

from solver.model.mdp import Model, pictured


@pictured.register
def _model(model: Model) -> dict[str, Any]:
    from mdpviz.report.paper.model_picture import model_figure

    return model_figure(model)._repr_mimebundle_(validate=False)
