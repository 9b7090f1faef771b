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
from solver.chains.floats import elimination, solving
from solver.chains.floats.solving import Costs
from solver.engines.iterative import gain
from solver.graph import compiled
from solver.kernels import background
from solver.reductions.bisimulation import merge_bisimilar
from solver.strategies import simulation, stepping

LOOPS = """
from solver.kernels import Count, Flag, Kernel, Longs, Real, Table, WritableLongs
import numpy as np

@Kernel
def scale(values: Longs, result: WritableLongs) -> None:
    for index in range(len(values)):
        result[index] = {factor} * values[index]

@Kernel
def mixed(flag: Flag, table: Table, count: Count, real: Real, nothing: Longs) -> tuple[float, bool, int]:
    if count == 0:
        raise ValueError
    return np.log(real) + table[1, 2], not flag, count - table.shape[1] - len(nothing)

@Kernel
def spin(told: Longs, started: WritableLongs) -> int:
    total = 0
    while told[total % 2] == 0:
        started[total % 2] = 1
        total += 1
    return total
"""
CALL = """
import json, sys, numpy as np, loops
from solver.kernels import Kernel, background
started, plain, run_plain = [], [], Kernel.plain
background.start = lambda: started.append(True)
Kernel.plain = lambda *given: plain.append(True) or run_plain(*given)
{before}
for size in {sizes}:
    result = np.zeros(size, np.int64)
    loops.scale(np.arange(size), result)
numba = "numba" in sys.modules
print(json.dumps(dict(last=int(result[-1]), numba=numba, background=bool(started), plain=len(plain))))
"""
LARGE = 1_000_001


def in_new_process(folder, code, factor=2, cache="cache"):
    (folder / "loops.py").write_text(LOOPS.format(factor=factor))
    settings = {"MDPVIZ_CACHE": str(folder / cache), "MDPVIZ_KERNELS": ""}
    code = f"import sys; sys.path.append({str(folder)!r}); sys.dont_write_bytecode = True\n{code}"
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | settings, capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def scaled(folder, *sizes, before="", **options):
    return in_new_process(folder, CALL.format(sizes=sizes, before=before), **options)


def test_small_work_never_waits_for_the_compiler(tmp_path):
    assert scaled(tmp_path, 10) == {"last": 18, "numba": False, "background": False, "plain": 1}
    assert scaled(tmp_path, 10_001) == {"last": 20_000, "numba": False, "background": True, "plain": 1}


def test_a_kernel_that_is_called_again_and_again_is_compiled_early(tmp_path):
    slow = """
def slow(kernel, *_):
    plain.append(True)
    kernel._plain_seconds, kernel._plain_calls = len(plain) / 50, len(plain)
Kernel.plain = slow
"""
    assert scaled(tmp_path, *[5000] * 10, before=slow) == {
        "last": 9998,
        "numba": True,
        "background": True,
        "plain": 3,
    }


def test_machine_code_is_reused_without_numba_unless_it_is_damaged_or_outdated(tmp_path):
    def outcome():
        found = scaled(tmp_path, LARGE, 3)
        return found["last"], found["numba"], found["plain"]

    assert outcome() == (4, True, 0)
    assert outcome() == (4, False, 0)
    assert scaled(tmp_path, 10_001, factor=3)["last"] == 30_000
    (stored,) = (tmp_path / "cache").glob("*.kernel")
    whole = stored.read_bytes()
    for damaged in b"", whole[:-100], whole[:200] + bytes([whole[200] ^ 1]) + whole[201:]:
        stored.write_bytes(damaged)
        assert scaled(tmp_path, 10_001) == {"last": 20_000, "numba": False, "background": True, "plain": 1}
    assert outcome() == (4, True, 0)
    assert outcome() == (4, False, 0)


def test_a_kernel_that_a_starved_compiler_has_taken_is_not_waited_for_long(tmp_path):
    taken = """
background.marker().parent.mkdir()
background.note(loops.scale.cache_name, "taken")
def slow(kernel, *_):
    plain.append(True)
    kernel._plain_seconds, kernel._plain_calls = len(plain) / 10, len(plain)
Kernel.plain = slow
"""
    found = scaled(tmp_path, *[5000] * 30, before=taken)
    assert (found["last"], found["plain"]) == (9998, 12)


