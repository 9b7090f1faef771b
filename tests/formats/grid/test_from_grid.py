"""Grid worlds against published values, Gymnasium's tables and plain value iteration."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from mdpviz import Explorer, InputError, LimitError
from mdpviz.formats.grid import (
    from_grid,
    grid_of_model,
    grid_of_text,
    is_as_painted,
    models,
    parse_grid,
    program_text,
)
from solver.model.outcomes import outcomes_of

LAKE = ["SFFF", "FHFH", "FFFH", "HFFG"]
RUSSELL_NORVIG = """
    .  .  . +1
    .  #  . -1
    S  .  .  .
"""
DEPTHS, TREASURES = (1, 2, 3, 4, 4, 4, 7, 7, 9, 10), (0.7, 8.2, 11.5, 14, 15.1, 16.1, 19.6, 20.3, 22.4, 23.7)


def vertices(model, objectives=None):
    return sorted(tuple(map(float, v)) for v in Explorer(model, objectives).pareto(precision=0).vertices)


def best(model, objective):
    ((value,),) = vertices(model, [objective])
    return value


def iterated(table, start, discount):
    """Value iteration on a table of Gymnasium's."""
    values = np.zeros(len(table))
    for _ in range(900):
        values = [
            max(
                sum(p * (r + discount * values[to] * (not done)) for p, to, r, done in outcomes)
                for outcomes in table[state].values()
            )
            for state in range(len(table))
        ]
    return values[start]


def test_frozen_lake_has_the_values_of_gymnasiums_table():
    table = pytest.importorskip("gymnasium").make("FrozenLake-v1").unwrapped.P
    model = from_grid(LAKE, "2/3")
    assert [o.text for o in model.objectives] == ["goal:max:reach", "steps:min:total"]
    assert vertices(model)[-1][0] == pytest.approx(14 / 17) == pytest.approx(iterated(table, 0, 1))
    assert best(from_grid(LAKE, "2/3", discount=0.99), "arrival") == pytest.approx(iterated(table, 0, 0.99))


@pytest.mark.parametrize("slippery", [False, True])
def test_the_cliff_walk_has_the_value_of_gymnasiums_table(slippery):
    table = pytest.importorskip("gymnasium").make("CliffWalking-v1", is_slippery=slippery).unwrapped.P
    rows = ["." * 12] * 3 + ["S" + "C" * 10 + "G"]
    model = from_grid(rows, "2/3" if slippery else 0, legend={"C": "cliff, -99"}, step=-1)
    assert vertices(model) == [pytest.approx((iterated(table, 36, 1) if slippery else -13,))]


def test_russell_and_norvigs_world_has_their_utility():
    # Their third edition has 0.705 for the start.
    assert vertices(from_grid(RUSSELL_NORVIG, 0.2, step=-0.04)) == [pytest.approx((0.705,), abs=5e-4)]


def test_deep_sea_treasure_has_mo_gymnasiums_front():
    front = pytest.importorskip("mo_gymnasium").make("deep-sea-treasure-v0").unwrapped.pareto_front(1.0)
    rows = [
        "".join("#" if y > d else str(x) if y == d else "." for x, d in enumerate(DEPTHS)) for y in range(11)
    ]
    legend = {x: f"goal, treasure={amount}" for x, amount in enumerate(TREASURES)}
    model = from_grid(["S" + rows[0][1:], *rows[1:]], legend=legend, step="time=-1")
    # 20.3 lies on the line between its neighbours.
    assert vertices(model) == [pytest.approx(tuple(point)) for point in front if point[0] != 20.3]


def test_storm_reads_the_text_as_the_same_model(tmp_path):
    stormpy = pytest.importorskip("stormpy")
    grid = parse_grid(RUSSELL_NORVIG, {"slip": "0.2", "step": "-0.04", "-1": "cliff, deep, -1/3"})
    (file := tmp_path / "grid.prism").write_text(program_text(grid))
    built = stormpy.build_model(stormpy.parse_prism_program(str(file)))
    result = stormpy.model_checking(built, stormpy.parse_properties("Rmax=? [C<=200]")[0])
    expected = best(models.read(file.read_bytes(), {}, None), "reward")
    assert float(result[0]) == pytest.approx(expected, abs=1e-6)


def test_a_step_pays_what_the_cell_that_it_enters_pays():
    model = from_grid(RUSSELL_NORVIG, 0.2, step=-0.04)
    outcomes = outcomes_of(model, exact=True)
    paid = {
        (model.state_names[state], reward)
        for state, reward in zip(outcomes.successors, outcomes.rewards[:, 0], strict=True)
        if reward not in (0, Fraction(-1, 25))
    }
    assert paid == {("x=3,y=2", Fraction(24, 25)), ("x=3,y=1", Fraction(-26, 25))}


def test_a_reward_that_was_edited_is_the_texts_and_not_the_pictures():
    text = program_text(parse_grid(RUSSELL_NORVIG, {"slip": "0.2"})).replace("? 1 :", "? 7 :")
    model = models.read(text.encode(), {}, None)
    assert model.outcome_rewards is None
    assert best(model, "reward") == 7


