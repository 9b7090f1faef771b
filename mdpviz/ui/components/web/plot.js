// A chart in which a click picks a point and the target can be dragged.

import { Chart } from "./chart.js";
import { Handle, travelled } from "./handle.js";

export default function (host) {
  let component;
  let lastPick;
  const chart = new Chart(host, () => handle.place());
  const handle = new Handle(chart, pick);

  // A state and not a trigger: Streamlit drops triggers that come while the page is running.
  function pick({ x, y }) {
    lastPick = `${Date.now()}-${Math.random()}`;
    component.setStateValue("pick", { x, y, id: lastPick });
  }

  function watchForClick(down) {
    const elsewhere = down.target.closest(".modebar, .legend, .mdpviz-handle");
    if (!component.data.clickable || down.button !== 0 || elsewhere || !chart.axes) return;
    const point = chart.toData(down);
    if (!point.inside) return;
    // On the window, because plotly covers the page while a button is down.
    const gesture = new AbortController();
    const listen = (type, action) => window.addEventListener(type, action, { signal: gesture.signal, capture: true });
    listen("pointermove", (move) => travelled(down, move) && gesture.abort());
    listen("pointercancel", () => gesture.abort());
    listen("pointerup", () => {
      gesture.abort();
      pick(point);
    });
  }
  chart.frame.addEventListener("pointerdown", watchForClick, true);

  return {
    async update(latest) {
      component = latest;
      const { drag, colours, answered } = component.data;
      handle.configure(drag, colours);
      await chart.show(component.data);
      if (answered === lastPick || !answered) handle.rest();
      handle.place();
    },
    dispose: () => chart.dispose(),
  };
}
