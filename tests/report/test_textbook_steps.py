import ast
import os
import re
from fractions import Fraction
from operator import add, mul, sub, truediv

import plotly.graph_objects as go
import pytest

from mdpviz import Action, build_model, from_grid, load
from mdpviz.report.panels import textbook as panels
from solver.queries.analysis import Analysis
from tests.solver.strategies.test_pure_points import solvable
from tests.solver.test_textbook import model_of, some_weights

METHODS = (panels.sweeps_outline, panels.sweep_step), (panels.rounds_outline, panels.round_step)
ONE = (Fraction(1),)
_NAME = r'\\text(?:bf)?\{(?:[A-Za-z0-9~]|\{\\char"[0-9A-F]+\})*\}'


def worked_out(latex):
    """What a reader gets who does the sum."""
    latex = re.sub(rf"\\substack\{{({_NAME})(?:\\\\{_NAME})*\}}", r"\1", latex)
    text = re.sub(rf"\\underset\{{{_NAME}\}}|\\big|\\\\ &\\qquad \{{\}}|\\;\\text\{{.*|\\boxed", "", latex)
    text = re.sub(
        r"\\tfrac\{(\d+)\}\{(\d+)\}", r"(\1/\2)", re.sub(r"\{\\cdot\}10\^\{(-?\d+)\}", r"e\1", text)
    )

    def value(node):
        if isinstance(node, ast.BinOp):
            operator = {ast.Add: add, ast.Sub: sub, ast.Mult: mul, ast.Div: truediv}[type(node.op)]
            return operator(value(node.left), value(node.right))
        return -value(node.operand) if isinstance(node, ast.UnaryOp) else node.value

    return value(
        ast.parse(text.replace(r"\cdot", "*").replace("{", "(").replace("}", ")").strip()).body[0].value
    )


def sums_in(step):
    body = step.update[0 if "aligned" in step.update[0].latex else -1].latex.removesuffix(r"\end{aligned}")
    lines = [line.partition(r":\;\; & ")[2] for line in body.split(r"\\[2pt]")]
    return [tuple(map(worked_out, line.split(" = "))) for line in lines if " = " in line]


@pytest.mark.parametrize("seed", range(int(os.environ.get("MDPVIZ_TEST_MODELS", "14"))))
def test_every_sum_that_is_written_out_comes_to_its_result(seed, monkeypatch):
    monkeypatch.setattr(panels, "_board", lambda *_: None)
    analysis, sums = solvable(seed, sure=0.6)[0], []
    for weights in some_weights(len(analysis.scale))[-2:]:
        for outline_of, step_of in METHODS:
            outline = outline_of(analysis, weights)
            for place in {0, min(2, len(outline.steps) - 1)}:
                for state in outline.states:
                    sums += sums_in(step_of(analysis, weights, place, state, False))
    assert sums and [left for left, _ in sums] == pytest.approx([right for _, right in sums], abs=5e-3)


def test_a_cost_keeps_its_sign_and_the_discount_stands_outside():
    ways = ("a", {"a": "1/3", "b": "2/3"}, 3), ("a", "b", 9), ("b", "b", 6)
    analysis = Analysis(model_of("pay:min:discount=0.5", *ways))
    assert r"\min_a" in panels.sweeps_outline(analysis, ONE).rule
    step = panels.sweep_step(analysis, ONE, 2, 0, False)
    assert step.rows == [["a", "3", "5.5", "a0"], ["b", "6", "9", "a2"]]
    mean = r"\tfrac{1}{3} \cdot \underset{\text{a}}{3} + \tfrac{2}{3} \cdot \underset{\text{b}}{6}"
    assert rf"\boxed{{5.5}} = 3 + 0.5 \cdot \big({mean}\big)" in step.update[0].latex
    assert step.summary == "The initial state's value is 5.5. The solver's answer is 8.4."


def test_names_stay_text():
    state, action = r"$\href{x}{y}", "}%_^&#"
    model = build_model(state, ["pay"], [Action(state, action, {state: 1}, {"pay": 1})])
    for _, step_of in METHODS:
        step = step_of(Analysis(model), ONE, step_of is panels.sweep_step, 0, False)
        outside = re.sub(_NAME, "", " ".join(formula.latex for formula in step.update))
        assert "href" not in outside and "%" not in outside and step.rows[0][0] == state


def test_values_spread_over_a_grid_one_cell_a_sweep_and_a_click_finds_its_state():
    analysis = Analysis(from_grid(["S..G", ".###"], legend={"G": "goal, prize=8"}, discount="0.5", step=0))
    weights = tuple(Fraction(own.name == "prize") for own in analysis.model.objectives)
    outline = panels.sweeps_outline(analysis, weights)
    for place, row in enumerate([[0, 0, 0, 0], [0, 0, 8, 0], [0, 4, 8, 0], [2, 4, 8, 0]]):
        board = panels.sweep_step(analysis, weights, place, outline.initial, True).board
        assert next(trace for trace in board.figure["data"] if trace["name"] == "values")["z"][1] == row
    assert board.places[outline.initial] == (0, 1) and len(board.places) == 5


@pytest.mark.parametrize("name", ["running-example", "repairs", "guard", "robot", "inventory"])
def test_a_sample_can_be_drawn_at_the_last_step_of_each_iteration(name):
    analysis = Analysis(load(name))
    weights = some_weights(len(analysis.model.objectives))[-1]
    for (outline_of, step_of), ending in zip(
        METHODS, ["within a millionth", "exactly the solver's"], strict=True
    ):
        outline = outline_of(analysis, weights)
        step = step_of(analysis, weights, len(outline.steps) - 1, max(outline.states), False)
        assert ending in step.summary and go.Figure(step.board.figure).data
        assert max(outline.states) in step.board.places


def test_the_gap_closes_on_the_running_examples_curve():
    analysis = Analysis(load("running-example"))
    count = panels.probe_count(analysis)
    first, last = (panels.curve_step(analysis, own, (0, 1), False) for own in (1, count))
    assert "still open" in dict(first.parts)["Gap"] and "None is left" in dict(last.parts)["Gap"]
    (points,) = (trace for trace in go.Figure(last.figure).data if trace.name == "Points")
    assert (0, 2) in zip(points.x, points.y, strict=True) and len(last.rows) == count
