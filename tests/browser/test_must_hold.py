"""Requirements in a real browser. The page's logic is tested in tests/ui/test_must_hold.py."""

import pytest

from mdpviz.library.samples import FOLDER
from tests.browser.driving import read_chart, settle, trace, visit
from tests.browser.exploring import (
    choose,
    downloaded,
    main_text,
    open_tab,
    press,
    switch_to,
    type_in,
    upload,
    verdict,
)


def in_force(page):
    return page.locator(".st-key-in_force").inner_text()


def require_a_share(page, label, least):
    choose(page, "Keep a bound on", label)
    # Without Enter: the click itself must carry what was typed.
    page.get_by_role("textbox", name="At least", exact=True).fill(least)
    press(page, "Require it")


def test_requirements_are_added_priced_mended_after_a_reload_and_saved(page, new_page, server):
    visit(page, server)
    upload(page, "guard.prism", (FOLDER / "guard.prism").read_bytes())
    switch_to(page, "Must hold")
    require_a_share(page, "vault", "60%")
    assert "time in vault at least 60%, on every run" in in_force(page)
    # The rest of the time can be spent in the hall, which sees all.
    assert max(trace(page, "pareto", "Pareto curve")["x"]) == pytest.approx(40)
    assert max(trace(page, "pareto", "Without requirements")["x"]) == pytest.approx(100)

    require_a_share(page, "lab", "70%")
    page.reload()
    settle(page)
    assert "these 2 requirements together" in verdict(page)
    press(page, "Remove it")
    assert "vault" not in in_force(page) and "lab" in in_force(page)

    switch_to(page, "Must hold")
    press(page, "Remove")
    switch_to(page, "A formula")
    choose(page, "Pattern", "visit")
    choose(page, "Visit", "lab")
    press(page, "Require it")
    switch_to(page, "Ask without a target")
    switch_to(page, "Weights")
    type_in(page, "rate_0", "1/2")
    assert "The best has watch = 60" in verdict(page)
    touching = trace(page, "pareto", "As good by your weights")
    assert [x / 2 - y for x, y in zip(touching["x"], touching["y"], strict=True)] == pytest.approx([20, 20])

    open_tab(page, "Strategy")
    assert "it visits lab once in" in main_text(page) and "heading for lab" in main_text(page)
    assert read_chart(page, "stage_1")["traces"]
    open_tab(page, "Save and share")
    assert "Left out: the requirements" in main_text(page)
    saved, other = downloaded(page, "workspace"), new_page()
    visit(other, server)
    upload(other, "saved.json", saved)
    assert "visit lab again and again" in in_force(other) and "is worth 0.5" in verdict(other)
