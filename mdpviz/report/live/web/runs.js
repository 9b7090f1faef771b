// A few runs of a plan. Each was simulated beforehand, under one of the plan's strategies.

import { translucent } from "./colours.js";
import { partColour } from "./curve.js";
import { approximately, signed } from "./fractions.js";
import { LETTERS } from "./words.js";

const LINEAR_UP_TO = 99;

/**
 * Which of the plan's parts each run follows. Turns are not drawn by chance, so each part gets as many.
 * @param {import("./data.js").Data} data
 * @param {import("./verdict.js").Plan} plan
 */
function partOfRun(data, { parts }) {
  const shares = parts.map(({ share }) => (data.satisfaction ? 1 / parts.length : approximately(share)));
  return data.strategies[0].runs.map((_, run, runs) => {
    let [place, left] = [0, (run + 0.5) / runs.length];
    while (place < shares.length - 1 && left > shares[place]) left -= shares[place++];
    return place;
  });
}

/**
 * A panel for each objective.
 * @param {import("./data.js").Data} data
 * @param {import("./verdict.js").Plan} plan
 * @param {import("./fractions.js").Fraction[]} target
 * @returns {import("./data.js").Figure}
 */
export function runsFigure(data, plan, target) {
  const { steps, objectives, palettes } = data;
  const [places, count, last] = [partOfRun(data, plan), objectives.length, steps[steps.length - 1]];
  /** @type {Record<string, object>} */
  const axes = {};
  const traces = objectives.flatMap(({ panelTitle, sign }, i) => {
    const [suffix, top] = [i ? String(i + 1) : "", 1 - i / count];
    const domain = [Math.max(0, top - 1 / count) + (i < count - 1 ? 0.06 : 0), top];
    axes[`yaxis${suffix}`] = { title: { text: panelTitle, font: { size: 12 } }, domain, fixedrange: true };
    const panel = { mode: "lines", yaxis: `y${suffix}`, showlegend: !i, hoverinfo: "skip" };
    const paths = plan.parts.map(({ index }, place) => {
      const runs = data.strategies[index].runs.filter((_, run) => places[run] === place);
      return {
        ...panel,
        name: plan.parts.length > 1 ? `Runs of ${LETTERS[place]}` : "Runs",
        x: runs.flatMap(() => [...steps, null]),
        y: runs.flatMap((run) => [...run[i], null]),
        line: { color: translucent(partColour(palettes[0], place), 0.75), width: 1.3 },
      };
    });
    const level = approximately(signed(target[i], sign));
    const line = { color: palettes[0].ink, width: 1.5, dash: "dash" };
    return [...paths, { ...panel, name: "Your target", x: [steps[0], last], y: [level, level], line }];
  });
  const scale = last > LINEAR_UP_TO ? { type: "log", dtick: 1 } : {};
  const xaxis = { ...scale, title: { text: "steps so far" }, anchor: `y${count}`, fixedrange: true };
  const legend = { itemclick: false, itemdoubleclick: false, font: { size: 12 } };
  return { data: traces, layout: { ...data.layout, ...axes, xaxis, legend, dragmode: false } };
}
