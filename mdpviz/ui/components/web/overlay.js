// Shapes in data coordinates over a chart. Far cheaper to move than plotly's own traces.

function svg(tag, parent, className) {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  node.setAttribute("class", className);
  return node;
}

export class Overlay {
  constructor(chart) {
    this.chart = chart;
    this.sheet = svg("svg", chart.frame, "mdpviz-overlay");
    this.shapes = {};
  }

  line(className, points = []) {
    const shape = (this.shapes[className] ??= svg("polyline", this.sheet, className));
    const pixels = this.chart.axes && points ? points.map((point) => this.chart.toPixels(...point)) : [];
    shape.setAttribute("points", pixels.map(({ left, top }) => `${left.toFixed(1)},${top.toFixed(1)}`).join(" "));
  }

  // A point out of view waits, hollow, at the nearest edge.
  marker(className, point, label) {
    const dot = (this.shapes[className] ??= svg("circle", this.sheet, className));
    const text = (this.shapes[label] ??= svg("text", this.sheet, "mdpviz-caption"));
    const axes = this.chart.axes;
    dot.style.display = text.style.display = point && axes ? "" : "none";
    if (!point || !axes) return;
    const { left, top, inside } = this.chart.toPixels(...point);
    const clamp = (pixel, axis) => Math.min(Math.max(pixel, axis._offset), axis._offset + axis._length);
    const [x, y] = [clamp(left, axes.x), clamp(top, axes.y)];
    const leftward = x > this.chart.width / 2;
    dot.classList.toggle("mdpviz-outside", !inside);
    for (const [name, value] of Object.entries({ cx: x, cy: y, r: 7 })) dot.setAttribute(name, value);
    text.setAttribute("x", x + (leftward ? -11 : 11));
    text.setAttribute("y", y + 18);
    text.setAttribute("text-anchor", leftward ? "end" : "start");
    text.textContent = inside ? label : `${label} (off the chart)`;
    this.sheet.style.clipPath = `inset(${axes.y._offset - 8}px 0 0 ${axes.x._offset - 8}px)`;
  }
}
