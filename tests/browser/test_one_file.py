"""The explorer in one file decides as `check` does, and works wherever it is put."""

import os
from fractions import Fraction
from html import escape
from itertools import pairwise

import pytest

import mdpviz
from mdpviz.explorer import analysis_of
from mdpviz.library.samples import catalogue
from mdpviz.report.live import explorer_html
from mdpviz.report.live.document import explorer_part
from solver.queries.analysis import Analysis
from solver.queries.question import Expectation
from tests import families, oracle
from tests.browser.exploring import downloaded, explore, open_tab
from tests.browser.one_file import answers, compare, drawn, open_file, part, questions_for, type_target

MODELS = int(os.environ.get("MDPVIZ_TEST_MODELS", "12"))
# Verdicts need no charts, and a page without plotly opens at once.
NO_CHARTS = '<!doctype html><meta charset="utf-8"><script>window.Plotly = { react() {} };</script>'
TITLE, FIRST, SECOND = "</script><img src=x> $title", "<!-- %{x} <b>", "\"q' </title> $x$"
UNIT, STATE, ACTION, LABEL = "<br>&amp;", "</style><script>", "#0072b2 <a href=x>", "<img>&lt;"
TRACES = "(plot) => Object.fromEntries(plot.data.map((trace) => [trace.name, trace]))"


def sample(name, *required):
    return mdpviz.Explorer(catalogue()[name].study.selected, require=required or None)


def verdicts_of(page, tmp_path, explorer, view, engine, count, within=None):
    html = explorer_part(Analysis(explorer.model, engine), None, view=view)
    open_file(page, tmp_path / "explorer.html", NO_CHARTS + html)
    return compare(page, explorer, questions_for(explorer, view, 0, count), undecided_within=within)


@pytest.mark.parametrize("engine", ["lp", "iterative"])
def test_random_models_get_the_verdicts_of_check(page, tmp_path, engine):
    seen, within = set(), Fraction(1, 1000) if engine == "iterative" else None
    for seed in range(MODELS):
        model = (oracle.gamble_model if seed % 5 == 4 else oracle.random_model)(seed)
        views = {2: ("expectation", "satisfaction"), 3: ("expectation",)}.get(len(model.objectives), ())
        for view in views:
            seen |= verdicts_of(page, tmp_path, mdpviz.Explorer(model), view, engine, 3, within)
    assert seen == ({True, False, None} if within else {True, False})


@pytest.mark.parametrize(
    ("name", "required", "view", "within"),
    [
        ("half-open", (), "satisfaction", None),
        ("repairs", (), "satisfaction", None),
        ("robot", (), "expectation", None),
        ("server", ("power <= 10",), "expectation", None),
        ("server", ("every run: power <= 10",), "satisfaction", None),
        ("guard", (), "expectation", Fraction(1, 10)),
        ("ward", (), "expectation", Fraction(1, 1000)),
    ],
)
def test_samples_get_the_verdicts_of_check(page, tmp_path, name, required, view, within):
    assert verdicts_of(page, tmp_path, sample(name, *required), view, "auto", 4, within) >= {True, False}


@pytest.mark.parametrize("view", ["expectation", "satisfaction"])
def test_a_step_bound_gets_the_verdicts_of_check(page, tmp_path, view):
    model = families.MEASURED["grid"].model(3)
    explorer = mdpviz.Explorer(model, ["goal:reach:within=40", "lane:always:within=40"])
    assert analysis_of(explorer).stepwise
    assert verdicts_of(page, tmp_path, explorer, view, "auto", 4, Fraction(1, 1000)) >= {True, False}


def test_a_run_takes_turns_where_drawing_once_would_not_do(page, tmp_path):
    html = explorer_part(analysis_of(sample("needs-infinite-memory")), None, view="satisfaction")
    open_file(page, tmp_path / "turns.html", NO_CHARTS + html)
    met, missed = answers(page, [(Fraction(3, 13), Fraction(top, 13), Fraction(1)) for top in (10, 11)])
    assert "100% of runs have r1 ≥ 3/13" in met["said"] and "take turns" in met["plan"]
    assert "A for 10/13 ≈ 76.92% of the steps and B for 3/13" in met["plan"]
    assert "r1 = 0 and r2 = 1" in met["cards"][0] and "r1 = 1 and r2 = 0" in met["cards"][1]
    assert "No strategy gives a run any chance" in missed["said"] and "Not for your target" in missed["plan"]


