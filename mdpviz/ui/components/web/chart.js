// A plotly chart that keeps the visitor's zoom and camera while its figure changes.

import { element } from "./runtime.js";

const SMALLEST_TEXT = 7.5;
const LARGEST_TEXT = 14;
const OUT_OF_SIGHT_MILLISECONDS = 3000;

export class Chart {
  // `onDraw` is called whenever data may have moved on the screen.
  constructor(parent, onDraw = () => {}) {
    this.frame = element("div", "mdpviz-chart", parent, { role: "figure" });
    this.plot = element("div", "", this.frame);
    this.onDraw = onDraw;
    this.zoom = {};
    this.queue = Promise.resolve();
    this.observer = new ResizeObserver(() => this.frame.clientWidth !== this.width && this.draw());
    this.observer.observe(this.frame);
    this.sight = new IntersectionObserver((seen) => seen.at(-1).isIntersecting && this.stale && this.draw());
    this.sight.observe(this.frame);
    // A swipe scrolls the page until a tool is chosen among the chart's buttons.
    const leaveToPage = (event) => {
      const layout = this.plot._fullLayout;
      if ((layout?.scene ?? layout)?.dragmode === false) event.stopPropagation();
    };
    for (const type of ["touchstart", "touchmove", "touchend"]) {
      this.frame.addEventListener(type, leaveToPage, { capture: true, passive: true });
    }
  }

  // `figure` is JSON text: plotly writes into the objects that it is given, so each drawing parses its own.
  show({ figure, height, label, view = "", clickable = false }) {
    const old = this.shown;
    this.shown = { figure, height, view, clickable };
    this.frame.style.height = `${height}px`;
    this.frame.ariaLabel = label;
    if (old?.view !== view) return this.reset();
    return old.figure === figure && old.height === height ? this.queue : this.draw();
  }

  reset() {
    this.zoom = {};
    this.afresh = true;
    return this.draw();
  }

  // Drawings never overlap, and of those that wait only the latest is made.
  draw(evenUnseen = false) {
    this.stale = true;
    const next = () => this.stale && this.render(evenUnseen);
    this.frame.ariaBusy = "true";
    const drawn = this.queue.then(next, next).finally(() => {
      if (this.queue === drawn) this.frame.ariaBusy = "false";
    });
    return (this.queue = drawn);
  }

  async render(evenUnseen) {
    // Text that came with the figure, a verdict above all, gets on the screen first.
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    clearTimeout(this.timer);
    this.width = this.frame.clientWidth;
    const { top, bottom } = this.frame.getBoundingClientRect();
    // A chart out of sight waits until it is scrolled to, or its figure stops changing.
    if (this.width && this.shown && !evenUnseen && (top > innerHeight || bottom < 0)) {
      this.frame.classList.add("mdpviz-put-off");
      this.timer = setTimeout(() => this.draw(true), OUT_OF_SIGHT_MILLISECONDS);
      return;
    }
    this.stale = false;
    if (!this.width || !this.shown) return;
    const { data = [], layout = {} } = JSON.parse(this.shown.figure);
    Object.assign(layout, { width: this.width, height: this.shown.height, uirevision: "kept" });
    for (const [axis, range] of Object.entries(this.zoom)) {
      layout[axis] = { ...layout[axis], range: [...range], autorange: false };
    }
    for (const trace of data) {
      if (trace.meta?.textHeight && this.scale) Object.assign(trace, this.textStyle(trace));
    }
    if (matchMedia("(pointer: coarse)").matches) {
      layout.dragmode = false;
      if (layout.scene) layout.scene.dragmode = false;
    }
    const afresh = this.afresh;
    this.afresh = false;
    // Plotly's own record of the camera lags behind a quick turn.
    const camera = !afresh && this.plot._fullLayout?.scene?._scene?.getCamera();
    if (camera) layout.scene = { ...layout.scene, camera, uirevision: performance.now() };
    await (afresh ? Plotly.newPlot : Plotly.react)(this.plot, data, layout, this.config());
    if (afresh) this.plot.on("plotly_relayout", (change) => this.remember(change));
    await this.fitText();
    this.frame.classList.remove("mdpviz-put-off");
    this.onDraw();
  }

