// Verdicts and plans in plain text. What can be had is rounded so that it still can, and a bound so that it holds.

import {
  compare,
  decimal,
  exactText,
  fraction,
  least,
  minus,
  ONE,
  over,
  reduced,
  rounded,
  signed,
  times,
  ZERO,
} from "./fractions.js";
import { slackOf } from "./verdict.js";

/** @typedef {import("./fractions.js").Fraction} Amount */
/** @typedef {import("./data.js").Data} Subject */
/** @typedef {import("./verdict.js").Verdict} Ruling */

export const LETTERS = "ABC";
// A fraction is short, as 22/13 is, if its two parts multiply to less than this.
const SHORT_FRACTION = 5000n;
const MOST_DIGITS = 9;

/** @type {(parts: string[]) => string} */
const listed = (parts) =>
  parts.length > 1 ? `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}` : parts[0];

/**
 * As "3/13 ≈ 0.2308", or nothing if the fraction is long or the decimal is exact.
 * @param {Amount} value
 * @param {string} text
 */
function besideFraction(value, text) {
  const { n, d } = reduced(value);
  const short = (n < 0n ? -n : n) * d < SHORT_FRACTION;
  return short && exactText(value).includes("/") ? `${n}/${d} ≈ ${text}` : "";
}

/**
 * The fewest digits, from four, that keep the value at or above the floor when it is rounded down.
 * @param {Amount} value
 * @param {Amount} floor
 */
function digitsAbove(value, floor) {
  let digits = 4;
  while (digits < MOST_DIGITS && compare(rounded(value, digits, -1), floor) < 0) digits++;
  return digits;
}

/** @type {(chance: Amount, side?: number, digits?: number) => string} */
export function percent(chance, side = 0, digits = 4) {
  const hundredfold = times(chance, fraction(100n));
  // Never to 100%, which would say "always".
  const near = decimal(hundredfold, digits, side || (decimal(hundredfold, digits) === "100" ? -1 : 0));
  const exact = !compare(rounded(hundredfold, digits, side), hundredfold);
  return besideFraction(chance, `${decimal(hundredfold)}%`) || `${side || exact ? "" : "about "}${near}%`;
}

/**
 * "jobs ≥ 4.2 per second and power ≤ 11 W on average".
 * @param {Subject} data
 * @param {Amount[]} point
 * @param {Amount[]} floor Rounding does not take the point below this, which stands in where it would.
 */
function demands(data, point, floor = point) {
  const parts = data.objectives.map(({ sign, quantity, unit, events }, i) => {
    const value = signed(point[i], sign);
    const digits = digitsAbove(point[i], floor[i]);
    const long = digits < MOST_DIGITS ? decimal(value, digits, -sign) : exactText(signed(floor[i], sign));
    const text = besideFraction(value, decimal(value)) || long;
    const side = sign > 0 ? "≥" : "≤";
    if (!data.satisfaction || !events.length) return `${quantity} ${side} ${text}${unit}`;
    const met = events.filter(
      (_, happens) => compare(signed(fraction(BigInt(happens)), sign), point[i]) >= 0,
    );
    return met.length === 1 ? met[0] : `${events[1]} (1 if so, else 0) ${side} ${text}`;
  });
  return listed(parts) + data.ending;
}

/** @type {(data: Subject, verdict: Ruling) => string} */
export function headline(data, { achievable, optimal }) {
  const basis = data.estimated ? " in the estimated model" : "";
  if (achievable === null) return "Too close to call.";
  return achievable
    ? `Achievable${basis}${optimal ? ", and Pareto optimal" : ""}.`
    : `Not achievable${basis}.`;
}

