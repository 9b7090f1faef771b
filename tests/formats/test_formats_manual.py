import re

import pytest

from mdpviz import formats
from mdpviz.analysis.what_if.parameters import read_entry
from tests.formats.models import SERVER, TESTS, actions_by_name


def example(language, page="formats.md", number=0):
    manual = (TESTS.parent / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", manual, re.DOTALL)[number]


@pytest.mark.parametrize(("language", "page"), [("json", "formats.md"), ("csv", "tables.md")])
def test_the_manuals_files_are_the_server(language, page):
    model = formats.read(example(language, page).encode(), f"server.{language}")
    assert (actions_by_name(model), model.warnings) == (SERVER, ())


def test_the_manuals_outcomes_have_the_chances_and_rewards_that_it_names():
    text = f'{{"initial": "ok", "objectives": ["cost"], "actions": [{example("json", number=1)}]}}'
    model = formats.read(text.encode(), "pump.json")
    named = re.findall(
        r"`\"?((?:probability|reward):ok:[^`\"]*)", (TESTS.parent / "docs/formats.md").read_text("utf-8")
    )
    assert [float(read_entry(model, text).value(model)) for text in named] == [0.01, 0.09, 10_000, 109]


def test_the_manuals_python_example_runs():
    made = {}
    exec(example("python"), made)
    assert made["hungry"].rewards.tolist() == [[0, 10], [0, 0.5], [3, 24]]
    assert made["commute"].rewards.tolist() == [[8, 2], [0, 1]]
    assert made["game"].rewards.tolist() == [[0.5]]
