from fractions import Fraction

import plotly.graph_objects as go
import pytest

from mdpviz import Action, Explorer, build_model, load
from mdpviz.analysis.values import ValuesRequest, requested_values
from mdpviz.explorer import analysis_of
from mdpviz.report.panels import values as panels
from solver.errors import InputError
from tests.report.figures.test_maps import triangle
from tests.report.figures.worlds import world
from tests.solver.queries.test_values import errands


def traces_of(figure):
    go.Figure(figure)
    return {trace["name"]: trace for trace in figure["data"]}


def on_map(model, objectives, layer="value"):
    analysis = analysis_of(Explorer(model, objectives))
    return traces_of(panels.values_on_map(analysis, ValuesRequest(), layer, None, False).figure)


def test_the_map_has_a_colour_a_number_and_an_arrow_for_every_state():
    traces = on_map(world("S.G .##"), ["reward:discount=1/2"])
    assert traces["values"]["z"] == [[0.25, None, None], [0.5, 1, 0]]
    assert traces["numbers"]["text"] == ["0.25", "0.5", "1", "0"]
    assert [traces[action]["x"].count(None) for action in "ab"] == [1, 2]
    hover = traces["cells"]["text"][1][0]
    assert "value: 0.5" in hover and "b: 0.5 (best)" in hover and "c: 0.125" in hover


def test_a_cell_without_a_finite_value_has_its_sign_and_no_colour():
    traces = on_map(world("HSG ...", step=1), ["reward:until=goal"])
    assert traces["values"]["z"][1][0] is None and traces["numbers"]["text"][3] == "−∞"


def test_the_graph_has_each_value_under_its_name_and_the_best_actions_wide():
    analysis = analysis_of(Explorer(errands(), ["cost:until=shop"]))
    traces = traces_of(panels.values_on_graph(analysis, ValuesRequest(), "value", None, False))
    assert {"home<br>2", "shop<br>0", "post<br>∞"} <= set(traces["states: names"]["text"])
    assert {"walk<br>2", "wait<br>2"} <= set(traces["action names"]["text"]) and "best actions" in traces
    assert traces["about states"]["hovertext"][0].endswith("<b>2</b>")


def test_a_level_gain_gives_way_to_the_bias():
    analysis = analysis_of(Explorer(load("maintenance")))
    assert panels.values_summary(analysis, ValuesRequest((Fraction(1),) * 2)).layers == ("bias", "gain")


def test_one_objective_alone_keeps_its_clock_and_drops_requirements_only_when_told():
    explorer = Explorer(errands(), ["pay:per=hours", "hours:per=hours"], require='G !"shop"')
    with pytest.raises(InputError, match="With requirements"):
        requested_values(analysis_of(explorer), ValuesRequest(alone=0))
    _, rows = requested_values(analysis_of(explorer), ValuesRequest(alone=0, without_requirements=True))
    assert rows.values.tolist() == [3] * 4


def test_one_variable_gives_a_line_and_two_without_moves_a_plain_map():
    steps = [Action(str(n), "on", {str(min(n + 1, 3)): 1}, {"r": int(n < 3)}) for n in range(4)]
    assert on_map(build_model("0", ["r"], steps), ["r:total"])["values"]["y"] == [3, 2, 1, 0]
    traces = on_map(triangle().model, ["r:discount=1/2"])
    assert traces["values"]["z"] == [[2, 2, None], [2, None, None]] and "wall" not in traces
