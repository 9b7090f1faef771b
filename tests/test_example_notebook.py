"""The example notebook runs in a real kernel, and models show themselves."""

import os
import subprocess
import sys
from html import unescape
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

from mdpviz import Explorer, InputError, from_successors, load
from mdpviz.cli import main

ROOT = Path(__file__).parents[1]
PLOTLY = "application/vnd.plotly.v1+json"


def traces(bundle):
    return {trace["name"]: trace for trace in bundle[PLOTLY]["data"]}


def test_the_example_is_stored_without_outputs_and_shows_what_it_says(tmp_path, monkeypatch):
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    kernel = AsyncKernelManager()
    # So that it runs this Python, and no kernel of the same name that the user has installed.
    kernel.kernel_spec_manager.kernel_dirs = []
    NotebookClient(notebook, kernel, timeout=300).execute(cwd=str(tmp_path), cleanup_kc=True)

    def shown(last_line):
        (cell,) = [cell for cell in cells if cell.source.splitlines()[-1] == last_line]
        return {kind: data for output in cell.outputs for kind, data in output.data.items()}

    assert "wall" in traces(shown("world")) and shown("world")["text/plain"].startswith("<Model")
    assert "arrows" in traces(shown('mdpviz.load("running-example")'))
    assert shown("explorer.check(target)")["text/plain"].startswith("Achievable.")
    assert traces(shown("explorer.figure(target)"))["Target"]["text"] == ["yes"]
    assert {"wall", "right"} <= {*traces(shown('explorer.figure(target, show="map")'))}
    assert "Runs" in traces(shown('explorer.figure(target, show="runs")'))
    assert "<table" in shown("explorer.values(weights=[30, 1])")["text/html"]
    assert shown("explorer.live(target)")["text/html"].startswith("<iframe")
    assert r"\begin{axis}" in (tmp_path / "trade-off.tex").read_text()
    # Plotly's script, of nearly 5 MB, is there once.
    assert len(nbformat.writes(notebook)) < 9_000_000


def test_a_model_shows_itself_without_an_explorer_and_loads_plotly_only_then():
    code = (
        "import sys, mdpviz; model = mdpviz.load('ward'); print(repr(model), 'plotly' in sys.modules);"
        "print(*model._repr_mimebundle_(include=None, exclude=None))"
    )
    environment = os.environ | {"PLOTLY_RENDERER": "plotly_mimetype"}
    lines = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=environment, text=True)
    assert lines.splitlines() == [f"{load('ward')!r} False", PLOTLY]


def test_a_large_model_shows_a_part_of_bounded_size(monkeypatch):
    monkeypatch.setattr("plotly.io.renderers.default", "plotly_mimetype")
    ring = from_successors("s0", lambda s: {"on": [(1, f"s{(int(s[1:]) + 1) % 3000}", 1)]})
    bundle = ring._repr_mimebundle_()
    assert "9 of 3,000 states" in str(bundle[PLOTLY]["layout"]["annotations"])
    ward = load("ward")._repr_mimebundle_()
    assert (traces(ward)["start"]["x"], traces(ward)["start"]["y"]) == ([0], [0])
    assert ward[PLOTLY]["layout"]["xaxis"]["title"]["text"] == "emergency"


def test_the_cell_the_file_and_the_command_hold_the_same_explorer(tmp_path):
    explorer = Explorer(load("server"), require="power <= 12")
    live = explorer.live(weights=[3, 1])
    assert "power at most 12 W" in live.html and "Asked: What is best" in live.html
    assert unescape(live._repr_html_().split('srcdoc="')[1].split('"')[0]) == live.html
    words = [
        "figure",
        "server",
        "--require",
        "power <= 12",
        "--weights",
        "3,1",
        "-o",
        str(tmp_path / "e.html"),
    ]
    assert main(words) == 0 and (tmp_path / "e.html").read_text(encoding="utf-8") == live.html
    for options in ({"show": "map"}, {"grid": 1}, {"nu": 0.5}):
        with pytest.raises(InputError, match=r"takes no|Give both"):
            explorer.live(**options)
