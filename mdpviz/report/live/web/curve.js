// The chart of what can be had. Floats only draw it, and decide nothing. Three objectives show as a slice.

import { translucent } from "./colours.js";
import { approximately, compare, fraction, over, signed } from "./fractions.js";
import { LETTERS, percent } from "./words.js";

const SAMPLES = 240;
const MOST_MARKED_VERTICES = 60;
const MOST_LOWER_LEVELS = 8;

/** @typedef {{ x: number[], y: number[] }} Path */

/**
 * The least and the greatest value on each objective's axis, which a target outside the sliders widens.
 * @param {import("./data.js").Data} data
 * @param {import("./fractions.js").Fraction[]} target
 */
export function axisRanges(data, target) {
  return data.objectives.map(({ low, high, sign }, i) => {
    const [from, to, at] = [low, high, signed(target[i], sign)].map(approximately);
    const pad = (Math.max(to, at) - Math.min(from, at)) / 20;
    return [at < from ? at - pad : from, at > to ? at + pad : to];
  });
}

/**
 * The upper edge of a union of downward-closed regions, from the left of the box to where it drops out of it.
 * @param {number[][][]} regions Each as rows (a, b, c), for a·x + b·y ≤ c with a, b ≥ 0.
 * @param {number[]} corners Where along x the edge may bend.
 * @param {number[][]} box
 * @returns {Path}
 */
function upperEdge(regions, corners, [[left, right], [bottom, top]]) {
  const [hair, floor] = [(right - left) * 1e-7, bottom - (top - bottom) / 50];
  /** @type {(planes: number[][], x: number) => number} */
  const height = (planes, x) =>
    planes.reduce(
      (y, [a, b, c]) => Math.min(y, b ? (c - a * x) / b : c >= a * x ? y : floor),
      2 * top - bottom,
    );
  const ends = regions.map((planes) =>
    planes.reduce((x, [a, b, c]) => (a ? Math.min(x, (c - b * floor) / a) : x), right),
  );
  const even = Array.from({ length: SAMPLES + 1 }, (_, index) => left + ((right - left) * index) / SAMPLES);
  const end = Math.max(...ends) + 2 * hair;
  const x = [...even, ...[...corners, ...ends].flatMap((own) => [own - hair, own + hair])]
    .filter((own) => own >= left && own <= end)
    .sort((a, b) => a - b);
  return { x, y: x.map((own) => Math.max(floor, ...regions.map((planes) => height(planes, own)))) };
}

/**
 * @param {import("./data.js").Data} data
 * @param {import("./verdict.js").Verdict} verdict
 * @param {number[]} axes The two objectives that are drawn.
 * @returns {import("./data.js").Figure}
 */
