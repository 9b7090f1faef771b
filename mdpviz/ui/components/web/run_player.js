// Plays a run. The two charts are drawn once; what moves is drawn over them.

import { Chart } from "./chart.js";
import { Overlay } from "./overlay.js";
import { element } from "./runtime.js";
import { Transport } from "./transport.js";

const TRAIL_POINTS = 500;
const FOOTSTEPS = 12;

const number = (value) => String(Number(value.toPrecision(4)));

// averages[t] is the mean reward of the first t steps.
function runningAverages({ run, actions, objectives }) {
  let sums = objectives.map(() => 0);
  const averages = [undefined];
  for (const [step, action] of run.actions.entries()) {
    sums = sums.map((sum, index) => sum + (run.rewards?.[step] ?? actions[action].reward)[index]);
    averages.push(sums.map((sum) => sum / averages.length));
  }
  return averages;
}

// Every step at first, where the average moves fast, and ever fewer later.
function trailSteps(step) {
  const steps = [];
  const growth = step ** (1 / TRAIL_POINTS);
  for (let t = 1; t < step; t = Math.max(t + 1, Math.floor(t * growth))) steps.push(t);
  return [...steps, step];
}

// The middles of the last few cells, back to where the run was last out of view.
function footsteps({ run, states }, step) {
  const middles = [];
  for (let t = step; t >= Math.max(0, step - FOOTSTEPS); t--) {
    const outline = states[run.states[t]].outline;
    if (!outline) break;
    middles.push([0, 1].map((axis) => (outline[0][axis] + outline[2][axis]) / 2));
  }
  return middles;
}

export default function (host) {
  let data, averages, identity;
  const player = element("div", "mdpviz-player", host, { role: "group", ariaLabel: "Run player", tabIndex: 0 });
  const transport = new Transport(player, show);
  const readout = element("dl", "mdpviz-readout", player);
  const fields = {};
  for (const name of ["Last move", "State", "Memory", "Reward", "Average so far"]) {
    const entry = element("div", "", readout);
    element("dt", "", entry, { textContent: name });
    fields[name] = element("dd", "", entry);
    fields[name].dataset.field = name;
  }
  const panes = element("div", "mdpviz-panes", player);
  const graph = new Chart(panes, show);
  const chart = new Chart(panes, show);
  const [onGraph, onChart] = [new Overlay(graph), new Overlay(chart)];

  function show() {
    if (!data) return;
    const { step, playing } = transport;
    const { run, objectives } = data;
    const state = data.states[run.states[step]];
    const action = data.actions[run.actions[step - 1]];
    const listed = (values) =>
      values?.map((value, i) => `${objectives[i].name} ${number(value)} ${objectives[i].unit}`.trim()).join("\n");
    const texts = {
      "Last move": action && `${action.name}\nin ${data.states[run.states[step - 1]].name}`,
      State: state.name + (state.outline ? "" : "\n(outside the drawing)"),
      Memory: data.memories[run.memory[step]],
      Reward: listed(run.rewards?.[step - 1] ?? action?.reward),
      "Average so far": listed(averages[step]),
    };
    readout.ariaLive = playing ? "off" : "polite";
    for (const [name, text] of Object.entries(texts)) fields[name].textContent = text ?? "–";

    onGraph.line("mdpviz-move", data.walks ? footsteps(data, step) : action?.routes[run.states[step]]);
    onGraph.line("mdpviz-state", state.outline);
    const [x, y] = data.axes;
    const trail = step ? trailSteps(step).map((t) => [averages[t][x], y === null ? 0 : averages[t][y]]) : [];
    onChart.line("mdpviz-trail", trail);
    onChart.marker("mdpviz-average", trail.at(-1), `${data.figure} so far`);
  }

  return {
    async update(component) {
      data = component.data;
      player.style.setProperty("--mdpviz-run", data.colours.achieved);
      player.style.setProperty("--mdpviz-lines", Math.max(2, data.objectives.length));
      player.style.colorScheme = data.dark ? "dark" : "light";
      averages = data.soFar ? [undefined, ...data.soFar] : runningAverages(data);
      fields["Average so far"].previousSibling.textContent = `${data.figure[0].toUpperCase()}${data.figure.slice(1)} so far`;
      // The page runs again for many reasons; only another run starts the player over.
      const latest = JSON.stringify([data.run, data.states.map((state) => state.name)]);
      if (latest !== identity) transport.load(data.run.actions.length);
      identity = latest;
      const { height } = data;
      const view = JSON.stringify([data.axes, data.objectives, data.states.map((state) => state.name)]);
      await graph.show({ figure: data.graph, height, view, label: data.label });
      await chart.show({ figure: data.chart, height, view, label: `The running ${data.figure} on the Pareto chart` });
      show();
    },
    dispose() {
      transport.pause();
      graph.dispose();
      chart.dispose();
    },
  };
}
