"""Save and share, without a browser."""

import pytest
from streamlit.testing.v1 import AppTest

from mdpviz.library.samples import catalogue
from mdpviz.ui.session import Session
from tests.ui.test_pages_on_odd_models import APP


@pytest.fixture
def opened(monkeypatch):
    monkeypatch.setattr("mdpviz.ui.computing.PATIENCE_SECONDS", 120)
    for name in ("report.exports.explorer", "ui.explore.paper.paper_figure"):
        monkeypatch.setattr(
            f"mdpviz.{name}", lambda *_: pytest.fail("A file was made before it was asked for.")
        )

    def open_sample(name):
        app = AppTest.from_file(APP, default_timeout=120)
        app.session_state["session"] = Session(catalogue()[name].study)
        app.session_state["tab"], app.session_state["share_part"] = "Compare and share", "Save and share"
        assert not app.run().exception
        return app

    return open_sample


def offered(app):
    return {button.proto.label for button in app.get("download_button") if not button.proto.disabled}


def test_the_explorer_and_the_figures_are_offered_and_not_yet_made(opened):
    app = opened("server")
    assert {"Explorer (HTML)", "Figure (pgfplots)"} <= offered(app)
    assert not app.selectbox(key="paper_figure").set_value("runs").run().exception


def test_what_cannot_be_made_is_disabled_with_its_reason(opened, monkeypatch):
    monkeypatch.setattr("mdpviz.ui.explore.paper.exporter_missing", lambda: "Install the exporter")
    app = opened("junction")
    assert not {"Explorer (HTML)", "Figure (SVG)", "Figure (PDF)"} & offered(app)
    captions = " ".join(caption.value for caption in app.caption)
    assert "and this has 4" in captions and "Install the exporter" in captions
