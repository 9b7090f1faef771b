"""The examples that teach the language are what their texts say."""

import re
from fractions import Fraction
from pathlib import Path

import pytest

from mdpviz import Explorer, formats
from mdpviz.ui.editing.source_text import EXAMPLE
from solver.model import Objective

PAGE = (Path(__file__).parents[3] / "docs" / "language.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```prism\n(.*?)```\s+This has (\d+) states and (\d+) actions", PAGE, re.DOTALL)


def read(text):
    return formats.read(text.encode(), "example.prism")


@pytest.mark.parametrize("number", range(PAGE.count("```prism")))
def test_each_example_has_the_size_that_the_page_gives(number):
    text, states, actions = EXAMPLES[number]
    model = read(text)
    assert (model.n_states, model.n_actions, model.warnings) == (int(states), int(actions), ())


def test_the_machine_gets_what_the_page_says():
    model = read(EXAMPLES[0][0])
    assert (model.name, model.description[:10]) == ("A machine", "Running it")
    assert model.objectives == (
        Objective("parts", "max", "per hour"),
        Objective("cost", "min", "euros per hour"),
    )
    assert set(Explorer(model).pareto().vertices) == {(4, 0), (Fraction(100, 11), 2)}


def test_a_comment_above_the_rewards_counts_too():
    assert read(EXAMPLES[1][0]).objectives == (Objective("sales", "max"), Objective("stored", "min", "boxes"))


def test_the_edit_pages_example_has_a_trade_off():
    model = read(EXAMPLE)
    assert [objective.sense for objective in model.objectives] == ["min", "min"]
    assert len(Explorer(model).pareto().vertices) > 2
