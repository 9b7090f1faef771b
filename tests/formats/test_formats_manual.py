import re

import pytest

from mdpviz import formats
from tests.formats.models import SERVER, TESTS, actions_by_name


def example(language):
    manual = (TESTS.parent / "docs" / "formats.md").read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", manual, re.DOTALL)[1]


@pytest.mark.parametrize("language", ["json", "csv"])
def test_the_manuals_files_are_the_server(language):
    model = formats.read(example(language).encode(), f"server.{language}")
    assert (actions_by_name(model), model.warnings) == (SERVER, ())


def test_the_manuals_python_example_runs():
    made = {}
    exec(example("python"), made)
    assert made["hungry"].rewards.tolist() == [[0, 10], [0, 0.5], [3, 24]]
    assert made["commute"].rewards.tolist() == [[8, 2], [0, 1]]
    assert made["game"].rewards.tolist() == [[0.5]]
