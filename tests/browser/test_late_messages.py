"""Each browser message holds every widget's value, and one may arrive after the page has moved on."""

from streamlit.proto.BackMsg_pb2 import BackMsg

from tests.browser.driving import settle, visit
from tests.browser.exploring import (
    box,
    explore,
    main_text,
    target,
    two_loops,
    type_in,
    upload,
    verdict,
    wait_for_text,
)
from tests.browser.serving import ROOT, serving

RECORD = """() => {
  const send = WebSocket.prototype.send;
  window.sent = [];
  WebSocket.prototype.send = function (bytes) {
    const RERUN_SCRIPT_TAG = 90;
    if (bytes[0] === RERUN_SCRIPT_TAG) window.sent.push(Array.from(bytes));
    window.sendAgain = (old) => this.send(Uint8Array.from(old));
    send.call(this, bytes);
  };
}"""
POLLING_PAGE = """
import streamlit as st
from mdpviz.ui.widgets import bound

state = st.session_state
state.setdefault("number", 1)
st.button("Set to 7", on_click=lambda: state.update(number=7))
st.slider("Number", 0, 9, **bound("slider", state.number, lambda number: state.update(number=number)))
st.fragment(lambda: st.text(f"The number is {state.number}"), run_every=1)()
"""


def send_again(page, message):
    page.evaluate("(bytes) => sendAgain(bytes)", message)
    settle(page, workers=False)


def test_a_late_message_does_not_undo_an_upload(page, server):
    visit(page, server)
    page.evaluate(RECORD)
    upload(page, "loops.json", two_loops())
    late = page.evaluate("sent.at(-1)")
    upload(page, "other.json", two_loops("Other loops", objectives=("plums", "figs")))
    before = verdict(page)
    assert "plums" in before
    send_again(page, late)
    assert verdict(page) == before


def test_a_sliders_old_position_does_not_undo_a_typed_number(page, server):
    explore(page, server, "sample=needs-memory&target=0.5,0.5")
    page.evaluate(RECORD)
    type_in(page, "target_0", "0.25")
    send_again(page, page.evaluate("sent[0]"))
    assert box(page, "target_0").input_value() == "0.25" and "target=0.25" in page.url


def test_a_late_poll_does_not_move_a_slider_back(page, tmp_path):
    (script := tmp_path / "polling.py").write_text(POLLING_PAGE)
    with serving(script) as server:
        visit(page, server, workers=False)
        page.evaluate(RECORD)
        page.wait_for_function("sent.length")
        poll = page.evaluate("sent[0]")
        assert BackMsg.FromString(bytes(poll)).rerun_script.is_auto_rerun
        page.get_by_role("button", name="Set to 7").click()
        wait_for_text(page, "The number is 7")
        send_again(page, poll)
        assert "The number is 7" in main_text(page)
        page.get_by_role("slider").press("ArrowRight")
        wait_for_text(page, "The number is 8", 30)
        page.goto("about:blank")


def test_the_canvas_ends_on_the_latest_view_if_its_modules_arrive_out_of_order(page, server):
    loader = (ROOT / "mdpviz/ui/edit/canvas/loader.js").read_text(encoding="utf-8")
    modules = {
        "slow": "await window.arrival; export const show = ({ data }) => (window.shown = data);",
        "quick": "export const show = ({ data }) => (window.shown = data);",
    }
    page.goto(server)
    for folder, text in modules.items():
        page.route(
            f"**/{folder}/main.js",
            lambda route, _, text=text: route.fulfill(body=text, content_type="text/javascript"),
            times=1,
        )
    shown = page.evaluate(
        """async (source) => {
          const loader = await import(URL.createObjectURL(new Blob([source], { type: "text/javascript" })));
          const parentElement = document.body;
          const load = (folder, view) => loader.default({ data: { folder, view }, parentElement });
          let arrive;
          window.arrival = new Promise((resolve) => (arrive = resolve));
          const first = load("slow", "the sample");
          await load("quick", "the restored drawing");
          arrive();
          await first;
          return window.shown;
        }""",
        loader,
    )
    assert shown == "the restored drawing"


def test_a_chart_whose_figure_changes_while_it_is_being_drawn_is_not_left_blank(page, server):
    explore(page, server, "sample=needs-memory")
    page.evaluate("""() => {
      const react = Plotly.react, host = document.querySelector(".st-key-pareto .mdpviz-host");
      window.figure = () => host.widget.figure;
      const update = host.widget.update;
      host.widget.update = (latest) => update(latest, (host.widget.figure = latest.data.figure));
      Plotly.react = async (plot, ...rest) => {
        if (host.contains(plot) && !window.release) await new Promise((go) => { window.release = go; });
        return react(plot, ...rest);
      };
    }""")
    box(page, "target_0").fill("0.1")
    box(page, "target_0").press("Enter")
    page.wait_for_function("!!window.release")
    box(page, "target_1").fill("0.2345")
    box(page, "target_1").press("Enter")
    page.wait_for_function("figure().includes('0.2345')")
    page.locator('[data-test-script-state="notRunning"]').wait_for()
    page.evaluate("release()")
    settle(page)
    assert page.locator(".st-key-pareto .main-svg").count() and target(page) == [0.1, 0.2345]