/** @type {(data: Subject, verdict: Ruling) => string} */
export function sentence(data, { achievable, target, nu, plan, most, proof }) {
  const none = data.required ? "No strategy that meets the requirements" : "No strategy";
  if (achievable === null)
    return "No strategy in this file is shown to meet it, and no bound in it rules it out.";
  if (proof) return `${none} gets ${broken(data, proof, target)}.`;
  if (achievable && plan) {
    if (!data.satisfaction) return `The strategy below has ${demands(data, plan.point, target)}.`;
    if (plan.margin.n < 0n) return "Any strategy will do for a chance of 0.";
    const chance = percent(plan.chance, -1, digitsAbove(plan.chance, nu));
    const runs = compare(plan.chance, ONE) ? `at least ${chance} of runs` : "100% of runs";
    return `With the strategy below, ${runs} have ${demands(data, target)}.`;
  }
  if (!most.n) return `${none} gives a run any chance of ${demands(data, target)}.`;
  const digits = digitsApart(most, nu, 1);
  const asked = `you ask for ${percent(nu, 0, digits)}`;
  return `${none} has more than ${percent(most, 1, digits)} of its runs with ${demands(data, target)}; ${asked}.`;
}

/**
 * The fewest digits that tell a bound, rounded to its safe side, from what breaks it.
 * @param {Amount} bound
 * @param {Amount} asked
 * @param {number} side
 */
function digitsApart(bound, asked, side) {
  let digits = 4;
  while (digits < 60 && compare(rounded(asked, digits, 0), rounded(bound, digits, side)) !== side) digits++;
  return digits;
}

/**
 * "3·jobs − power above 7.2; you ask for 7.9".
 * @param {Subject} data
 * @param {bigint[]} plane
 * @param {Amount[]} target
 */
function broken(data, plane, target) {
  const weighed = data.objectives
    .map(({ sign, term }, i) => ({ sign, term, size: fraction(-plane[i]) }))
    .filter(({ size }) => size.n);
  const side = weighed.some(({ sign }) => sign > 0) ? 1 : -1;
  const unit = weighed.map(({ size }) => size).reduce(least);
  const terms = weighed
    .sort((a, b) => b.sign - a.sign)
    .map(({ sign, term, size }) => {
      const factor = decimal(over(size, unit));
      return `${sign === side ? "+" : "−"} ${factor === "1" ? "" : `${factor}·`}${term}`;
    });
  const level = fraction(plane[target.length]);
  const [bound, asked] = [ZERO, slackOf(plane, target)].map((own) =>
    signed(over(minus(level, own), unit), side),
  );
  const digits = digitsApart(bound, asked, side);
  const limit = `${side > 0 ? "above" : "below"} ${decimal(bound, digits, side)}`;
  return `${terms.join(" ").slice(2)} ${limit}; you ask for ${decimal(asked, digits)}`;
}

/** @type {(data: Subject, verdict: Ruling) => string[]} A heading, and how the plan's strategies are mixed. */
export function planWords(data, { plan, nearby }) {
  if (!plan) return ["No strategy to show.", "None in this file has so high a chance of any target."];
  const heading = nearby ? `Not for your target, but for ${demands(data, nearby)}:` : "What to play:";
  if (plan.parts.length === 1) return [heading, "one strategy is enough."];
  const time = data.clocked ? "time" : "steps";
  const shares = plan.parts.map(({ share }, place) =>
    data.satisfaction
      ? `${LETTERS[place]} for ${percent(share)} of the ${time}`
      : `${LETTERS[place]} with a chance of ${percent(share)}`,
  );
  const walk = data.partial ? " Where one has no move, walk inside the component to where it has." : "";
  const how = data.satisfaction
    ? `follow A to the end component where the run stays. There take turns, longer in every round: ${listed(shares)}.${walk}`
    : `draw once, at the start, and keep to what you draw: ${listed(shares)}.`;
  return [heading, how];
}

/** @type {(data: Subject, verdict: Ruling) => string} */
export function runsCaption(data, { plan, nearby }) {
  if (!plan) return "";
  const whose = `the strategy below${nearby ? ", which is not for your target" : ""}`;
  if (plan.parts.length === 1) return `Simulated runs of ${whose}.`;
  return data.satisfaction
    ? "Simulated runs of A alone and of B alone. A run that plays them in turn ends between the two."
    : `Simulated runs of ${whose}, shared out by its chances.`;
}
