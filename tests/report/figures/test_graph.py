import random
from dataclasses import replace
from itertools import combinations
from math import dist

import numpy as np
import plotly.graph_objects as go
import pytest

from mdpviz.report.figures.automaton import memory_automaton
from mdpviz.report.figures.graph import Usage, fits, mec_overview, model_graph
from mdpviz.report.figures.graph_model import drawn_model
from mdpviz.report.figures.graph_parts import summary
from mdpviz.report.figures.layout import state_positions, tidy_positions
from solver.errors import InputError
from solver.model.building import Action, build_model
from tests.report.figures.graph_models import case, from_edges, grid, queue, rings


def texts(figure, name):
    return [text for trace in figure.data if trace.name == name for text in trace.text or trace.hovertext]


def pieces(figure, name):
    return sum(np.isnan(trace.x).sum() + 1 for trace in figure.data if trace.name == name)


def random_model(seed):
    chance = random.Random(seed)
    names = [f"s{n}" for n in range(chance.choice([1, 2, 3, 5, 8, 14]))]
    actions = []
    for state in names:
        for action in range(chance.randint(1, 3)):
            targets = chance.sample(names, chance.randint(1, min(3, len(names))))
            actions.append(Action(state, f"a{action}", dict.fromkeys(targets, f"1/{len(targets)}")))
    return build_model(chance.choice(names), ["r"], actions)


def crossings(positions, edges):
    def side(a, b, c):
        (ax, ay), (bx, by), (cx, cy) = positions[a], positions[b], positions[c]
        return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)

    pairs = combinations(edges, 2)
    return sum(side(*e, f[0]) * side(*e, f[1]) < 0 and side(*f, e[0]) * side(*f, e[1]) < 0 for e, f in pairs)


@pytest.mark.parametrize("seed", range(16))
def test_any_small_model_gets_a_valid_drawing_with_room_between_states(seed):
    model = random_model(seed)
    positions = state_positions(model)
    assert positions == state_positions(random_model(seed))
    assert all(dist(a, b) > 130 for a, b in combinations(positions.values(), 2))
    assert positions[model.state_names[model.initial]][0] <= min(x for x, _ in positions.values()) + 1
    drawing = drawn_model(model).drawing
    for arrow, target in zip(drawing.arrows, model.successors, strict=True):
        assert abs(arrow.head[0] - drawing.centres[target]) == pytest.approx(28, abs=3)
    assert all(abs(a - b) > 12 for a, b in combinations(drawing.dots, 2))


