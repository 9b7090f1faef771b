"""The known curves under requirements, and a saved witness for each, judged without the solver."""

import json
import re
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest

import mdpviz
from mdpviz.cli import main
from mdpviz.formats.prism.properties import parse_path
from tests.oracle import file_chain, file_classes, mean
from tests.random_formulas import chance_on_chain, from_path

CASES = json.loads((Path(__file__).parents[1] / "cases" / "temporal.json").read_text())
CLOSE = 1e-9


def assert_meets(model, document, text):
    number = list(model.state_names).index
    if share := re.fullmatch(r'(every run: )?S>=(\S+) \[ "(\w)" \]', text):
        classes = file_classes(model.select([share[3]]), document)
        got = min(payoff[0] for *_, payoff in classes) if share[1] else mean(classes)[0]
        assert got >= F(share[2]) - CLOSE
        return

    def labels_of(node):
        return {label for label, members in model.labels.items() if members[number(node[0])]}

    bounded = re.fullmatch(r"P>=(\S+) \[(.*)\]", text)
    least, path = (F(bounded[1]) - CLOSE, bounded[2]) if bounded else (1 - CLOSE, text)
    step, _, start = file_chain(model, document, model.exact.rewards.__getitem__)
    assert chance_on_chain(from_path(parse_path(path)), step, start, labels_of) >= least


@pytest.mark.parametrize("engine", ["lp", "iterative"])
@pytest.mark.parametrize("place", range(len(CASES)))
def test_a_known_curve_and_a_witness_on_it(place, engine, tmp_path, capsys):
    case, path, saved = CASES[place], tmp_path / "model.json", tmp_path / "strategy.json"
    path.write_text(json.dumps(case["model"]))

    def run(command, *words):
        assert main([command, str(path), *map(str, words), *case["flags"], "--engine", engine, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    curve = run("pareto")
    assert np.array(curve["vertices"]) == pytest.approx(np.array(case["vertices"]), abs=1e-6)
    if case["flags"][0] != "--require":
        return
    vertex = curve.get("exact", curve["vertices"])[-1 if engine == "lp" else 0]
    built = run("strategy", f"--target={','.join(map(str, vertex))}", "--epsilon=0.02", "-o", saved)
    assert built["confirmed"] and run("evaluate", saved)["meets_requirements"]
    model, document = mdpviz.load(path), json.loads(saved.read_text())
    for text in case["flags"][1::2]:
        assert_meets(model, document, text)
    assert all(
        got >= F(asked) - 0.02 for got, asked in zip(mean(file_classes(model, document)), vertex, strict=True)
    )
