"""Rules that a person typed, as a strategy and as files."""

from mdpviz.formats.saved.rules import Rules, read_rules, rules_to_python
from mdpviz.formats.saved.strategy_table import write_strategy_table
from solver.queries.analysis import Analysis
from solver.queries.rules import for_every_state, strategy_of_rules
from solver.strategies.evaluation import action_frequencies
from solver.strategies.strategy import Strategy


def strategy_from_rules(analysis: Analysis, rules: Rules) -> Strategy:
    read = read_rules(analysis.model, rules)
    return strategy_of_rules(analysis, [(holds, rule.play) for rule, holds in read]).about(analysis.model)


def python_function(analysis: Analysis, rules: Rules) -> bytes:
    """Rules that leave a state without a move are refused."""
    read = [rule for rule, _ in read_rules(analysis.model, rules)]
    strategy_from_rules(analysis, read)
    return rules_to_python(analysis.model, read)


def table_of_states(analysis: Analysis, played: Strategy | str) -> bytes:
    """States that the strategy never visits get the action that loses least."""
    strategy = strategy_from_rules(analysis, played) if isinstance(played, str) else played
    whole = for_every_state(analysis, strategy)
    return write_strategy_table(analysis.model, whole, action_frequencies(analysis.model, strategy)[1])