  remember(change) {
    for (const key of Object.keys(change)) {
      const [, axis, property] = key.match(/^([xy]axis\d*)\.(range|autorange)/) ?? [];
      if (property === "range") this.zoom[axis] = [...this.plot._fullLayout[axis].range];
      else if (property) delete this.zoom[axis];
    }
    this.fitText().then(this.onDraw);
  }

  // A trace with `meta.textHeight`, in data units, has labels that grow with the zoom and hide when too small.
  textStyle(trace) {
    const size = Math.min(LARGEST_TEXT, Math.round(2 * trace.meta.textHeight * this.scale) / 2);
    return { visible: size >= SMALLEST_TEXT, textfont: { ...trace.textfont, size: Math.max(size, 1) } };
  }

  async fitText() {
    if (!this.axes) return;
    this.scale = Math.abs(this.axes.x._m);
    const misfits = this.plot.data.flatMap((trace, index) => {
      const style = trace.meta?.textHeight && this.textStyle(trace);
      const fits = !style || (style.visible === trace.visible && style.textfont.size === trace.textfont.size);
      return fits ? [] : [{ index, ...style }];
    });
    if (!misfits.length) return;
    const change = { visible: misfits.map((m) => m.visible), "textfont.size": misfits.map((m) => m.textfont.size) };
    await Plotly.restyle(this.plot, change, misfits.map((m) => m.index));
  }

  // The same object each time, since plotly starts over when the configuration changes.
  config() {
    const download = (format, icon) => ({
      name: format,
      title: `Download as ${format.toUpperCase()}`,
      icon,
      click: () => this.download(format),
    });
    this.buttons ??= [
      { name: "reset", title: "Reset the view", icon: Plotly.Icons.home, click: () => this.reset() },
      download("svg", Plotly.Icons.disk),
      download("png", Plotly.Icons.camera),
    ];
    const solid = /"type": ?"(scatter3d|mesh3d|surface)"/.test(this.shown.figure);
    const moves = solid ? ["tableRotation", "pan3d", "zoom3d"] : ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"];
    this.configs ??= {};
    return (this.configs[[solid, this.shown.clickable]] ??= {
      displaylogo: false,
      showSendToCloud: false,
      showTips: false,
      // Where a click picks a point, a double click would pick one too.
      doubleClick: this.shown.clickable ? false : "reset",
      modeBarButtons: [moves, this.buttons],
    });
  }

  download(format) {
    const filename = this.frame.ariaLabel.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60).toLowerCase();
    const layout = { ...this.plot.layout, paper_bgcolor: this.paper() };
    const size = { width: this.width, height: this.shown.height, scale: format === "png" ? 3 : 1 };
    return Plotly.downloadImage({ data: this.plot.data, layout }, { format, filename, ...size });
  }

  paper() {
    return getComputedStyle(this.frame).getPropertyValue("--st-background-color").trim();
  }

  // The first pair of axes; undefined for a 3-D chart, and before the first drawing.
  get axes() {
    const { xaxis: x, yaxis: y } = this.plot._fullLayout ?? {};
    return x?._length && y?._length ? { x, y } : undefined;
  }

  // Pixels from the frame's top left corner.
  toPixels(x, y) {
    const axes = this.axes;
    const [across, down] = [axes.x.d2p(x), axes.y.d2p(y)];
    const inside = across >= -1 && across <= axes.x._length + 1 && down >= -1 && down <= axes.y._length + 1;
    return { left: axes.x._offset + across, top: axes.y._offset + down, inside };
  }

  // The point in view that is nearest to a pointer event.
  toData({ clientX, clientY }) {
    const { x, y } = this.axes;
    const box = this.frame.getBoundingClientRect();
    const [across, down] = [clientX - box.left - x._offset, clientY - box.top - y._offset];
    const clamp = (pixel, axis) => Math.min(Math.max(pixel, 0), axis._length);
    const inside = across === clamp(across, x) && down === clamp(down, y);
    return { x: x.p2d(clamp(across, x)), y: y.p2d(clamp(down, y)), inside };
  }

  dispose() {
    this.observer.disconnect();
    this.sight.disconnect();
    clearTimeout(this.timer);
    this.shown = undefined;
    this.queue.finally(() => Plotly.purge(this.plot));
  }
}
