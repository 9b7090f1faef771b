"""The model with what is left of each budget, and the step, among its variables: for rules and for maps."""

from solver.measures.product import ObjectiveProduct, counted_product, counts_something
from solver.queries.analysis import Analysis

# Past so many transitions, rules are not sought on it and no map is drawn of it.
MOST_TRANSITIONS = 300_000


def counted(analysis: Analysis) -> ObjectiveProduct | None:
    """None if no objective or requirement counts anything."""
    return analysis.joint.derived(counted_product)


def counted_analysis(analysis: Analysis) -> Analysis | None:
    """Of that model, if it is of a size to work on. Each side of a requirement is a further objective."""
    return analysis.part(_counted_analysis)


def _counted_analysis(analysis: Analysis) -> Analysis | None:
    if analysis.stepwise and analysis.stepwise.copies_exceed(MOST_TRANSITIONS, of_transitions=True):
        return None
    if not counts_something(analysis.joint) or analysis.product.model.n_transitions > MOST_TRANSITIONS:
        return None
    product = counted(analysis)
    return Analysis(product.model, analysis.engine_name, limited=False) if product else None
