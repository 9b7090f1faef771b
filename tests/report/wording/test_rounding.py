"""Whatever is said to be achievable is achievable as it is written."""

import csv
import json
import random
import re
from fractions import Fraction

import pytest

from mdpviz import Explorer, save
from mdpviz.cli import main
from mdpviz.explorer import analysis_of
from mdpviz.report.exports import curve_table
from mdpviz.report.figures.chart import Chart
from mdpviz.report.figures.frame import Frame
from mdpviz.report.wording import quantities
from mdpviz.report.wording.rounding import DOWN, UP, float_towards
from solver.pareto.satisfaction import Chance
from solver.queries.achievable_sets import view_sets
from tests.oracle import Oracle, gamble_model, random_model

MODELS = [(random_model, seed) for seed in (0, 1, 2, 4, 7, 8, 11, 13)] + [
    (gamble_model, 0),
    (gamble_model, 3),
]
NUMBER = r"-?[0-9][0-9./e+-]*[0-9]|-?[0-9]"


def test_rounding_never_crosses_the_number():
    rng = random.Random(0)
    for _ in range(500):
        number = Fraction(rng.randint(-(10**9), 10**9), rng.randint(1, 10**9)) * Fraction(10) ** rng.randint(
            -20, 20
        )
        assert (
            Fraction(repr(float_towards(number, DOWN))) <= number <= Fraction(repr(float_towards(number, UP)))
        )
        low, high = (Fraction(quantities.decimal(number, side=side)) for side in (DOWN, UP))
        assert low <= number <= high and high - low <= abs(number) / 999
    assert float_towards(Fraction(1, 10), DOWN) == float_towards(Fraction(1, 10), UP) == 0.1


def test_a_chance_that_is_not_proven_as_written_is_marked():
    hair = Fraction(1, 10**15)
    assert quantities.chance(Chance(Fraction(1, 2) - hair, Fraction(1, 2) + hair)) == "about 50%"
    assert quantities.chance(Chance(Fraction(6667, 10001), Fraction(6667, 10001))) == "66.66%"


@pytest.mark.parametrize("engine", ["auto", "iterative"])
@pytest.mark.parametrize(("make", "seed"), MODELS)
def test_every_number_that_the_command_calls_achievable_is_so(make, seed, engine, tmp_path, capsys):
    model, path, table = make(seed), str(tmp_path / "m.json"), tmp_path / "t.csv"
    oracle, size = Oracle(model), len(model.objectives)
    save(model, path)

    def printed(command, *words):
        assert main([command, path, f"--engine={engine}", *words]) == 0
        return capsys.readouterr().out

    def document(*words):
        return json.loads(printed(*words, "--json"), parse_float=Fraction)

    def rows():
        return [
            [*map(Fraction, row)] for row in list(csv.reader(table.read_text("utf-8-sig").splitlines()))[1:]
        ]

    points = document("pareto", f"--csv={table}")["vertices"] + rows()
    lines = re.sub(r" ≈ \S+", "", printed("pareto")).splitlines()[1:-1]
    points += [[*map(Fraction, line.split())] for line in lines]
    for target in (oracle.flip([Fraction(29, 7)] * size), oracle.flip([Fraction(-8, 7)] * size)):
        words = "check", f"--target={','.join(map(str, target))}"
        answer = document(*words)
        points += [answer["nearest"] or target]
        points += [
            [x + o.sign * m for x, m, o in zip(target, answer["margin"], model.objectives, strict=True)]
        ]
        points += [[*target[:i], x, *target[i + 1 :]] for i, x in enumerate(answer["best"]) if x is not None]
        text = printed(*words)
        if "Nearest" in text:
            points.append([*map(Fraction, re.findall(f"= ({NUMBER})", text.split("Nearest")[1]))])
        for i, best in re.findall(f"r([0-9]) can .* to ({NUMBER})", text):
            points.append([*target[: int(i)], Fraction(best), *target[int(i) + 1 :]])
        chance = document(*words, "--nu=1/2")
        assert chance["max_probability"] <= oracle.best_chance(target) <= chance["max_probability_bounds"][1]
    assert all(len(point) == size and oracle.achievable(point) for point in points)
    document("pareto", "--view=satisfaction", f"--csv={table}")
    assert all(oracle.best_chance(point) >= nu for nu, *point in rows())


@pytest.mark.parametrize(("make", "seed"), MODELS)
def test_the_pages_table_and_a_frame_hold_only_achievable_points(make, seed):
    model = make(seed)
    explorer, oracle = Explorer(model), Oracle(model)
    sets = view_sets(analysis_of(explorer), "expectation")
    lines = curve_table(Chart(sets, Frame.around(model.objectives, sets))).decode().splitlines()[1:]
    points = [line.split(",") for line in lines] + explorer.pareto().to_frame().map(repr).to_numpy().tolist()
    assert points and all(oracle.achievable([*map(Fraction, point)]) for point in points)
