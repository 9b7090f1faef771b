"""Rules that a person typed, as a strategy and as files."""

import os
import time
from dataclasses import dataclass, fields

from mdpviz.formats.saved.rules import Rules, read_with_model, rules_in_file
from mdpviz.formats.saved.rules_python import rules_to_python
from mdpviz.formats.saved.strategy import read_strategy
from mdpviz.formats.saved.strategy_table import write_strategy_table
from mdpviz.formats.text.files import FilePath, errors_from, read_file
from solver.queries.analysis import Analysis
from solver.queries.counted import counted, counted_analysis
from solver.queries.question import Question
from solver.queries.rules import for_every_state, quickly_met, rules_applying, strategy_of_rules
from solver.rules.rule import Menus, Rule
from solver.strategies.counting import counted_frequencies, with_counters_as_memory
from solver.strategies.evaluation import action_frequencies
from solver.strategies.strategy import Strategy


@dataclass(frozen=True, eq=False, repr=False)
class RuleStrategy(Strategy):
    """It keeps its rules, since they carry over to a model with other constants and its moves do not."""

    rules: tuple[Rule, ...] = ()


def rule_variables(analysis: Analysis) -> tuple[str, ...]:
    """The model's, then the step and what is left of each budget if the objectives count those."""
    return tuple((counted_analysis(analysis) or analysis).model.variables)


def strategy_from_rules(analysis: Analysis, rules: Rules) -> RuleStrategy:
    model, read = read_with_model(analysis.model, rules)
    conditions = [(holds, rule.play) for rule, holds in read]
    if model is analysis.model:
        made = strategy_of_rules(analysis, conditions)
    else:
        product, menus = counted(analysis), model.derived(Menus)
        assert product
        made = with_counters_as_memory(product, menus.strategy((h[menus.choosing], p) for h, p in conditions))
    parts = {part.name: getattr(made, part.name) for part in fields(made)}
    return RuleStrategy(**parts, rules=tuple(rule for rule, _ in read)).about(analysis.model)


def read_played(analysis: Analysis, data: bytes) -> Strategy:
    """From the content of a strategy file or of a file of rules."""
    rules = rules_in_file(data)
    return read_strategy(analysis.model, data) if rules is None else strategy_from_rules(analysis, rules)


def load_played(analysis: Analysis, path: FilePath) -> Strategy:
    """The strategy in a strategy file or a file of rules. Errors begin with the path."""
    data = read_file(path)
    with errors_from(os.fspath(path)):
        return read_played(analysis, data)


def idle_rules(analysis: Analysis, rules: Rules) -> list[Rule]:
    """Those that decide no state's move."""
    model, read = read_with_model(analysis.model, rules)
    if model is analysis.model:
        applying = rules_applying(analysis, [(holds, rule.play) for rule, holds in read])
    else:
        menus = model.derived(Menus)
        applying = set(menus.applied(((h[menus.choosing], rule.play) for rule, h in read), False)[1].tolist())
    # A last resort is good practice even where nothing is left for it.
    return [rule for at, (rule, _) in enumerate(read) if at not in applying and rule.when != "true"]


def timed_quick_search(analysis: Analysis, question: Question) -> tuple[bool, float]:
    """Whether rules are soon found that meet the target, and the processor time that it took."""
    began = time.thread_time()
    return quickly_met(analysis, question), time.thread_time() - began


def python_function(analysis: Analysis, rules: Rules) -> bytes:
    """Rules that leave a state without a move are refused."""
    model, read = read_with_model(analysis.model, rules)
    return rules_to_python(model, strategy_from_rules(analysis, [rule for rule, _ in read]).rules)


def table_of_states(analysis: Analysis, played: Strategy | str) -> bytes:
    """States that the strategy never visits get the action that loses least."""
    strategy = strategy_from_rules(analysis, played) if isinstance(played, str) else played
    if isinstance(strategy, RuleStrategy) and len(strategy.memory) > 1:
        model, read = read_with_model(analysis.model, strategy.rules)
        menus = model.derived(Menus)
        each = menus.strategy((holds[menus.choosing], rule.play) for rule, holds in read)
        product = counted(analysis)
        assert product
        return write_strategy_table(model, each, counted_frequencies(product, strategy)[1])
    whole = for_every_state(analysis, strategy)
    return write_strategy_table(analysis.model, whole, action_frequencies(analysis.model, strategy)[1])
