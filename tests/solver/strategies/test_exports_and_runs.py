"""What other programs and locked-down machines need."""

import os
import re
import shutil
import subprocess
import sys

import highspy
import pytest


def by_glpk(path):
    if not shutil.which("glpsol"):
        pytest.skip("GLPK is not installed")
    form = "--freemps" if path.suffix == ".mps" else "--lp"
    subprocess.run(["glpsol", form, path, "-o", path.with_suffix(".txt")], check=True, capture_output=True)
    return float(re.search(r"OPTIMAL\nObjective: .* = (\S+)", path.with_suffix(".txt").read_text())[1])


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("solve", [by_glpk, by_highs])
@pytest.mark.parametrize(("extension", "sign"), [("lp", 1), ("mps", -1)])
@pytest.mark.parametrize(
    ("question", "value"),
    [(["1/4,1/4"], 0.25), (["1,1"], -0.5), (["1,0", 1], 1), (["1,0", "3/4", "0,0"], 0.25)],
)
def test_solvers_read_a_saved_program_and_mps_negates_its_value(
    case, tmp_path, solve, extension, sign, question, value
):
    case("needs-memory").save_program(path := tmp_path / f"program.{extension}", *question)
    assert solve(path) == pytest.approx(sign * value)


WITHOUT_A_CACHE = """
from mdpviz import Action, Explorer, build_model
from solver.strategies.strategy import weighted_evenly
explorer = Explorer(build_model("s", ["x"], [Action("s", "a", {"s": 1}, {"x": 3})]))
print(explorer.simulate(weighted_evenly(explorer.model, []), runs=2, steps=5).averages.tolist())
"""


def test_runs_are_played_when_numba_has_nowhere_to_keep_a_cache(tmp_path):
    (tmp_path / "file").touch()
    nowhere = {
        "MDPVIZ_CACHE": str(tmp_path / "file" / "cache"),
        "MDPVIZ_KERNELS": "compiled",
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache"),
    }
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_A_CACHE], env=os.environ | nowhere, capture_output=True, text=True
    )
    assert done.stdout.strip() == "[[3.0], [3.0]]", done.stderr
