// Verdicts, in exact arithmetic. A "yes" is checked on the mixture itself, so it does not rest on the search.
// Targets are maximised here, and an expectation is asked for with a chance of 1.

import {
  best,
  compare,
  floor,
  fraction,
  greatest,
  least,
  minus,
  ONE,
  over,
  plus,
  reduced,
  times,
  ZERO,
} from "./fractions.js";
import { bestShares } from "./mixture.js";

/** @typedef {import("./fractions.js").Fraction} Ratio */
/** @typedef {import("./data.js").Data} Held */
/**
 * @typedef {object} Plan A mixture of strategies, which gets `point` with `chance` or more.
 * @property {{ index: number, share: Ratio }[]} parts
 * @property {Ratio[]} point
 * @property {Ratio} chance
 * @property {Ratio} margin Its least lead over the target, as a share of a slider.
 */
/**
 * @typedef {object} Verdict
 * @property {boolean | null} achievable Null is "too close to call".
 * @property {Ratio[]} target
 * @property {Ratio} nu
 * @property {Plan | null} plan On a "yes" it meets the target, and otherwise `nearby`.
 * @property {Ratio[] | null} nearby A target that can be had, if this one is not known to.
 * @property {Ratio} most No strategy has a better chance of the target.
 * @property {bigint[] | null} proof On a "no" under expectation, the bound that the target breaks most.
 * @property {boolean} optimal Whether bounds show that no expectation can improve.
 */

/** @type {(data: Held) => Ratio[]} */
const sliderSpans = (data) => data.objectives.map(({ low, high }) => reduced(minus(high, low)));

/** @type {(plane: bigint[], point: Ratio[]) => Ratio} */
export const slackOf = (plane, point) =>
  point.reduce((sum, own, i) => plus(sum, times(fraction(plane[i]), own)), fraction(plane[point.length]));

/**
 * @param {Held} data
 * @param {Ratio[]} target
 * @param {Ratio} nu
 * @returns {Verdict}
 */
export function decide(data, target, nu) {
  const holding = data.bounds.filter(({ planes }) => planes.every((own) => slackOf(own, target).n >= 0n));
  const most = holding.map(({ chance }) => chance).reduce(greatest, ZERO);
  const found = { target, nu, most, nearby: null, proof: null, optimal: false };
  const plan = bestPlan(data, target, nu, true);
  if (plan && (plan.margin.n >= 0n || !nu.n)) {
    return { ...found, achievable: true, plan, optimal: !data.satisfaction && isOptimal(data, target) };
  }
  const refuted = compare(most, nu) < 0;
  // A strategy that needs no turns has runs of its own to show.
  const near = data.satisfaction ? bestPlan(data, target, nu, false) : plan;
  const nearby = near && eased(data, target, near.point);
  return {
    ...found,
    achievable: refuted ? false : null,
    nearby,
    plan: nearby && bestPlan(data, nearby, nu, true),
    proof: refuted && !data.satisfaction ? mostBroken(data, target) : null,
  };
}

/**
 * One strategy if that will do, with the best chance. Otherwise the plan with the widest margin.
 * @param {Held} data
 * @param {Ratio[]} target
 * @param {Ratio} nu
 * @param {boolean} mixing
 * @returns {Plan | null}
 */
function bestPlan(data, target, nu, mixing) {
  const spans = sliderSpans(data);
  /** @type {(point: Ratio[]) => Ratio[]} */
  const leads = (point) => point.map((own, i) => over(minus(own, target[i]), spans[i]));
  /** @type {(parts: Plan["parts"], chance: Ratio) => Plan} */
  const planOf = (parts, chance) => {
    const point = target.map((_, i) =>
      parts.map(({ index, share }) => times(share, data.strategies[index].point[i])).reduce(plus),
    );
    return { parts, point, chance, margin: leads(point).reduce(least) };
  };
  /** @type {(own: { chance: Ratio }) => boolean} */
  const likely = ({ chance }) => compare(chance, nu) >= 0;
  /** @type {(plans: Plan[]) => Plan | undefined} */
  const meeting = (plans) => {
    const met = plans.filter(({ margin }) => margin.n >= 0n);
    const top = met.map(({ chance }) => chance).reduce(greatest, ZERO);
    return best(
      met.filter(({ chance }) => !compare(chance, top)),
      ({ margin }) => margin,
    );
  };
  const alone = data.strategies
    .map(({ chance }, index) => planOf([{ index, share: ONE }], chance))
    .filter(likely);
  const single = meeting(alone);
  if (single) return single;
  const mixed = (mixing ? data.mixables : []).filter(likely).map(({ members, chance }) => {
    const shares = bestShares(members.map((index) => leads(data.strategies[index].point)));
    return planOf(
      shares.map(({ index, share }) => ({ index: members[index], share })),
      chance,
    );
  });
  return meeting(mixed) ?? best([...alone, ...mixed], ({ margin }) => margin) ?? null;
}

/**
 * The target, less what the point lacks, at the next position of each slider that has to give.
 * @param {Held} data
 * @param {Ratio[]} target
 * @param {Ratio[]} point
 */
function eased(data, target, point) {
  return data.objectives.map(({ step }, i) =>
    compare(point[i], target[i]) >= 0 ? target[i] : times(fraction(floor(over(point[i], step))), step),
  );
}

/**
 * An objective cannot improve where the target lies on a bound that gives it weight.
 * @param {Held} data
 * @param {Ratio[]} target
 */
function isOptimal(data, target) {
  const tight = data.bounds[0].planes.filter((plane) => !slackOf(plane, target).n);
  return target.every((_, i) => tight.some((plane) => plane[i] < 0n));
}

/**
 * @param {Held} data
 * @param {Ratio[]} target
 */
function mostBroken(data, target) {
  const spans = sliderSpans(data);
  /** @type {(plane: bigint[]) => Ratio} */
  const excess = (plane) => over(slackOf(plane, target), slackOf([...plane.slice(0, -1), 0n], spans));
  return best(data.bounds[0].planes, excess) ?? null;
}
