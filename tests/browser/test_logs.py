"""From a log to a recommendation, and tables that come together or raise a question."""

from pathlib import Path

import pytest

from tests.browser.driving import runs_requested, settle, trace, visit, wait_for_request
from tests.browser.exploring import explore, main_text, press, type_in, upload, verdict

TABLES = Path(__file__).parents[1] / "inputs/tables"


def lead(page):
    return page.locator(".st-key-how_sure").inner_text()


def test_a_log_opens_with_its_saving_todays_policy_and_a_band_and_keeps_them(page, server):
    explore(page, server, "sample=pumps")
    assert "the recommendation saves" in lead(page) and "Achievable" in verdict(page)
    type_in(page, "target_0", "20")
    assert "meets your target is under 1%" in lead(page)

    upload(page, "machines.csv", (TABLES / "machines-log.csv").read_bytes())
    for _ in range(2):
        assert "(95%: " in lead(page) and "In states 3 and 4, play service" in lead(page)
        assert trace(page, "pareto", "Today")["x"] == [pytest.approx(161, abs=3)]
        assert min(trace(page, "pareto", "95% band")["x"]) < 71
        visit(page, page.url)


def test_tables_chosen_together_are_one_model_and_a_column_called_done_is_asked_about(page, server):
    explore(page, server, "sample=needs-memory")
    upload(page, "done-column.csv", (TABLES / "done-column.csv").read_bytes())
    question = page.locator('[class*="st-key-upload_doubt"]').first
    assert "done" in question.inner_text()
    press(question.page, "Yes")
    assert not question.count() and not page.locator(".st-key-target_1_box").count()

    before = runs_requested(page)
    files = [TABLES / "split-rewards.csv", TABLES / "split-transitions.csv"]
    page.locator(".st-key-upload input[type=file]").set_input_files(files)
    wait_for_request(page, before)
    settle(page)
    assert "split-transitions" in main_text(page) and "Achievable" in verdict(page)

    header = b"state,action,next,probability,gain (max)\n"
    upload(page, "broken.csv", header + b"a,go,a,0.5,1\n")
    assert "sum to 0.5" in page.locator("[data-testid=stSidebar]").inner_text()
    upload(page, "mended.csv", header + b"a,go,a,1,1\n")
    assert "mended" in main_text(page)
