"""A request that comes while the page is still busy with the last one loses neither a link nor a click."""

from pathlib import Path

import pytest
from streamlit.proto.BackMsg_pb2 import BackMsg

from tests.browser.driving import runs_requested, settle, visit, wait_for_request, wait_for_server, wait_until
from tests.browser.exploring import main_text, verdict
from tests.browser.serving import serving

KEEP_SOCKET = """{
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (bytes) {
    window.socket = this;
    window.firstRequest ??= bytes.slice();
    send.call(this, bytes);
  };
}"""


@pytest.fixture(scope="module")
def app(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gates")
    with serving(Path(__file__).with_name("interrupted_app.py"), env={"GATES": str(folder)}) as address:
        yield address, folder


@pytest.fixture
def gates(app):
    for file in app[1].iterdir():
        file.unlink()
    yield app[1]
    for name in ("link", "callback"):
        (app[1] / f"{name} open").touch()


def reach(page, gates, name):
    wait_until(page, (gates / f"{name} reached").exists)


def click(page, text):
    """Returns once the server has the request, which need not be answered."""
    before = runs_requested(page)
    page.get_by_text(text, exact=True).click()
    wait_for_request(page, before)
    wait_for_server(page)


@pytest.mark.parametrize("interruption", ["a second request", "a broken connection"])
def test_a_link_is_followed_although_it_is_interrupted(new_page, app, gates, interruption):
    page = new_page()
    page.add_init_script(KEEP_SOCKET)
    visit(page, app[0])
    page.goto(f"{app[0]}/?sample=needs-memory&target=0.6,0.6")
    reach(page, gates, "link")
    page.get_by_test_id("stTopNavLink").first.wait_for()
    before = runs_requested(page)
    if interruption == "a second request":
        page.evaluate("socket.send(firstRequest)")
    else:
        page.evaluate("socket.close()")
    wait_for_request(page, before)
    wait_for_server(page)
    (gates / "link open").touch()
    settle(page)
    assert "sample=needs-memory" in page.url and "Not achievable" in verdict(page)


def test_clicks_during_a_slow_callback_all_count(page, app, gates):
    visit(page, f"{app[0]}/?controls", workers=False)
    click(page, "Slow")
    reach(page, gates, "callback")
    for text in ("One", "Two", "Tick"):
        click(page, text)
    (gates / "callback open").touch()
    settle(page, workers=False)
    assert "Pressed ['One', 'Slow', 'Two'], ticked True" in main_text(page)


def test_an_edit_counts_although_a_poll_carried_it_first(new_page, app, gates):
    page, polls, held = new_page(), [], []

    def connect(socket):
        server = socket.connect_to_server()

        def forward(message):
            request = BackMsg.FromString(message).rerun_script
            if request.is_auto_rerun:
                polls.append(message)
            if polls and request.widget_states.widgets and not request.is_auto_rerun:
                held.append(lambda: server.send(message))
            else:
                server.send(message)

        socket.on_message(forward)

    page.route_web_socket("**/_stcore/stream", connect)
    visit(page, f"{app[0]}/?controls", workers=False)
    wait_until(page, lambda: polls)
    page.get_by_text("Tick", exact=True).click()
    wait_until(page, lambda: held)
    before = len(polls)
    wait_until(page, lambda: len(polls) >= before + 2)
    (release,) = held
    before = runs_requested(page)
    release()
    wait_for_request(page, before)
    settle(page, workers=False)
    assert "ticked True" in main_text(page)


def test_a_run_that_waits_for_a_worker_gives_way(page, app, gates):
    visit(page, f"{app[0]}/?controls", workers=False)
    click(page, "Wait")
    reach(page, gates, "wait")
    click(page, "Wait")
    click(page, "One")
    settle(page, 30, workers=False)
    assert "Pressed ['One']" in main_text(page)