export function curveFigure(data, { target, nu, achievable, plan, proof }, axes) {
  const colours = data.palettes[0];
  const signs = data.objectives.map(({ sign }) => sign);
  const [aim, ranges] = [target.map(approximately), axisRanges(data, target)];
  const box = axes.map((i) => ranges[i].map((end) => end * signs[i]).sort((a, b) => a - b));
  const whole = aim.length === 2;
  /** @type {(plane: number[]) => number[]} */
  const sliced = (plane) => [
    ...axes.map((i) => plane[i]),
    aim.reduce((level, own, i) => (axes.includes(i) ? level : level - plane[i] * own), plane[aim.length]),
  ];
  /** @type {(path: Path) => Path} */
  const shown = ({ x, y }) => ({
    x: x.map((own) => own * signs[axes[0]]),
    y: y.map((own) => own * signs[axes[1]]),
  });
  /** @type {(points: number[][]) => Path} */
  const placed = (points) =>
    shown({ x: points.map((own) => own[axes[0]]), y: points.map((own) => own[axes[1]]) });
  /** @type {(regions: import("./data.js").Region[], chance: typeof nu) => Path} */
  const edgeOf = (regions, chance) => {
    const likely = regions.filter((own) => compare(own.chance, chance) >= 0);
    const corners = likely.flatMap(({ vertices }) => vertices.map((own) => own[axes[0]]));
    return upperEdge(
      likely.map(({ planes }) => planes.map(sliced)),
      corners,
      box,
    );
  };
  /** @type {(name: string, path: Path, color: string, width: number, dash?: string) => object} */
  const line = (name, path, color, width, dash) => ({
    name,
    ...shown(path),
    mode: "lines",
    line: { color, width, dash },
    hoverinfo: "skip",
  });

  const edge = edgeOf(data.regions, nu);
  const empty = edge.y.every((own) => own < box[1][0]);
  const [left, bottom] = [box[0][0], Math.min(box[1][0], ...edge.y)];
  const area = { x: [...edge.x, edge.x.at(-1) ?? left, left], y: [...edge.y, bottom, bottom] };
  const tint = translucent(colours.curve, 0.16);
  const name = data.satisfaction ? `Achievable with ${percent(nu)}` : "Achievable";
  /** @type {object[]} */
  const traces = [
    { ...line(name, area, tint, 0), fill: "toself", fillcolor: tint },
    { ...line("Edge", edge, colours.curve, 2.5), showlegend: false },
  ];

  const lower = data.regions.map(({ chance }) => chance).filter((chance) => compare(chance, nu) < 0);
  const levels = new Map(lower.sort((a, b) => compare(b, a)).map((chance) => [percent(chance, -1), chance]));
  for (const [index, chance] of [...levels.values()].slice(0, MOST_LOWER_LEVELS).entries()) {
    const faint = line("With a lower chance", edgeOf(data.regions, chance), colours.muted, 1, "dot");
    const hover = { hoverinfo: "text", hovertext: `with a chance of ${percent(chance, -1)}` };
    traces.push({ ...faint, ...hover, showlegend: !index });
  }
  if (data.outer.length)
    traces.push(line("Proven bound", edgeOf(data.outer, nu), colours.muted, 1.5, "dash"));
  const vertices = data.regions[0].vertices;
  if (whole && !data.satisfaction && vertices.length <= MOST_MARKED_VERTICES) {
    const marker = { size: 6, color: colours.curve };
    traces.push({
      name: "Corners",
      ...placed(vertices),
      mode: "markers",
      marker,
      hoverinfo: "x+y",
      showlegend: false,
    });
  }
  if (proof) {
    const size = fraction(-proof.slice(0, -1).reduce((sum, own) => sum + own));
    const plane = proof.map((own, i) => approximately(over(fraction(i < aim.length ? -own : own), size)));
    const path = upperEdge([[sliced(plane)]], [], box);
    traces.push(line("No strategy passes", path, colours.no, 1.5, "dash"));
  }
  if (plan && whole) {
    const points = plan.parts.map(({ index }) => data.strategies[index].point.map(approximately));
    const color = points.map((_, place) => partColour(colours, place));
    const text = points.length > 1 ? [...LETTERS] : [];
    const look = { mode: "markers+text", text, textposition: "top center", marker: { size: 10, color } };
    traces.push({
      name: "Parts",
      ...placed(points),
      ...look,
      hoverinfo: "x+y",
      showlegend: false,
      cliponaxis: false,
    });
  }
  const color = achievable ? colours.yes : achievable === null ? colours.unsure : colours.no;
  const symbol = achievable ? "circle-open" : achievable === null ? "diamond-open" : "x-thin-open";
  const marker = { size: 15, color, symbol, line: { width: 3 } };
  traces.push({
    name: "Your target",
    ...placed([aim]),
    mode: "markers",
    marker,
    hoverinfo: "x+y",
    cliponaxis: false,
  });

  const [xaxis, yaxis] = axes.map((i) => ({
    title: { text: data.objectives[i].axisTitle },
    range: ranges[i],
    fixedrange: true,
  }));
  const text = whole
    ? "Nothing here can be had with this chance."
    : "The slider that is held asks for too much.";
  const annotations = empty ? [{ text, xref: "paper", yref: "paper", x: 0.5, y: 0.9, showarrow: false }] : [];
  return { data: traces, layout: { ...data.layout, ...STEADY, xaxis, yaxis, annotations } };
}

// The legend has room for two rows, so that the axes stay put while it changes.
const STEADY = {
  dragmode: false,
  showlegend: true,
  margin: { t: 46 },
  legend: { itemclick: false, itemdoubleclick: false, traceorder: "normal", font: { size: 12 } },
};

/** @type {(colours: import("./data.js").Palette, place: number) => string} */
export const partColour = (colours, place) => colours.categorical[[3, 1, 6][place]];