def test_the_compiling_process_fills_the_cache(tmp_path):
    code = """
import runpy, loops, solver.kernels
solver.kernels.every_kernel = lambda: [loops.scale]
runpy.run_module("solver.kernels", run_name="__main__")
print(0)
"""
    in_new_process(tmp_path, code)
    found = scaled(tmp_path, LARGE)
    assert (found["last"], found["numba"], found["plain"]) == (2_000_000, False, 0)


def test_where_no_cache_can_be_kept_numbas_own_code_runs(tmp_path):
    found = scaled(tmp_path, LARGE, 3, cache="loops.py/cache")
    assert (found["last"], found["plain"]) == (4, 0)


def test_cached_code_that_needs_a_missing_symbol_gives_way_to_numbas_own(tmp_path):
    unlinkable = """
from llvmlite import binding
from solver.kernels import cache, compiler, linker
name = loops.scale.cache_name
text = f'declare void @nowhere() define void @"{name}"() {{ call void @nowhere() ret void }}'
code = linker.target_machine().emit_object(binding.parse_assembly(text))
compiler.object_file = lambda *_: code
cache.write(name, code)
assert not loops.scale.load()
"""
    found = scaled(tmp_path, LARGE, 3, before=unlinkable)
    assert (found["last"], found["plain"]) == (4, 0)


def test_machine_code_takes_and_gives_every_type_and_lets_other_threads_run(tmp_path):
    code = """
import json, threading, numpy as np, loops
table, nothing = np.arange(6.0).reshape(2, 3), np.zeros(0, np.int64)
table.flags.writeable = False
loops.mixed.compile(), loops.spin.compile()
found = [loops.mixed(flag, table, np.int64(-(2**62)), 1, nothing) for flag in (True, np.False_)]
try:
    loops.mixed(True, table, 0, 1, nothing)
except RuntimeError:
    found.append("not silent")
told, started = np.zeros((2, 2), np.int64)
thread = threading.Thread(target=loops.spin, args=(told, started))
thread.start()
while not started[0]:
    pass
told[:] = 1
thread.join()
print(json.dumps(json.dumps(found)))
"""
    expected = [[5.0, False, -(2**62) - 3], [5.0, True, -(2**62) - 3], "not silent"]
    assert in_new_process(tmp_path, code) == json.dumps(expected)


def test_a_kernel_cannot_return_an_array():
    def loop(values: kernels.Longs) -> np.ndarray:
        return values

    with pytest.raises(TypeError, match="only numbers"):
        kernels.Kernel(loop)


def test_a_compiler_that_fell_silent_is_not_waited_for(tmp_path, monkeypatch):
    monkeypatch.setenv("MDPVIZ_CACHE", str(tmp_path))
    assert not background.running()
    background.marker().touch()
    assert background.running()
    os.utime(background.marker(), (time.time() - 600,) * 2)
    assert not background.running()


def test_the_background_compiler_gives_way_and_outlives_an_interrupt(tmp_path, monkeypatch):
    monkeypatch.setenv("MDPVIZ_CACHE", str(tmp_path))
    monkeypatch.setattr(background, "_asked", threading.Lock())
    monkeypatch.setattr(background, "_PROGRAM", "import time; time.sleep(60)")
    before = set(psutil.Process().children())
    background.start()
    (compiler,) = set(psutil.Process().children()) - before
    try:
        assert compiler.nice() == getattr(psutil, "IDLE_PRIORITY_CLASS", 19)
        if hasattr(os, "getsid"):
            # Linux weighs niceness only within a session.
            assert os.getsid(compiler.pid) == os.getsid(0)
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
    assert compiled.strong_components(np.array([0, 1]), np.zeros(1, np.int32)) == [0]
    with pytest.raises(TypeError):
        compiled.strong_components(np.array([0, 1]), successors)


