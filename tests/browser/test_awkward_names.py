"""Names that look like markup show as they were typed, on every part of Explore and in the report."""

from tests.browser.driving import chart, visit
from tests.browser.exploring import (
    downloaded,
    main_text,
    open_tab,
    press,
    switch_to,
    two_loops,
    type_in,
    upload,
    verdict,
)

MODEL, STATE, ACTION, FIRST, SECOND = (
    "<img src=x></script>",
    "**a** $x$",
    ":red[x] =1+1",
    "%{x} <b>",
    "_c_ [d](e)",
)


def test_awkward_names_show_as_typed_everywhere(page, new_page, server, tmp_path):
    visit(page, server)
    upload(page, "names.json", two_loops(MODEL, STATE, ACTION, (FIRST, SECOND)))
    type_in(page, "target_0", "1")
    type_in(page, "target_1", "2")
    assert MODEL in main_text(page) and f"{FIRST} = 1 and {SECOND} = 2" in verdict(page)
    assert f"{FIRST} at least" in page.get_by_test_id("stSidebar").inner_text()
    for key, names in (("pareto", [FIRST, SECOND]), ("graph", STATE.split()), ("averages", [FIRST, SECOND])):
        assert all(name in chart(page, key).text_content() for name in names)
    assert f"{SECOND}, exact" in main_text(page)

    open_tab(page, "Strategy")
    assert f"In {STATE}, with memory m2: play {ACTION}." in main_text(page)
    open_tab(page, "Linear program")
    typeset = "".join(page.locator(".katex-html").all_text_contents()).replace("\xa0", " ")
    assert (
        all(name in typeset for name in (STATE, ACTION, FIRST, SECOND))
        and page.locator(".katex-error").count() == 0
    )
    open_tab(page, "What if")
    assert f"{FIRST} can be as high as 1" in main_text(page)
    open_tab(page, "Compare")
    page.get_by_role("textbox", name="Name").fill(STATE)
    press(page, "Pin this scenario")
    assert (
        STATE in chart(page, "scenarios").text_content()
        and MODEL in page.get_by_test_id("stTable").inner_text()
    )
    open_tab(page, "The reason")
    switch_to(page, "Satisfaction")
    assert STATE in page.get_by_test_id("stTable").inner_text()
    switch_to(page, "Expectation")
    assert page.get_by_test_id("stMain").locator("img, a[href='e']").count() == 0

    open_tab(page, "Save and share")
    (tmp_path / "report.html").write_bytes(downloaded(page, "Report"))
    reader = new_page()
    reader.goto((tmp_path / "report.html").as_uri())
    reader.locator(".js-plotly-plot").nth(3).wait_for()
    assert all(name in reader.inner_text("body") for name in (MODEL, STATE, ACTION, FIRST, SECOND))
    assert reader.locator("img").count() == 0
