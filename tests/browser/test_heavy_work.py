"""Work in workers: constants, strategies unasked, cancelling, a killed worker."""

import json
import random
import sys
from pathlib import Path

import psutil
import pytest

from tests.browser.driving import chart, settle, trace, visit
from tests.browser.exploring import (
    box,
    choose,
    downloaded,
    explore,
    main_text,
    open_tab,
    press,
    switch_to,
    type_in,
    upload,
    verdict,
    wait_for_text,
)
from tests.browser.serving import ROOT, free_port, running, serving

QUEUE = Path(__file__).parents[1] / "fixtures" / "queue.prism"


def slow_model():
    """So many vertices in eight objectives that its curve takes hours."""
    rng, names = random.Random(0), list("abcdefgh")
    actions = [
        {
            "state": str(state),
            "name": name,
            "to": {str(to): "1/3" for to in rng.sample(range(190), 3)},
            "reward": {objective: rng.random() for objective in names},
        }
        for state in range(190)
        for name in "xyz"
    ]
    return {"initial": "0", "objectives": [{"name": name} for name in names], "actions": actions}


def test_a_prism_file_is_asked_for_its_constants_and_gives_a_strategy_unasked(page, server):
    """A job arrives every second wait, so at best one step in three serves: (1/3, 2·2/3)."""
    visit(page, server)
    upload(page, "queue.prism", QUEUE.read_bytes())
    page.get_by_role("textbox", name="N", exact=True).fill("3000", timeout=120_000)
    page.get_by_role("button", name="Build the model").click()
    wait_for_text(page, "This strategy averages served")
    settle(page)
    curve = trace(page, "pareto", "Pareto curve")
    assert curve["x"] == pytest.approx([0, 1 / 3], abs=1e-5) and curve["y"] == pytest.approx(
        [2, 4 / 3], abs=1e-5
    )
    assert "Floating point, with proven bounds" in main_text(page)
    type_in(page, "target_0", "1/4")
    type_in(page, "target_1", "3/2")
    wait_for_text(page, "Too close to call")
    type_in(page, "target_1", "1.4")
    wait_for_text(page, "This strategy averages")
    open_tab(page, "Strategy")
    switch_to(page, "The strategy state by state, and other kinds")
    assert json.loads(downloaded(page, "Strategy (JSON)"))["moves"][0]["state"].replace(" ", "") == "jobs=0"

    open_tab(page, "What if")
    switch_to(page, "Change the model")
    page.get_by_role("combobox", name="Constant").wait_for(timeout=120_000)
    choose(page, "Constant", "price")
    wait_for_text(page, "New value of price")
    settle(page)
    type_in(page, "change", "1")
    wait_for_text(page, "After the change: not achievable")

    page.reload()
    wait_for_text(page, "This strategy averages served")
    settle(page)
    assert [box(page, f"target_{axis}").input_value() for axis in (0, 1)] == ["0.25", "1.4"]


def test_a_slow_strategy_waits_for_its_button_each_time(page, tmp_path):
    actions = [
        {"state": str(n), "name": name, "to": {str((n + 1) % 300): 1}, "reward": {name: 1}}
        for n in range(300)
        for name in "ab"
    ]
    path, port = tmp_path / "ring.json", free_port()
    path.write_text(
        json.dumps({"initial": "0", "objectives": [{"name": n} for n in "ab"], "actions": actions})
    )
    code = (
        "from mdpviz.ui.explore import pace; pace.QUICK_SECONDS = 0; from mdpviz.ui.launch import serve; "
        f"serve({str(path)!r}, '127.0.0.1', {port}, False, objectives=['a:max', 'b:max'])"
    )
    with running([sys.executable, "-c", code], port, {"PYTHONPATH": str(ROOT)}) as server:
        page.goto(server)
        wait_for_text(page, "Build the strategy")
        settle(page)
        press(page, "Build the strategy")
        chart(page, "map").wait_for(timeout=120_000)
        assert "This strategy averages" in verdict(page)
        type_in(page, "target_0", "0.1")
        wait_for_text(page, "Build the strategy")
        assert "Some strategy has a ≥ 0.1" in verdict(page)


def workers_of(server):
    port = server.rpartition(":")[2]
    (process,) = (
        child for child in psutil.Process().children() if f"'port': {port}" in " ".join(child.cmdline())
    )
    return [child for child in process.children() if "workers.child" in " ".join(child.cmdline())]


def try_again(page):
    page.get_by_role("button", name="Try again").click()
    # The stopped work's progress stays until this run ends, and would pass for the new one's.
    page.get_by_role("button", name="Cancel").wait_for(timeout=120_000)
    settle(page, workers=False)
    wait_for_text(page, "strategies found so far")


def test_long_work_shows_progress_spares_others_and_can_be_cancelled_or_killed(new_page, tmp_path):
    page = new_page()
    (tmp_path / "slow.json").write_text(json.dumps(slow_model()))
    with serving(model=str(tmp_path / "slow.json"), objectives=list("abcdefgh")) as server:
        page.goto(server)
        wait_for_text(page, "strategies found so far")
        chart(page, "tightening").wait_for()

        neighbour = new_page()
        explore(neighbour, server, "sample=needs-memory&target=0.6,0.6")
        assert "Not achievable" in verdict(neighbour)

        page.get_by_role("button", name="Cancel").click()
        wait_for_text(page, "You cancelled it")
        try_again(page)
        (worker,) = workers_of(server)
        worker.kill()
        wait_for_text(page, "stopped from outside")
        try_again(page)

        (worker,) = workers_of(server)
        page.close()
        worker.wait(timeout=60)
