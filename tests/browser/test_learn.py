import json
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.browser.driving import click_at, drag_between, read_chart, settle, trace, visit
from tests.browser.serving import serving
from tests.library.test_lessons import NAMES

AWKWARD = "<img src=x> **a** $x$ :red[x] %{x} =1+1"


@pytest.fixture(scope="module")
def classroom(browser, tmp_path_factory):
    """A server with a teacher's folder: one lesson full of awkward text, and one that is broken."""
    folder = tmp_path_factory.mktemp("lessons")
    model = {
        "initial": AWKWARD,
        "objectives": [{"name": AWKWARD, "sense": "max"}, {"name": "b", "sense": "max"}],
        "actions": [
            {"state": AWKWARD, "name": name, "to": {AWKWARD: 1}, "reward": {name: 1}}
            for name in (AWKWARD, "b")
        ],
    }
    for name in ("awkward", "twin"):
        (folder / f"{name}.json").write_text(json.dumps(model))
        (folder / f"{name}.lesson.toml").write_text(f"""
            format = "mdpviz-lesson"
            version = 1
            title = "Title {AWKWARD}"
            model = "{name}.json"
            text = "Text {AWKWARD}, and a term."
            terms = ["term"]
            start.target = [0.25, 0.25]
            task.text = "Task {AWKWARD}"
            task.hint = "Hint {AWKWARD}"
            task.conditions = [
              {{ check = "target", objective = "{AWKWARD}", at_least = 1, feedback = "Feedback {AWKWARD}" }},
            ]""")
    (folder / "broken.lesson.toml").write_text('title = "no end')
    with serving(env={"MDPVIZ_LESSONS": str(folder)}) as url:
        yield url


def press(page, name):
    page.get_by_role("button", name=name).click()
    settle(page)


def enter(page, key, text):
    page.locator(f".st-key-{key}_box input").fill(text)
    page.keyboard.press("Enter")
    settle(page)


def feedback(page):
    return page.locator(".st-key-lesson_feedback").inner_text().strip()


def address(page):
    return {key: value for key, (value,) in parse_qs(urlsplit(page.url).query).items()}


def target(page):
    marker = trace(page, "pareto", "Target")
    return marker["x"][0], marker["y"][0]


def test_a_student_solves_the_first_six_lessons_with_the_chart_and_the_controls(classroom, page):
    def onwards(name, start):
        assert feedback(page).startswith("Solved.")
        press(page, "Next")
        assert (address(page), target(page)) == ({"lesson": name}, start)
        assert feedback(page).startswith("Not yet.")

    visit(page, f"{classroom}/learn")
    assert address(page) == {"lesson": "averages"} and "too few jobs" in feedback(page)
    assert not page.locator(".st-key-epsilon_box").is_visible()
    drag_between(page, "pareto", (2, 12), (5, 5))
    assert "so little power" in feedback(page)
    press(page, "Go to the nearest achievable")
    onwards("end-components", (15, 440))
    click_at(page, "pareto", 50, 250)
    assert "25% of runs average catch = 0" in page.locator(".st-key-lesson_endings").inner_text()
    onwards("memory", (0, 0.6))
    click_at(page, "pareto", 0.4, 0.4)
    assert "Two-memory" in page.locator(".st-key-lesson_strategy").inner_text()
    onwards("chance", (20, 300))
    click_at(page, "pareto", 50, 250)
    onwards("infinite-memory", (0.3, 0.3))
    press(page, "r1 can rise")
    assert "Now lower ε" in feedback(page)
    enter(page, "epsilon", "1")
    onwards("system-l", (0.05, 1.5))
    assert page.locator(".st-key-typeset .katex-html").last.inner_text().count("tight") == 2
    click_at(page, "pareto", 0.11, 1.25)
    assert page.locator(".st-key-typeset .katex-html").last.inner_text().count("tight") == 1
    assert feedback(page).startswith("Solved.")
    page.go_back()
    settle(page)
    assert target(page) == (0.7, 0.3)


def test_on_a_phone_and_by_keyboard_a_lesson_leads_to_the_same_picture_in_explore(classroom, new_page):
    page = new_page(viewport={"width": 390, "height": 800}, color_scheme="dark")
    visit(page, f"{classroom}/learn?lesson=chance")
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    enter(page, "target_0", "40")
    assert feedback(page).startswith("Solved.")
    assert "This solves the task" in page.locator(".st-key-verdict").inner_text()
    picture = read_chart(page, "pareto")["traces"]
    page.get_by_role("button", name="Open this picture in Explore").press("Enter")
    page.wait_for_url("**/?sample=*")
    settle(page)
    assert address(page) == {"sample": "fishery", "view": "satisfaction", "target": "40,300", "nu": "0.9"}
    assert read_chart(page, "pareto")["traces"] == picture


def test_a_teachers_lesson_shows_as_typed_and_never_costs_the_visitor_a_model(classroom, page):
    visit(page, f"{classroom}/learn?lesson=../awkward")
    text = page.get_by_test_id("stMain").inner_text()
    assert "There is no lesson '../awkward'" in text and "broken.lesson.toml: This is not valid TOML" in text
    press(page, "All lessons")
    press(page, f"{len(NAMES) + 1}. Title")
    press(page, "Hint")
    text = page.locator("body").inner_text()
    for place in ("Title", "Text", "Task", "Hint", "Feedback", "The target for"):
        assert f"{place} {AWKWARD}" in text
    assert ", and a term." in text and page.locator("strong", has_text="term").count() == 1
    assert page.locator('img[src="x"]').count() == 0
    press(page, "Open this picture in Explore")
    assert (address(page)["model"], target(page)) == ("own", (0.25, 0.25))

    def go_to(name):
        page.get_by_role("link", name=name).click()
        settle(page)

    go_to("Learn")
    enter(page, "target_0", "0.5")
    go_to("Explore")
    assert target(page) == (0.25, 0.25)
    go_to("Learn")
    press(page, "Next")
    press(page, "Open this picture in Explore")
    page.get_by_text("My models", exact=True).click()
    settle(page)
    assert page.get_by_role("button", name="Delete").count() == 2


def test_the_treasure_lesson_has_formulas_and_asks_for_a_price_and_a_number(page, server):
    visit(page, f"{server}/learn?lesson=treasure")
    assert page.locator(".katex-display").count() == 1 and not page.locator(".katex-error").count()
    assert len(trace(page, "pareto", "Pure, missed by weights")["x"]) == 3
    enter(page, "rate_0", "4.2")
    assert "At that price" in feedback(page)
    page.locator(".st-key-lesson_number_0 input").fill("15/4")
    page.keyboard.press("Enter")
    settle(page)
    assert feedback(page).startswith("Solved.")
    visit(page, page.url)
    assert page.locator(".st-key-lesson_number_0 input").input_value() == "15/4"
