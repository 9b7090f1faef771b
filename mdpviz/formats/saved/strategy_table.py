"""A memoryless strategy as CSV, with a row for every state."""

import numpy as np

from mdpviz.formats.tables.spreadsheet import table_to_csv
from solver.arrays import BoolArray
from solver.model import Model
from solver.strategies.strategy import Strategy


def write_strategy_table(model: Model, strategy: Strategy, played: BoolArray) -> bytes:
    """`played` marks the actions that some run plays."""
    order = np.argsort(strategy.moves.action)
    actions = strategy.moves.action[order]
    states, state_names, action_names = (
        model.state_of_action[actions],
        [*model.state_names],
        [*model.action_names],
    )
    columns = {name: values[states].tolist() for name, values in model.variables.items() if name != "state"}
    rows = zip(
        (state_names[state] for state in states.tolist()),
        *columns.values(),
        (action_names[action] for action in actions.tolist()),
        strategy.moves.probability[order].astype(float).tolist(),
        np.where(played[actions], "yes", "no").tolist(),
        strict=True,
    )
    return table_to_csv(["state", *columns, "action", "probability", "visited"], rows)
