"""The pgfplots source holds the figure's own numbers, and users' text as text."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from pypdf import PdfReader

from mdpviz import Explorer, load
from mdpviz.cli import main
from mdpviz.explorer import analysis_of
from mdpviz.report.paper.files import paper_figure
from mdpviz.report.paper.request import FigureRequest
from mdpviz.report.paper.tex_text import from_plotly, literal
from solver.queries.question import Expectation
from tests.report.paper.drawn import AWKWARD, choice, plotted


@pytest.fixture
def source(tmp_path):
    def source(model, *question, **options):
        Explorer(model).save_figure(tmp_path / "figure.tex", *question, **options)
        return (tmp_path / "figure.tex").read_text(encoding="utf-8")

    return source


def test_the_curve_is_its_vertices_and_the_target_is_there_only_if_asked_for(source):
    model = choice((0, 2), (1, 1.5), (2, 0))
    assert plotted(source(model), "Pareto curve") == [(0, 2), (1, 1.5), (2, 0)]
    assert "Target" not in source(model) and plotted(source(model, [1, 1]), "Target") == [(1, 1)]
    request = FigureRequest(Expectation((50, 50)), with_target=False)
    assert paper_figure(analysis_of(Explorer(model)), request, ".tex").decode() == source(model)


def test_the_grid_is_the_cells_under_the_curve(source):
    corners = plotted(source(choice((0, 1), (1, 0)), grid=0.5), r"\ensuremath{\varepsilon}-{}grid")
    assert {(0, 1), (0.5, 0.5), (1, 0)} <= {*corners} and max(x + y for x, y in corners) == 1


def test_each_chance_has_its_true_region(source):
    text = source(load("half-open"), view="satisfaction")
    assert pytest.approx((3 / 13, 10 / 13)) in plotted(text, r"chance 50\%")
    assert [*map(max, zip(*plotted(text, r"chance 100\%"), strict=True))] == pytest.approx([0, 2])


def test_three_objectives_are_projected_with_their_axes(source):
    text = source(choice((1, 0, 0), (0, 1, 0), (0, 0, 1)))
    # Seen from the better side, with x towards the left, y towards the right and z upwards.
    z, y, x = plotted(text, "Pareto vertices")
    assert x[0] < z[0] < y[0] and z[1] > max(x[1], y[1])
    assert {*plotted(text, "Pareto surface")} == {x, y, z}
    assert all(rf"{name}\\(more is better)" in text for name in "abc")


def test_an_axis_far_from_zero_keeps_its_digits(source):
    text = source(choice((10**6, 1), (10**6 + 1, 0)))
    ticks, labels = (re.search(rf"{key}={{(.*)}},", text)[1].split(",") for key in ("xtick", "xticklabels"))
    at = {label.strip("{}"): float(tick) for tick, label in zip(ticks, labels, strict=True)}
    assert plotted(text, "Pareto curve") == [(at["1000000"], 1), (at["1000001"], 0)] and at["1000001"] < 2


def test_the_caption_can_be_left_to_the_author(tmp_path):
    explorer, path = Explorer(choice((0, 2), (1, 0)), require="a >= 0.5"), tmp_path / "figure.tex"
    for drawn in (True, False):
        (sentence,) = explorer.save_figure(path, caption=drawn)
        assert "a >= 0.5" in sentence and ("requirements" in path.read_text()) == drawn


def test_no_sign_of_a_name_is_a_command():
    assert literal(r"\x{5%}_$#&") == r"\textbackslash{}x\{5\%\}\_{\char36}\#\&"
    assert literal("é\n--ν") == r"{\'{e}} -{}-{}\ensuremath{\nu}"
    assert from_plotly("<b>a</b><br>[&#60;br&#62;") == r"a\\{[}\ensuremath{<}br\ensuremath{>}"


def has_tex():
    files = ["kpsewhich", "pgfplots.sty", "standalone.cls"]
    return shutil.which("pdflatex") and subprocess.run(files, capture_output=True).returncode == 0


@pytest.mark.skipif(not has_tex(), reason="needs pdfLaTeX with pgfplots and standalone")
@pytest.mark.parametrize("show", ["curve", "map", "graph", "runs"])
def test_it_compiles_and_prints_names_as_they_were_typed(source, tmp_path, show):
    source(choice((10**6, 2), (10**6 + 1, 0), names=[AWKWARD, "Жук]"]), weights=[1, 1], show=show)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "figure.tex"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120
    )
    assert done.returncode == 0, done.stdout[-2000:]
    printed = "".join(PdfReader(tmp_path / "figure.pdf").pages[0].extract_text().split())
    assert r"<b>$x$</b>\input{z}5%" in printed and "<U+0416>" in printed


def test_the_manuals_examples_work(tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs" / "figures.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for command in re.search(r"```sh\n(.*?)```", page, re.S)[1].splitlines():
        assert main(shlex.split(command)[1:]) == 0, command
    assert {path.name for path in tmp_path.iterdir()} == {"curve.tex", "explorer.html", "map.tex"}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})
    assert "operations" in (tmp_path / "curve.tex").read_text()


def test_another_ending_is_refused_before_the_model_is_read(capsys):
    assert main(["figure", "no-such-model", "-o", "figure.eps"]) == 2
    assert ".html, .svg, .pdf, .png or .tex" in capsys.readouterr().err
