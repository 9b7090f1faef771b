from dataclasses import replace

import gymnasium

from mdpviz import from_grid, from_gymnasium
from mdpviz.study.document import study_from_document
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui.explore.values import TITLE
from tests.solver.queries.test_values import errands
from tests.ui.test_must_hold import Page, patience  # noqa: F401 (a fixture)


def page_for(**question):
    study = study_from_document(Source(errands()), question)
    study = replace(study, target=None) if study.weights else study
    return Page(study, {"must_hold_drawer": False, "tab": "Strategy", "strategy_part": TITLE})


def column(page, place=1):
    return page.app.table[-1].value.iloc[:, place].str.replace("\\", "").tolist()


def test_the_present_weights_one_objective_alone_and_a_later_memory():
    page = page_for(objectives=["shop:max:reach", "pay:max"], weights=[10, 1])
    assert column(page) == ["16", "16", "6", "6"] and "10 × chance of reaching shop" in page.said()
    page.set("selectbox", "Memory", "reached shop")
    assert column(page) == ["16"] * 3 and "with the memory “reached shop”" in page.said()
    page.set("selectbox", "Values for", 1)
    assert column(page) == ["6"] * 4 and column(page, 2) == ["-24", "-12", "-6", "0"]
    assert "The other objectives and the target play no part" in page.said()


def test_values_are_refused_under_requirements_until_those_are_set_aside():
    page = page_for(objectives=["pay:max"], target=[0], requirements=['G !"shop"'])
    assert "no value of its own" in page.said("info") and not page.app.table
    page.set("checkbox", "Show the values as if", True)
    assert column(page) == ["6"] * 4


def test_a_grid_with_one_objective_opens_on_its_optimum():
    textbook = from_grid(". . . +1 \n . # . -1 \n S . . .", slip=0.2, step=-0.04)
    lake = from_gymnasium(gymnasium.make("FrozenLake-v1").unwrapped, discount=0.99)
    for model, optimum in (textbook, "0.7053"), (lake, "0.542"):
        page = Page(Study.first_look(Source(model)), {"must_hold_drawer": False})
        assert page.session.study.priority == (0,) and page.session.study.target is None
        assert optimum in page.said("success")
