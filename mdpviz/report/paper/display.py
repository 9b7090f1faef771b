"""Importing this teaches a model to show itself in a notebook. Plotly is loaded only when one does."""

from typing import Any

from solver.model.mdp import Model, pictured


@pictured.register
def _model(model: Model) -> dict[str, Any]:
    from plotly.io import renderers

    from mdpviz.report.paper.model_picture import model_figure

    figure = model_figure(model)
    if "notebook" in renderers.default.split("+"):
        # Asked for a bundle, this renderer would put all of plotly.js into the notebook once more.
        figure.show()
        return {}
    return figure._repr_mimebundle_(validate=False)
