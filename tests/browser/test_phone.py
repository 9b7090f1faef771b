"""Explore on a phone's screen, and its captions in both themes."""

import pytest

from tests.browser.driving import chart, settle
from tests.browser.exploring import explore, type_in, verdict

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
CUT_BUTTONS = """(buttons) => buttons.filter((button) => [button, ...button.querySelectorAll("p, div")]
  .some((part) => part.clientWidth && part.scrollWidth > part.clientWidth + 1))
  .map((button) => button.innerText)"""
CONTRASTS = """(captions) => captions.map((caption) => {
  const parts = (colour) => [...colour.match(/[\\d.]+/g).map(Number), 1].slice(0, 4);
  let [opacity, behind] = [1, undefined];
  for (let node = caption; !behind; node = node.parentElement) {
    const style = getComputedStyle(node);
    opacity *= style.opacity;
    if (parts(style.backgroundColor)[3] === 1) behind = parts(style.backgroundColor);
  }
  const ink = parts(getComputedStyle(caption).color);
  const seen = ink.map((value, i) => behind[i] + (value - behind[i]) * opacity * ink[3]);
  const linear = (v) => (v <= 10.31 ? v / 3294.6 : ((v / 255 + 0.055) / 1.055) ** 2.4);
  const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
  return Math.max(light(seen) / light(behind), light(behind) / light(seen));
})"""


def test_the_sliders_and_the_verdict_share_a_screen_and_a_swipe_scrolls(new_page, server):
    page = new_page(**PHONE)
    explore(page, server, "sample=server&view=satisfaction&target=4.2,11")
    type_in(page, "target_0", "40")
    assert "Not achievable" in verdict(page)
    top, last = (page.locator(key).bounding_box() for key in (".st-key-verdict", ".st-key-nu_slider"))
    assert top["y"] >= 0 and last["x"] >= 0 and last["y"] + last["height"] <= 844
    assert page.get_by_test_id("stMain").locator("button").evaluate_all(CUT_BUTTONS) == []
    chart(page, "pareto").evaluate("plot => plot.scrollIntoView({ block: 'center' })")
    settle(page)
    before, address = chart(page, "pareto").bounding_box()["y"], page.url
    touch = page.context.new_cdp_session(page)
    for kind, y in [
        ("touchStart", 250),
        *(("touchMove", y) for y in range(230, 50, -20)),
        ("touchEnd", None),
    ]:
        points = [{"x": 150, "y": before + y}] if y else []
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    settle(page)
    assert chart(page, "pareto").bounding_box()["y"] < before - 100 and page.url == address


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_captions_can_be_read(page, server, scheme):
    page.emulate_media(color_scheme=scheme)
    explore(page, server, "sample=needs-memory")
    contrasts = page.get_by_test_id("stCaptionContainer").locator("p").evaluate_all(CONTRASTS)
    assert len(contrasts) >= 2 and min(contrasts) >= 4.5
