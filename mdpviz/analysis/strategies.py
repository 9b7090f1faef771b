"""Whether a strategy that a caller holds belongs to a model."""

from solver.errors import InputError
from solver.model import Model
from solver.strategies.numbering import numbering
from solver.strategies.strategy import Strategy


def fits(model: Model, strategy: Strategy) -> bool:
    return strategy.made_for == numbering(model)


def own_strategy(model: Model, strategy: Strategy) -> Strategy:
    if not isinstance(strategy, Strategy):
        raise InputError("This is not a strategy. A witness holds its own in `.strategy`.")
    if not fits(model, strategy):
        raise InputError("This strategy was made for another model.")
    return strategy
