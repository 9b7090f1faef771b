import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
INTERRUPTED_AT_AN_IMPORT = """
import runpy, sys

class Keyboard:
    def find_spec(self, name, *_):
        if name == {name!r}:
            try:
                raise KeyboardInterrupt
            except KeyboardInterrupt:
                raise {raised}

sys.meta_path.insert(0, Keyboard())
runpy.run_module("mdpviz", run_name="__main__")
"""
WITH_EVERY_KERNEL = """
import sys
from mdpviz.cli import main
from solver import kernels

assert kernels.compile_all() and main(sys.argv[1:]) == 0 and "numba" not in sys.modules
"""


def run(program, *arguments, **settings):
    command = [sys.executable, "-c", program, *arguments]
    return subprocess.run(
        command, cwd=ROOT, env=os.environ | settings, capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize(("name", "raised"), [("argparse", ""), ("numpy", ""), ("numpy", "ImportError")])
def test_ctrl_c_during_start_up_ends_quietly(name, raised):
    done = run(INTERRUPTED_AT_AN_IMPORT.format(name=name, raised=raised), "info", "server")
    assert (done.returncode, done.stderr) == (130, "")


def test_with_numba_switched_off_kernels_run_as_plain_python():
    arguments = ["check", "server", "--target", "4,12", "--engine", "iterative"]
    done = run(WITH_EVERY_KERNEL, *arguments, NUMBA_DISABLE_JIT="1", MDPVIZ_KERNELS="compiled")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Achievable" in done.stdout


def test_a_curve_imports_nothing_that_only_other_commands_need(tmp_path):
    program = "import sys; from mdpviz.cli import main; main(); print(*sys.modules, file=sys.stderr)"
    (path := tmp_path / "walk.prism").write_text(
        "mdp module m x: [0..99]; [a] x<99 -> 0.5:(x'=x+1) + 0.5:true; [b] x<99 -> (x'=x+1); endmodule\n"
        'rewards "time" x<99: 1; endrewards rewards "fuel" [b] true: 1; endrewards'
    )
    query = 'multi(R{"time"}min=? [C], R{"fuel"}min=? [C])'
    done = run(program, "pareto", str(path), "--property", query, "--precision=0.001", "--json")
    assert [round(value) for value in min(json.loads(done.stdout)["vertices"])] == [99, 99]
    slow = {
        "mdpviz.formats.tables.header",
        "mdpviz.formats.grid",
        "solver.pareto.constrained",
        "solver.queries.witness",
        "solver.queries.answer",
        "solver.strategies.evaluation",
        "flint",
        "scipy",
    }
    assert not slow & set(done.stderr.split())
