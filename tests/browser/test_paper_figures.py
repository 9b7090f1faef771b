"""The files that plotly's exporter makes. It starts a browser of its own."""

import re
import sys
from xml.etree import ElementTree

import kaleido
import pytest
from PIL import Image
from pypdf import PdfReader

from mdpviz import Explorer, load
from mdpviz.cli import main
from tests.browser.driving import find_chromium
from tests.report.paper.drawn import AWKWARD, choice


@pytest.fixture
def one_exporter(browser, monkeypatch):
    """Several figures share one browser, which is started as each of theirs would have been."""
    monkeypatch.setenv("MDPVIZ_CHROMIUM", find_chromium())
    draw, started = kaleido.calc_fig_sync, []

    def shared(figure, opts, kopts):
        if not started:
            assert "http" not in kaleido.PageGenerator(mathjax=kopts["mathjax"]).generate_index()
            started.append(kaleido.start_sync_server(**kopts))
        return draw(figure, opts=opts)

    monkeypatch.setattr(kaleido, "calc_fig_sync", shared)
    yield
    kaleido.stop_sync_server(silence_warnings=True)


def test_svg_and_pdf_are_all_vectors_and_their_words_are_text(one_exporter, tmp_path):
    awkward = Explorer(choice((0, 2), (1, 0), names=[AWKWARD, "b"]))
    figures = [
        # On a screen these have a heatmap and a halo, a colour bar, WebGL, patterns and haloes.
        (awkward, {"target": [0.2, 1], "grid": 0.1}, AWKWARD),
        (Explorer(load("half-open")), {"view": "satisfaction", "grid": 0.05}, "chance 50%"),
        (Explorer(load("microgrid")), {}, "Pareto surface"),
        (Explorer(load("pump")), {"show": "map"}, "repair"),
        (Explorer(load("running-example")), {"show": "graph"}, "end component 1"),
    ]
    for explorer, options, words in figures:
        explorer.save_figure(svg := tmp_path / "figure.svg", **options)
        root = ElementTree.parse(svg).getroot()
        tags = {element.tag.rpartition("}")[2] for element in root.iter()}
        assert "path" in tags and not tags & {"image", "foreignObject", "script"}
        assert words in "".join(root.itertext())
        assert ("Target" in svg.read_text(encoding="utf-8")) == ("target" in options)

        explorer.save_figure(pdf := tmp_path / "figure.pdf", size="12.7x10.16", **options)
        # Unlike a page's list of images, this finds those inside patterns and masks too.
        assert not re.search(rb"/Subtype\s*/Image", pdf.read_bytes())
        (page,) = PdfReader(pdf).pages
        assert "".join(words.split()) in "".join(page.extract_text().split())
        assert (page.mediabox.width, page.mediabox.height) == pytest.approx((5 * 72, 4 * 72), abs=1)
    awkward.save_figure(png := tmp_path / "figure.png", size=(12.7, 10.16))
    assert Image.open(png).size == (5 * 300, 4 * 300)


def test_a_missing_exporter_or_browser_is_named_and_the_old_file_kept(monkeypatch, tmp_path, capsys):
    (path := tmp_path / "figure.pdf").write_text("old")
    monkeypatch.setenv("MDPVIZ_CHROMIUM", str(tmp_path / "nothing"))
    assert main(["figure", "server", "-o", str(path)]) == 2
    assert "Chrome or Chromium" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "kaleido", None)
    assert main(["figure", "server", "-o", str(path)]) == 2
    assert "pip install 'kaleido" in capsys.readouterr().err and path.read_text() == "old"
    assert main(["figure", "server", "-o", str(tmp_path / "figure.tex")]) == 0
