// The grip on a chart's target. While it is dragged it stands in for the marker and gives its own verdict.

import { element } from "./runtime.js";

const CLICK_PIXELS = 5;

export function travelled(from, to) {
  return Math.hypot(to.clientX - from.clientX, to.clientY - from.clientY) > CLICK_PIXELS;
}

export class Handle {
  constructor(chart, onRelease) {
    this.chart = chart;
    this.grip = element("div", "mdpviz-handle", chart.frame, { hidden: true, title: "Drag the target" });
    this.symbol = element("span", "mdpviz-symbol", this.grip);
    this.word = element("span", "mdpviz-word", this.grip);
    this.grip.onpointerdown = (event) => {
      if (event.button !== 0) return;
      event.preventDefault();
      this.grip.setPointerCapture(event.pointerId);
      this.down = event;
    };
    this.grip.onpointermove = (event) => {
      if (this.down && (this.point || travelled(this.down, event))) this.follow(chart.toData(event));
    };
    this.grip.onpointerup = (event) => {
      if (!this.down) return;
      this.down = undefined;
      onRelease(chart.toData(event));
    };
    this.grip.onpointercancel = () => {
      this.down = undefined;
      this.rest();
      this.place();
    };
  }

  configure(drag, colours) {
    this.drag = drag;
    this.colours = colours;
  }

  get trace() {
    return this.drag ? this.chart.plot._fullData?.find((trace) => trace.name === this.drag.trace) : undefined;
  }

  follow(point) {
    const yes = this.drag.regions.some((region) => region.every(([a, b, c]) => a * point.x + b * point.y <= c));
    this.point = point;
    this.grip.dataset.verdict = yes ? "yes" : "no";
    this.grip.style.color = yes ? this.colours.yes : this.colours.no;
    this.symbol.textContent = yes ? "✓" : "✕";
    this.word.textContent = yes ? "achievable" : "not achievable";
    this.place();
  }

  // Give way to the figure's own marker, unless a new drag has begun.
  rest() {
    if (this.down) return;
    this.point = undefined;
    delete this.grip.dataset.verdict;
    this.symbol.textContent = this.word.textContent = "";
  }

  place() {
    const trace = this.chart.axes && this.trace;
    const at = trace?.x?.length && this.chart.toPixels(this.point?.x ?? trace.x[0], this.point?.y ?? trace.y[0]);
    this.grip.hidden = !at?.inside;
    if (!at) return;
    Object.assign(this.grip.style, { left: `${at.left}px`, top: `${at.top}px` });
    this.grip.classList.toggle("mdpviz-leftward", at.left > this.chart.width - 130);
    for (const drawn of this.chart.plot.querySelectorAll(".scatterlayer .trace")) {
      drawn.style.visibility = this.point && drawn.__data__[0].trace.index === trace.index ? "hidden" : "";
    }
  }
}
