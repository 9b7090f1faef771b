"""The manual's examples run, and what it names exists."""

import re
import shlex
from fractions import Fraction
from pathlib import Path

import pytest

from mdpviz import Explorer, load
from mdpviz.cli import main
from mdpviz.formats.saved.strategy import read_strategy
from solver import limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_readmes_five_lines_answer_and_show_a_figure(monkeypatch, capsys):
    shown = []
    monkeypatch.setattr("plotly.graph_objects.Figure.show", lambda figure: shown.append(figure))
    (example,) = blocks("README.md", "python")
    exec(example, {})
    assert (
        len(example.replace("\n\n", "\n").splitlines()) == 5
        and len(shown) == 1
        and capsys.readouterr().out.startswith("True\n")
    )


def test_the_python_pages_example_holds(tmp_path):
    exec(blocks("docs/python.md", "python")[0], {})
    assert (tmp_path / "strategy.json").exists()


def test_every_example_command_is_answered(tmp_path):
    for command in blocks("docs/command-line.md", "sh")[0].splitlines():
        assert main(shlex.split(command)[1:]) == 0, command
    assert {path.name for path in tmp_path.iterdir()} == {
        "both.lp",
        "grid.csv",
        "strategy.json",
        "server.xlsx",
        "values.csv",
    }


def test_the_rules_pages_commands_and_rules_work(tmp_path):
    for command in blocks("docs/rules.md", "sh")[0].splitlines():
        assert main(shlex.split(command)[1:]) == 0, command
    assert {path.name for path in tmp_path.iterdir()} == {"ward_rules.py", "every_state.csv"}
    assert not Explorer(load("ward")).strategy_from_rules(blocks("docs/rules.md", "text")[0]).pure


def test_the_example_strategies_get_what_the_manual_says():
    mixing, stepwise, rounds = blocks("docs/saved-work.md", "json")
    claims = ((mixing, "needs-memory", (0.5, 0.5)), (rounds, "needs-infinite-memory", (0.25, 0.75)))
    # Until step 12 it waits, which costs 20 and then 0.96·20 + 0.02·400.
    cohort = Explorer(load(ROOT / "tests/inputs/tables/cohort.csv"), ["cost:min:total:within=2"])
    assert cohort.evaluate(read_strategy(cohort.model, stepwise.encode())).expectation == (Fraction("47.2"),)
    for text, name, expectation in claims:
        explorer = Explorer(load(name))
        assert explorer.evaluate(read_strategy(explorer.model, text.encode())).expectation == expectation


def test_every_limit_is_listed_with_its_default():
    listed = re.findall(
        r"\| `(MDPVIZ_\w+)` \| ([\d,]+) \|", (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    )
    defined = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert sorted(listed) == sorted((limit.setting, f"{limit.default:,}") for limit in defined)


def test_the_tests_named_for_the_papers_results_exist():
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs/how-it-works.md").read_text(encoding="utf-8"))
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests/solver").glob("*.py"))
    assert named and all(f"def {name}(" in source for name in named)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_page_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], anchor