@pytest.mark.parametrize(
    "edges",
    [
        [(n, n + 1) for n in range(39)],
        [(n, (n + 1) % 9) for n in range(9)],
        [((n - 1) // 2, n) for n in range(1, 15)],
        [(n, n + 1) for n in range(30) if n % 6 < 5] + [(n, n + 6) for n in range(24)],
    ],
    ids=["chain", "cycle", "tree", "grid"],
)
def test_familiar_shapes_are_laid_out_without_crossings_and_fit_a_chart(edges):
    edges = [(str(a), str(b)) for a, b in edges]
    positions = tidy_positions([state for edge in edges for state in edge], edges, "0")
    assert crossings(positions, edges) == 0
    assert np.ptp(list(positions.values()), axis=0).max() < 1500


def test_given_positions_are_kept_and_the_other_states_placed_clear_of_them():
    given = {"a": (500.0, 40.0), "b": (660.0, 40.0)}
    positions = state_positions(from_edges([("a", "b"), ("a", "c"), ("c", "d"), ("e", "e")], positions=given))
    assert {name: positions[name] for name in given} == given
    assert all(dist(a, b) > 130 for a, b in combinations(positions.values(), 2))
    assert dist(positions["a"], positions["c"]) == 160


def test_states_on_one_spot_can_still_be_drawn():
    model = from_edges([("a", "b"), ("b", "a")], positions={"a": (0, 0), "b": (0, 0)})
    assert np.isfinite(model_graph(model).layout.xaxis.range).all()


def test_the_running_example_shows_its_end_components_and_the_strategy():
    usage = Usage(np.array([0, 0, 0.5, 5 / 13, 0, 1.5 / 13]), np.array([0, 1, 1, 1, 0, 1], dtype=bool))
    figure = model_graph(case("running-example"), usage=usage, good=np.array([False, False, True, True]))
    assert texts(figure, "end components that can meet the target: names") == ["✓ end component 2"]
    assert texts(figure, "end components that cannot: names") == ["✕ end component 1"]
    assert sorted(texts(figure, "probabilities")) == ["0.3", "0.5", "0.5", "0.7"]
    assert pieces(figure, "on the way: heads") == pieces(figure, "unused: heads") == 2
    assert pieces(figure, "played 5: heads") == 1
    assert "50% of steps" in texts(figure, "actions")[2]


def test_unreachable_states_are_muted_and_in_no_end_component():
    figure = model_graph(from_edges([("a", "c"), ("b", "b"), ("c", "c")]))
    assert texts(figure, "unreachable states: names") == ["b"]
    assert pieces(figure, "end components") == 1


def test_the_only_end_component_goes_without_a_name():
    assert "end component 1" not in model_graph(queue(3)).to_json()


def test_an_action_is_labelled_with_its_rewards_unless_it_has_none():
    actions = [Action("a", "work", {"a": 1}, {"pay": 3, "fun": "-1/2"}), Action("a", "idle", {"a": 1})]
    figure = model_graph(build_model("a", ["pay", "fun"], actions))
    assert texts(figure, "action names") == ["start", "work<br>(3, -0.5)", "idle"]
    assert "rewards: (pay, fun)" in figure.layout.annotations[0].text


def test_a_nearly_certain_outcome_is_not_shown_as_certain():
    model = build_model("a", ["r"], [Action("a", "go", {"a": "0.999999", "b": "0.000001"})])
    assert texts(model_graph(model), "probabilities") == ["0.999999", "1e-06"]


def test_a_drawing_is_shared_by_equal_models_but_not_after_renaming():
    assert drawn_model(queue(3)) is drawn_model(queue(3))
    renamed = replace(queue(3), state_names=["<b>", "%{x}", "c"])
    assert texts(model_graph(renamed), "states: names") == ["&#60;b&#62;", "&#37;&#123;x&#125;", "c"]


def test_a_large_model_shows_the_neighbourhood_of_a_state():
    model = rings(12, 1000)
    assert not fits(model)
    figure = model_graph(model, focus="s2500")
    assert {"s2499", "s2500", "s2501"} <= set(texts(figure, "states: names"))
    assert texts(figure, "end components: names") == ["end component 3"]
    assert len(texts(figure, "states with more arrows: names")) == 1
    with pytest.raises(InputError, match="no state"):
        model_graph(model, focus="nowhere")


def test_the_overview_groups_the_smaller_end_components():
    model = rings(12, 1000)
    names = texts(mec_overview(model, good=np.arange(model.n_states) > 11_000), "names")
    assert names[0] == "✕ end component 1<br>1,000 states"
    assert names[-2:] == ["✓ 1 of 4 other components<br>4,000 states", "on the way<br>1 state"]


def test_the_overview_links_only_end_components_that_can_follow_directly():
    parts = summary(from_edges([("a", "a"), ("a", "x"), ("x", "b"), ("b", "b"), ("b", "c"), ("c", "c")]))
    assert (parts.first, parts.edges, parts.passing) == ([0], [(0, 1), (1, 2)], 1)


def test_parallel_memory_updates_share_an_arrow():
    figure = memory_automaton(["m1", "m2"], {"m1": "1"}, [("m1", "m2", "at s"), ("m1", "m2", "at t")])
    assert texts(figure, "labels") == ["1", "at s (+1 more)"]
    assert texts(figure, "about updates") == ["at s<br>at t"]


def test_the_figures_pass_the_checks_that_are_skipped_for_speed():
    model = grid(2, 2)
    usage = Usage(np.arange(8) / 28, np.ones(8, dtype=bool))
    for figure in (model_graph(model, usage=usage, dark=True), mec_overview(model, usage=usage)):
        assert len(go.Figure(figure.to_dict()).data) == len(figure.data)


def test_a_lone_end_component_and_a_lone_memory_can_be_drawn():
    assert texts(mec_overview(queue(3)), "names") == ["end component 1<br>3 states"]
    assert texts(memory_automaton(["only"], {"only": ""}, []), "names") == ["only"]
