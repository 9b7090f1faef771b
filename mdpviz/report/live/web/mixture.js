// The mixture that beats a target by most is the solution of a matrix game: one side mixes the points, and the
// other picks an objective. The simplex method solves it in integers, with Edmonds's fraction-free pivots.

import { best, floor, fraction, greatest, minus } from "./fractions.js";

// Dantzig's rule is quick, but may cycle. Bland's takes over after so many pivots.
const GREEDY_PIVOTS = 40;

/**
 * The shares that make the least of the mixed leads greatest. At most one for each objective is not zero.
 * @param {import("./fractions.js").Fraction[][]} leads By point and objective: how far it is past the target.
 * @returns {{ index: number, share: import("./fractions.js").Fraction }[]}
 */
export function bestShares(leads) {
  // With positive losses L, maximise Σy subject to L·y ≤ 1. The shares are y / Σy.
  const ceiling = fraction(floor(leads.flat().reduce(greatest)) + 1n);
  const losses = leads.map((own) => own.map((lead) => minus(ceiling, lead)));
  const size = losses[0].length;
  // Each column is scaled to whole numbers. Its variable is then y over its unit.
  const units = losses.map((own) => own.reduce((product, loss) => product * loss.d, 1n));
  const slacks = losses[0].map((_, row) => losses[0].map((_, column) => BigInt(row === column)));
  let rows = slacks.map((slack, row) => [
    ...losses.map((own, column) => (own[row].n * units[column]) / own[row].d),
    ...slack,
    1n,
  ]);
  rows.push([...units.map((unit) => -unit), ...slacks.map(() => 0n), 0n]);
  const last = rows[0].length - 1;
  const basis = slacks.map((_, row) => losses.length + row);
  for (let pivots = 0, previous = 1n; ; pivots++) {
    const costs = rows[size];
    const improving = [...costs.keys()].filter((column) => column < last && costs[column] < 0n);
    const greedy = () => best(improving, (column) => fraction(-costs[column], units[column] ?? 1n));
    const column = pivots < GREEDY_PIVOTS ? greedy() : improving[0];
    if (column === undefined) break;
    const limiting = [...basis.keys()].filter((row) => rows[row][column] > 0n);
    limiting.sort((a, b) => basis[a] - basis[b]);
    // Every loss is positive, so the program is bounded and some row limits the step.
    const row = best(limiting, (own) => fraction(-rows[own][last], rows[own][column])) ?? 0;
    const chosen = rows[row];
    rows = rows.map((own) =>
      own === chosen
        ? own
        : own.map((cell, at) => (cell * chosen[column] - own[column] * chosen[at]) / previous),
    );
    previous = chosen[column];
    basis[row] = column;
  }
  const amounts = basis
    .map((index, row) => ({ index, amount: (units[index] ?? 0n) * rows[row][last] }))
    .filter(({ amount }) => amount > 0n)
    .sort((a, b) => a.index - b.index);
  const total = amounts.reduce((sum, { amount }) => sum + amount, 0n);
  return amounts.map(({ index, amount }) => ({ index, share: fraction(amount, total) }));
}
