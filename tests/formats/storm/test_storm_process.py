import json
import multiprocessing
import subprocess
import sys
import time
from importlib.util import find_spec

import psutil
import pytest

from mdpviz import formats
from mdpviz.formats.storm import child
from solver.errors import InputError, LimitError
from tests.formats.models import TESTS
from tests.workers.jobs import be_killed

needs_stormpy = pytest.mark.skipif(not find_spec("stormpy"), reason="stormpy is not installed")


def counters(top):
    """A JANI model of two counters, each of which may step from 1 up to `top`."""
    kind = {"kind": "bounded", "base": "int", "lower-bound": 1, "upper-bound": top}
    edges = [
        {
            "location": "here",
            "guard": {"exp": {"op": "<", "left": name, "right": top}},
            "destinations": [
                {
                    "location": "here",
                    "assignments": [{"ref": name, "value": {"op": "+", "left": name, "right": 1}}],
                }
            ],
        }
        for name in "xy"
    ]
    document = {
        "jani-version": 1,
        "name": "counters",
        "type": "mdp",
        "variables": [{"name": name, "type": kind, "initial-value": 1} for name in "xy"],
        "automata": [
            {"name": "m", "locations": [{"name": "here"}], "initial-locations": ["here"], "edges": edges}
        ],
        "system": {"elements": [{"automaton": "m"}]},
    }
    return json.dumps(document).encode()


TINY, TRILLION = counters(2), counters(10**6)


def test_without_stormpy_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "stormpy", None)
    with pytest.raises(InputError, match=r"\[storm\].*pip install stormpy"):
        formats.read(TINY, "a.jani")


@needs_stormpy
@pytest.mark.parametrize(
    ("setting", "value"), [("MAX_STATES", "10000"), ("MAX_SECONDS", "1"), ("MAX_WORKER_MEGABYTES", "60")]
)
def test_each_limit_stops_a_model_with_a_trillion_states(setting, value, monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_STATES", "1e13")
    monkeypatch.setenv(f"MDPVIZ_{setting}", value)
    with pytest.raises(LimitError, match=f"more than {int(value):,} .*MDPVIZ_{setting}"):
        formats.read(TRILLION, "a.jani")


@needs_stormpy
def test_a_crash_becomes_a_message(monkeypatch):
    monkeypatch.setattr(child, "perform", be_killed)
    with pytest.raises(InputError, match=r"a\.jani: Storm crashed while reading the file \(killed"):
        formats.read(TINY, "a.jani")


@needs_stormpy
def test_a_worker_process_can_read_a_model():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        model = pool.apply(formats.read, (TINY, "a.jani"))
    assert list(model.state_names) == ["x=1,y=1", "x=2,y=1", "x=1,y=2", "x=2,y=2"]


def eventually(condition):
    deadline = time.monotonic() + 30
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def with_one_at_work(children, folder):
    return any(child.cwd().startswith(str(folder)) for child in children) and children


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@needs_stormpy
def test_the_child_dies_with_its_parent(tmp_path, monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_STATES", "1e13")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    script = f"from mdpviz import formats; formats.read({TRILLION!r}, 'a.jani')"
    with subprocess.Popen([sys.executable, "-c", script], cwd=TESTS.parent) as parent:
        try:
            children = eventually(lambda: with_one_at_work(psutil.Process(parent.pid).children(), tmp_path))
        finally:
            parent.kill()
    assert children and eventually(lambda: all(map(has_ended, children)))
