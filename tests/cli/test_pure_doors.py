import json
from fractions import Fraction

import pytest

from mdpviz import Explorer, InputError, NoStrategyError, save
from mdpviz.cli import main
from tests.solver.strategies.test_pure_points import sea


def test_the_hypervolume_of_the_concave_sea_in_python_and_on_the_command_line(tmp_path, capsys):
    explorer = Explorer(sea("deep-sea-treasure-concave-v0", "total").model)
    assert explorer.pure_hypervolume([0, -25]) == 1155
    with pytest.raises(InputError, match="The reference point needs one number for each"):
        explorer.pure_hypervolume([0])
    save(explorer.model, path := str(tmp_path / "sea.json"))
    assert main(["pareto", path, "--pure", "--reference", "-1,-25", "--json"]) == 0
    # One more unit of treasure, over the 24 steps that the nearest one saves.
    assert json.loads(capsys.readouterr().out)["hypervolume"] == 1155 + 24
    assert main(["pareto", path, "--reference", "0,-25"]) == 2
    assert "needs --pure" in capsys.readouterr().err


def test_a_target_in_a_hollow_of_the_sea_has_a_pure_strategy_or_a_proof_of_none(monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_PURE_SEARCH", "50000")
    explorer = Explorer(sea("deep-sea-treasure-concave-v0", "total").model)
    assert explorer.strategy([50, -14], kind="pure").evaluation.expectation == (50, -14)
    assert explorer.check([51, Fraction(-16)])
    with pytest.raises(NoStrategyError, match="No pure"):
        explorer.strategy([51, -16], kind="pure")
