// What was worked out beforehand. `contents.py` says what each part guarantees.
// Points and planes are maximised in every objective.

import { fraction } from "./fractions.js";

/** @typedef {import("./fractions.js").Fraction} Fraction */
/**
 * @typedef {object} Objective `axisTitle` and `panelTitle` are plotly's markup; all other text is plain.
 * @property {number} sign
 * @property {string} quantity
 * @property {string} term Its name in a weighted sum.
 * @property {string} unit
 * @property {string[]} events If it is a chance: what a run has where that is 0, and 1.
 * @property {string} axisTitle
 * @property {string} panelTitle
 * @property {Fraction} low
 * @property {Fraction} high
 * @property {Fraction} step
 */
/**
 * @typedef {object} Strategy
 * @property {Fraction[]} point
 * @property {Fraction} chance
 * @property {string} title
 * @property {string} gets Follows "It".
 * @property {string[]} lines Its rules, which are `ordered`, or its moves.
 * @property {boolean} ordered
 * @property {Figure | null} figure
 * @property {string[]} notes
 * @property {number[][][]} runs By run, objective and step, in the user's signs.
 */
/** @typedef {{ data: object[], layout: object }} Figure */
/** @typedef {{ chance: Fraction, planes: number[][], vertices: number[][] }} Region A plane (w, c) is w·v ≤ c. */
/** @typedef {{ categorical: string[], sequential: [number, string][] } & Record<Hue, string>} Palette */
/** @typedef {"region" | "curve" | "achieved" | "yes" | "no" | "unsure" | "muted" | "ink" | "background"} Hue */
/**
 * @typedef {object} Data
 * @property {boolean} satisfaction
 * @property {Objective[]} objectives
 * @property {string} ending Ends a sentence about a target.
 * @property {boolean} required Whether there are requirements.
 * @property {boolean} clocked Whether time goes by a clock, and not by steps.
 * @property {boolean} partial Whether a strategy may have no move where another's runs go.
 * @property {boolean} estimated Whether the model comes from a log.
 * @property {string[]} start The first text of each control.
 * @property {Strategy[]} strategies
 * @property {{ chance: Fraction, members: number[] }[]} mixables
 * @property {{ chance: Fraction, planes: bigint[][] }[]} bounds A plane (−w, c) is w·v ≤ c.
 * @property {Region[]} regions What is guaranteed, for drawing.
 * @property {Region[]} outer The bounds, for drawing, if they can be seen apart from that.
 * @property {number[]} steps
 * @property {object} layout
 * @property {Palette[]} palettes Light, then dark.
 */

/** @param {Element} holder */
export function unpacked(holder) {
  const letters = atob(holder.textContent ?? "");
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

/** @type {(hex: string) => bigint} */
const readWhole = (hex) => (hex.startsWith("-") ? -BigInt(hex.slice(1)) : BigInt(hex));
/** @type {(pair: string[]) => Fraction} */
const readFraction = ([n, d]) => fraction(readWhole(n), readWhole(d));

/**
 * @param {string} json
 * @returns {Data}
 */
export function readData(json) {
  const data = JSON.parse(json);
  for (const own of data.objectives) {
    for (const key of ["low", "high", "step"]) own[key] = readFraction(own[key]);
  }
  for (const key of ["strategies", "mixables", "bounds", "regions", "outer"]) {
    for (const own of data[key]) own.chance = readFraction(own.chance);
  }
  for (const own of data.strategies) own.point = own.point.map(readFraction);
  for (const own of data.bounds) {
    own.planes = own.planes.map((/** @type {string[]} */ plane) => plane.map(readWhole));
  }
  return data;
}