@pytest.mark.parametrize(
    "text",
    [
        "S.#\n..G",
        "\r\n  SF#\r\n  FFG\r\n",
        "S . X\n. . G",
        "S\t_\t#\n_\t_\tG",
        '["SF#", "FFG"]',
        "[\n  'S.#',\n  '..G',\n]",
        "S.#\n  G\n\nslip: 0\n#: wall",
        "s.~\n..$\ns: start\n~: wall\n$: Goal",
    ],
)
def test_maps_are_read_as_people_write_them(text):
    grid = parse_grid(text)
    assert (grid.width, grid.height, grid.start) == (3, 2, (0, 1))
    assert (grid.walls, grid.labelled) == ({(2, 1)}, {"goal": {(2, 0)}})


def test_a_mazes_spaces_are_floor():
    assert vertices(from_grid("#####\n#S# #\n# #G#\n#   #\n#####")) == [(1, 5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S..\n..\n..G", "Line 2, column 3: the rows differ in length. This one has 2, and the first has 3"),
        ("\nS . .\n. . . G", "Line 3, column 7: the rows differ"),
        ("S..\n.?G", r"Line 2, column 2: '\?' is not in the legend"),
        ("S . 10\n. . G", "Line 1, column 5: '10' is not in the legend"),
        ("S..\n.SG", "Line 2, column 2: this is a second start. The first is at line 1, column 1"),
        ("..G", "exactly one start"),
        (" \n", "no rows"),
        ("Sa\na: goal treasure=5", "Line 2: 'goal treasure' is no name"),
        ("Sa\na: goal, hole", "Line 2: a cell is only one of goal, hole"),
        ("Sa\na: wall, 5", "no run enters a wall"),
        ("Sa\na: steps=5", "'steps' has a meaning already"),
        ("Sa\na: mud, mud=1", "both a label and a reward"),
        ("Sa\na: 1\na: 2", "Line 3: 'a' is given twice"),
        ("SG\nslip: lots", "Line 2: 'lots' is not a number"),
        ("SG\nslip: 1.5", "between 0 and 1"),
        ("SG\nstep: goal", "Line 2: 'goal' is no reward"),
        ("SG\ndiscount: 1", "none for totals"),
        (7, "must be a text"),
    ],
)
def test_a_faulty_map_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        from_grid(text)


def test_a_huge_map_is_refused():
    with pytest.raises(LimitError, match="10,001 cells"):
        from_grid("S" + "." * 10_000)


@pytest.mark.parametrize(
    ("text", "objectives", "points"),
    [
        ("S", ["goal:max:reach"], [(0,)]),
        ("S#G", ["goal:max:reach"], [(0,)]),
        ("H.S#G", ["goal:max:reach", "steps:min:total"], [(0, 2)]),
        ("HS..G", ["goal:max:reach", "steps:min:total"], [(0, 1), (1, 3)]),
        ("Sa\na: 1", ["reward:max:discount=0.95"], [(20,)]),
        ("S.\nstep: -1", ["reward:max:discount=0.95"], [(-20,)]),
    ],
)
def test_the_first_question_is_finite(text, objectives, points):
    model = from_grid(text)
    assert ([o.text for o in model.objectives], vertices(model)) == (objectives, points)
    assert any("discounted, since" in note for note in model.warnings) == ("discount" in objectives[0])


def random_map(rng):
    width, height = rng.randint(1, 4), rng.randint(1, 3)
    cells = rng.choices([*"...##GHCabc", "+2"], k=width * height)
    cells[rng.randrange(len(cells))] = "S"
    rows = [" ".join(cells[y * width : (y + 1) * width]) for y in range(height)]
    lines = [*rows, "a: mud, -1/3", f"b: {rng.choice([1, -1])}", "c: hole, deep, 1e12"]
    return "\n".join([*lines, f"slip: {rng.choice([0, 0.1, 1])}", rng.choice(["", "step: -1"])])


@pytest.mark.parametrize("seed", range(30))
def test_any_grid_has_an_answer_and_can_be_painted_again(seed):
    grid = replace(parse_grid(random_map(random.Random(seed))), name="A: b", description="grid: c\n\nd")
    text = program_text(grid)
    assert grid_of_text(text) == grid
    assert is_as_painted(text.replace("\n", " \r\n"))
    model = models.read(text.encode(), {}, None)
    assert grid_of_model(model) == grid
    assert set(model.state_names) == {f"x={x},y={y}" for x, y in grid.reachable}
    assert Explorer(model).pareto().vertices


@pytest.mark.parametrize(
    ("old", "new", "pictured"),
    [
        ("slip = 0;", "slip = 0.5;", True),
        ("endmodule", "endmodule // mine", True),
        ("//   S . G", "//   S # G", False),
        ("goal = x=2", "goal = x=1", False),
    ],
)
def test_an_edit_by_hand_is_noticed(old, new, pictured):
    text = program_text(parse_grid("S.G")).replace(old, new)
    assert grid_of_text(text)
    assert not is_as_painted(text)
    assert (grid_of_model(models.read(text.encode(), {}, None)) is not None) == pictured


def test_a_grid_is_written_with_its_picture_unless_the_model_has_changed():
    model = from_grid(LAKE, 0.2)
    assert is_as_painted(models.write(model.select(["goal", "steps"])).decode())
    for changed in (model.select(["hole:min:reach"]), replace(model, initial=1), replace(model, name="Mine")):
        assert grid_of_text(models.write(changed).decode()) is None
        assert (models.omits(model), models.omits(changed)[-1]) == ([], "the grid's picture")


def test_moves_that_pay_nothing_make_no_objective():
    assert [objective.name for objective in from_grid(["SF", "HG"], step=0).objectives] == ["goal"]