def test_everything_follows_the_keyboard_and_the_theme_offline(new_page, tmp_path):
    page, requests = new_page(offline=True, color_scheme="dark", viewport={"width": 1024, "height": 768}), []
    page.on("request", lambda request: requests.append(request.url))
    world = catalogue()["robot"].study.selected.select(["door:max:reach", "time:min:total"])
    html = explorer_html(Analysis(world), Expectation((Fraction(1, 2), Fraction(20))))
    open_file(page, tmp_path / "robot.html", html)

    def shown():
        drawn(page)
        plots = part(page, "curve"), part(page, "runs"), page.locator(".card .picture").first
        return [part(page, "verdict").inner_text(), *(plot.evaluate(TRACES) for plot in plots)]

    first = shown()
    assert first[0].startswith("Achievable") and first[1]["Your target"]["y"] == [20]
    assert first[1]["Edge"]["line"]["color"] == "#56b4e9"
    for key in ("Tab", "Enter", "Tab", "Tab", "End", "Tab", "Tab", "Home"):
        page.keyboard.press(key)
    second = shown()
    assert second[0].startswith("Not achievable") and second[1]["Your target"]["x"] == [1]
    assert second[1]["Edge"]["line"]["color"] == "#0072b2" and "No strategy passes" in second[1]
    assert all(a != b for a, b in zip(first, second, strict=True))
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    assert shown()[0].startswith("Achievable")
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    assert shown()[0] == first[0]

    area = part(page, "curve").locator(".nsewdrag").bounding_box()
    page.mouse.move(area["x"] + 20, area["y"] + 20)
    page.mouse.down()
    page.mouse.move(area["x"] + area["width"] - 5, area["y"] + area["height"] - 5)
    page.mouse.up()
    assert shown()[0].startswith("Not achievable")
    page.locator("#explorer").get_by_role("textbox").first.fill("1/0")
    assert "No verdict" in part(page, "verdict").inner_text() and not part(page, "plan").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 1024
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [page.url]


def awkward(length):
    """Staying at once pays (2, 0), and going on pays (0, 4)."""
    states = [STATE, *(f"s{index}" for index in range(length))]
    actions = [mdpviz.Action(STATE, ACTION, {STATE: 1}, {FIRST: 2})]
    actions += [mdpviz.Action(own, "on", {to: 1}, {SECOND: 4}) for own, to in pairwise([*states, states[-1]])]
    objectives = [mdpviz.Objective(FIRST, unit=UNIT), mdpviz.Objective(SECOND)]
    labels = {LABEL: states}
    model = mdpviz.build_model(STATE, objectives, actions, name=TITLE, description=TITLE, labels=labels)
    return analysis_of(mdpviz.Explorer(model, require=f"{LABEL} >= 1"))


def test_awkward_text_stays_text_in_a_sandboxed_frame(page, tmp_path):
    html = explorer_html(awkward(30), Expectation((Fraction(1), Fraction(2))), notes=[STATE])
    frame = f'<iframe sandbox="allow-scripts" width="1200" height="900" srcdoc="{escape(html)}"></iframe>'
    (path := tmp_path / "course.html").write_text(f'<meta charset="utf-8">{frame}', encoding="utf-8")
    page.goto(path.as_uri())
    drawn(inner := page.frames[1])
    assert inner.title() == TITLE == inner.inner_text("h1") and TITLE in inner.inner_text("footer")
    assert all(text in inner.inner_text(".statements") for text in (STATE, LABEL))
    assert f"{FIRST} ≥ 1 {UNIT} and {SECOND} ≥ 2" in part(inner, "verdict").inner_text()
    assert "A with a chance of 50% and B with a chance of 50%" in part(inner, "plan").inner_text()
    assert all(text in part(inner, "curve").text_content() for text in (FIRST, SECOND, UNIT))
    assert FIRST in part(inner, "runs").text_content()
    assert all(text in part(inner, "cards").text_content() for text in (STATE, ACTION))
    assert inner.locator("img, a, b, main br").count() == 0

    open_file(page, path, NO_CHARTS + explorer_part(awkward(1), Expectation((Fraction(2), Fraction(0)))))
    assert f"In {STATE}: play {ACTION}." in part(page, "cards").inner_text()


def test_the_page_gives_the_explorer_and_a_report_that_has_it_and_prints_without_it(page, server, tmp_path):
    explore(page, server, "sample=fishery")
    open_tab(page, "Save and share")
    alone, report = (downloaded(page, f"{name} (HTML)").decode() for name in ("Explorer", "Report"))
    assert b"\\begin{axis}" in downloaded(page, "Figure (pgfplots)")
    for html in (alone, report):
        open_file(page, tmp_path / "taken.html", html)
        assert "at least 75% of runs have catch ≥ 50 kt per year" in part(page, "verdict").inner_text()
        type_target(page, "50", "250", "76%")
        assert part(page, "verdict").inner_text().startswith("Not achievable")
    page.emulate_media(media="print")
    printed = page.inner_text("body")
    page.emulate_media(media="screen")
    assert (
        "Pareto curve" in printed and "Try other targets" not in printed and "Not achievable" not in printed
    )