def test_every_kernel_can_be_loaded_without_numba():
    kernels.compile_all()
    code = (
        "import sys; from solver.kernels import every_kernel;"
        "print([k.cache_name for k in every_kernel() if not k.load()], 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[] False"


def test_plain_python_and_machine_code_agree_to_the_last_bit(monkeypatch, tmp_path):
    compared = set()

    def both_ways(kernel, arguments):
        twins = copy.deepcopy(arguments)
        for twin, kind in zip(twins, kernel.signature.arguments, strict=True):
            if isinstance(kind, kernels.ArrayOf):
                twin.flags.writeable = kind.writable
        plain, result = kernel.plain(*twins), kernel.compile()(*arguments)
        for ours, theirs in ((plain, result), (twins, arguments)):
            for one, other in zip(leaves(ours), leaves(theirs), strict=True):
                np.testing.assert_array_equal(one, other, err_msg=kernel.function.__name__)
        compared.add(kernel.function.__name__)
        return lambda *_: result

    def leaves(value):
        if isinstance(value, tuple | list):
            return [leaf for part in value for leaf in leaves(part)]
        return [value]

    monkeypatch.setattr(kernels, "_forced", lambda: "plain")
    monkeypatch.setattr(kernels.Kernel, "_choose", both_ways)
    with monkeypatch.context() as focusing:
        focusing.setattr(gain, "FOCUS_FROM", 0)
        focusing.setattr(elimination, "SWEPT_UP_TO", 0)
        focusing.setattr(solving, "FREE_OPERATIONS", 1)
        focusing.setattr(gain, "Costs", lambda **_: Costs(along_flow=True))
        mdpviz.Explorer(GENERATORS["grid"](100), engine="iterative").pareto(0.05)
    for model in (*(generate(50) for generate in GENERATORS.values()), mdpviz.load("junction")):
        explorer = mdpviz.Explorer(model, engine="iterative")
        corner = explorer.pareto(0.05).vertices[0]
    explorer.simulate(explorer.strategy(corner).strategy, runs=3, steps=50)
    task = ask_property(mdpviz.load("robot"), 'multi(R{"time"}min=? [C], R{"energy"}min=? [C])')
    mdpviz.Explorer(task.model, task.objectives, engine="iterative").pareto(0.05)
    twins = [mdpviz.Action(s, "go", {"a": 0.25, "b": 0.75}, {"r": -1.5}) for s in "ab"]
    assert merge_bisimilar(mdpviz.build_model("a", ["r"], twins)).model.n_states == 1
    assert {"_refine", "_lump_actions", "_tarjan", "_eliminate", "_sweep", "_leaving", "_play"} <= compared
    (path := tmp_path / "together.prism").write_text(
        "mdp module a x: [0..3]; [go] x<3 -> 0.5:(x'=x+1) + 0.5:true; [go] x>0 -> (x'=0); endmodule\n"
        'module b = a [x=y] endmodule rewards "r" [go] x=y: 1; x=1: 2; endrewards'
    )
    assert mdpviz.load(path).n_states == 16
    assert {"_raise_others", "_compose", "_look_up", "_payments"} <= compared


def test_runs_do_not_depend_on_how_the_draws_are_batched(monkeypatch):
    explorer = mdpviz.Explorer(mdpviz.load("junction"))
    strategy = explorer.strategy(np.mean(explorer.pareto(0.05).vertices, axis=0)).strategy
    played, play = [], stepping.play
    monkeypatch.setattr(simulation, "play", lambda *given: played.append(play(*given)) or played[-1])
    for batch in 1 << 16, 1, 7:
        monkeypatch.setattr(stepping, "_MOST_DRAWS", batch)
        explorer.simulate(strategy, runs=5, steps=40)
    assert len(played) == 3
    assert len(np.unique(played[0][0][:, -1], axis=0)) > 1
    for other in played[1:]:
        np.testing.assert_equal(other, played[0])


def test_machine_code_tells_read_only_arrays_apart_and_does_not_write_to_one(monkeypatch):
    monkeypatch.setattr(kernels, "_forced", lambda: "compiled")
    start, kept = np.arange(3), []
    for successors, count in ([1, 0], 1), ([1, 1], 2), ([1, 0], 1):
        kept.append(fixed := np.array(successors, np.int32))
        fixed.flags.writeable = False
        assert len(set(compiled.strong_components(start, fixed))) == count
    with pytest.raises(TypeError):
        compiled._tarjan(start, fixed, fixed, fixed, fixed, np.zeros(2, np.int64))
