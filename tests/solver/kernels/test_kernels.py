import copy
import json
import os
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

import mdpviz
from benchmarks.generators import GENERATORS
from mdpviz.formats.prism.properties import ask_property
from solver import kernels
from solver.chains.floats.solving import Costs
from solver.engines.iterative import gain
from solver.graph import compiled
from solver.kernels import background, linker
from solver.reductions.bisimulation import merge_bisimilar

needs_linker = pytest.mark.skipif(not linker.available(), reason="Numba's own cache is used here")

LOOPS = """
import numpy as np
from solver.kernels import Count, Kernel, Longs

@Kernel
def scaled(values: Longs, size: Count) -> np.ndarray:
    result = np.zeros(size, np.int64)
    for index in range(size):
        result[index] = {factor} * values[index]
    return result
"""
CALL = """
import json, sys, numpy as np, loops
from solver.kernels import background
started = []
background.start = lambda: started.append(True)
last = int(loops.scaled(np.arange({size}), {size})[-1])
try:
    loops.scaled(np.arange(1), -1)
except ValueError:
    print(json.dumps(dict(last=last, numba="numba" in sys.modules, background=bool(started))))
"""


def call_in_new_process(folder, size, factor=2, cache="cache"):
    (folder / "loops.py").write_text(LOOPS.format(factor=factor))
    settings = {"MDPVIZ_CACHE": str(folder / cache), "MDPVIZ_KERNELS": "", "PYTHONDONTWRITEBYTECODE": "1"}
    code = f"import sys; sys.path.append({str(folder)!r})\n{CALL.format(size=size)}"
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | settings, capture_output=True)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)


@needs_linker
def test_small_work_never_waits_for_the_compiler(tmp_path):
    assert call_in_new_process(tmp_path, 10) == {"last": 18, "numba": False, "background": False}
    assert call_in_new_process(tmp_path, 10_001) == {"last": 20_000, "numba": False, "background": True}


@needs_linker
def test_machine_code_is_reused_without_numba_unless_it_is_damaged_or_outdated(tmp_path):
    def outcome(**options):
        found = call_in_new_process(tmp_path, 1_000_001, **options)
        return found["last"], found["numba"]

    assert outcome() == (2_000_000, True)
    assert outcome() == (2_000_000, False)
    assert call_in_new_process(tmp_path, 10_001, factor=3)["last"] == 30_000
    (stored,) = (tmp_path / "cache").glob("*.kernel")
    stored.write_bytes(stored.read_bytes()[:-100])
    assert outcome() == (2_000_000, True)


def test_kernels_run_where_no_cache_can_be_kept(tmp_path):
    assert call_in_new_process(tmp_path, 1_000_001, cache="loops.py/cache")["last"] == 2_000_000


def test_a_compiler_that_fell_silent_is_not_waited_for(tmp_path, monkeypatch):
    monkeypatch.setenv("MDPVIZ_CACHE", str(tmp_path))
    assert not background.running()
    background.marker().touch()
    assert background.running()
    os.utime(background.marker(), (time.time() - 600,) * 2)
    assert not background.running()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no sessions")
def test_the_background_compiler_gives_way_and_outlives_an_interrupt(tmp_path, monkeypatch):
    monkeypatch.setenv("MDPVIZ_CACHE", str(tmp_path))
    monkeypatch.setattr(background, "_asked", threading.Lock())
    monkeypatch.setattr(background, "_PROGRAM", "import time; time.sleep(60)")
    before = set(psutil.Process().children())
    background.start()
    (compiler,) = set(psutil.Process().children()) - before
    try:
        # Linux weighs niceness only within a session.
        assert (compiler.nice(), os.getsid(compiler.pid)) == (19, os.getsid(0))
        assert os.getpgid(compiler.pid) != os.getpgid(0)
    finally:
        compiler.kill()


@pytest.mark.parametrize("way", ["plain", "compiled"])
@pytest.mark.parametrize(
    "successors",
    [np.zeros(1, np.int64), np.zeros(1, np.float32), np.zeros((1, 1), np.int32), np.zeros(4, np.int32)[::2]],
)
def test_an_array_of_another_layout_is_refused(way, successors, monkeypatch):
    monkeypatch.setattr(kernels, "_forced", lambda: way)
    with pytest.raises(TypeError):
        compiled.strong_components(np.array([0, 1]), successors)


@needs_linker
def test_every_kernel_can_be_loaded_without_numba():
    kernels.compile_all()
    code = (
        "import sys; from solver.kernels import every_kernel;"
        "print([k.cache_name for k in every_kernel() if not k.load()], 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[] False"


def test_plain_python_and_machine_code_agree_to_the_last_bit(monkeypatch):
    compared = set()

    def both_ways(kernel, arguments):
        twins = copy.deepcopy(arguments)
        plain, result = kernel.plain(*twins), kernel.compile()(*arguments)
        for ours, theirs in ((plain, result), (twins, arguments)):
            for one, other in zip(leaves(ours), leaves(theirs), strict=True):
                np.testing.assert_array_equal(one, other, err_msg=kernel.function.__name__)
        compared.add(kernel.function.__name__)
        return lambda *_: result

    def leaves(value):
        if isinstance(value, tuple | list):
            return [leaf for part in value for leaf in leaves(part)]
        return [value.bit_generator.state["state"]["state"] if hasattr(value, "bit_generator") else value]

    monkeypatch.setattr(kernels.Kernel, "_choose", both_ways)
    with monkeypatch.context() as focusing:
        focusing.setattr(gain, "FOCUS_FROM", 0)
        focusing.setattr(gain, "Costs", lambda: Costs(along_flow=True))
        mdpviz.Explorer(GENERATORS["grid"](100), engine="iterative").pareto(0.05)
    for model in (*(generate(50) for generate in GENERATORS.values()), mdpviz.load("junction")):
        explorer = mdpviz.Explorer(model, engine="iterative")
        corner = explorer.pareto(0.05).vertices[0]
    explorer.simulate(explorer.strategy(corner).strategy, runs=3, steps=50)
    task = ask_property(mdpviz.load("robot"), 'multi(R{"time"}min=? [C], R{"energy"}min=? [C])')
    mdpviz.Explorer(task.model, task.objectives, engine="iterative").pareto(0.05)
    twins = [mdpviz.Action(s, "go", {"a": 0.25, "b": 0.75}, {"r": -1.5}) for s in "ab"]
    assert merge_bisimilar(mdpviz.build_model("a", ["r"], twins)).model.n_states == 1
    assert {"_refine", "_lump_actions", "_tarjan", "_eliminate", "_leaving", "_play"} <= compared
    assert "_raise_others" in compared
