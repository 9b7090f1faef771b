// Exact rationals. They are reduced only to be shown, since a gcd costs more than all the rest.

/** @typedef {{ n: bigint, d: bigint }} Fraction The denominator is positive. */

/** @type {(n: bigint, d?: bigint) => Fraction} */
export const fraction = (n, d = 1n) => (d < 0n ? { n: -n, d: -d } : { n, d });
export const ZERO = fraction(0n);
export const ONE = fraction(1n);

/** @typedef {(a: Fraction, b: Fraction) => Fraction} Operation */
/** @type {Operation} */
export const plus = (a, b) => fraction(a.n * b.d + b.n * a.d, a.d * b.d);
/** @type {Operation} */
export const minus = (a, b) => fraction(a.n * b.d - b.n * a.d, a.d * b.d);
/** @type {Operation} */
export const times = (a, b) => fraction(a.n * b.n, a.d * b.d);
/** @type {Operation} */
export const over = (a, b) => fraction(a.n * b.d, a.d * b.n);
/** @type {(a: Fraction, b: Fraction) => number} The sign of a − b. */
export const compare = (a, b) => Math.sign(Number(a.n * b.d - b.n * a.d));
/** @type {Operation} */
export const least = (a, b) => (compare(a, b) <= 0 ? a : b);
/** @type {Operation} */
export const greatest = (a, b) => (compare(a, b) >= 0 ? a : b);
/** @type {(a: Fraction, sign: number) => Fraction} */
export const signed = (a, sign) => (sign < 0 ? fraction(-a.n, a.d) : a);
/** @type {(a: Fraction) => bigint} */
export const floor = ({ n, d }) => n / d - (n % d < 0n ? 1n : 0n);
/** @type {(exponent: number) => Fraction} */
const powerOfTen = (exponent) =>
  exponent < 0 ? fraction(1n, 10n ** BigInt(-exponent)) : fraction(10n ** BigInt(exponent));

/** @param {Fraction} a */
export function reduced(a) {
  let [x, y] = [a.n < 0n ? -a.n : a.n, a.d];
  while (y) [x, y] = [y, x % y];
  return fraction(a.n / x, a.d / x);
}

/**
 * To so many significant digits, but never with a whole number of ordinary size cut short.
 * @param {Fraction} a
 * @param {number} digits
 * @param {number} side Down if negative, up if positive, else to the nearest.
 */
export function decimal(a, digits = 4, side = 0) {
  if (!a.n) return "0";
  const size = signed(a, Number(a.n));
  let exponent = String(size.n).length - String(size.d).length;
  if (compare(size, powerOfTen(exponent)) < 0) exponent -= 1;
  const ordinary = exponent >= -6 && exponent < 15;
  const places = Math.max(digits - 1 - exponent, ordinary ? 0 : -Infinity);
  const scaled = times(a, powerOfTen(places));
  const whole = side > 0 ? -floor(signed(scaled, -1)) : floor(side ? scaled : plus(scaled, fraction(1n, 2n)));
  const figures = String(whole < 0n ? -whole : whole);
  const shown = ordinary ? places : figures.length - 1;
  const padded = figures.padStart(shown + 1, "0");
  const tail = padded.slice(padded.length - shown).replace(/0+$/, "");
  const text = `${whole < 0n ? "-" : ""}${padded.slice(0, padded.length - shown)}${tail && `.${tail}`}`;
  return ordinary ? text : `${text}e${shown - places}`;
}

/** @type {(a: Fraction) => number} For drawing only. */
export const approximately = (a) => Number(decimal(a, 17));

/**
 * Reads 0.25, "0,25", "1/4" or "25%", as the command does.
 * @param {string} typed
 * @returns {Fraction | null}
 */
export function parse(typed) {
  const text = typed.trim().replaceAll("−", "-").replaceAll(",", ".");
  const parts = text.replace(/%$/, "").split("/").map(parseDecimal);
  const [top, bottom = ONE] = parts;
  if (!top || !bottom?.n || parts.length > 2) return null;
  return times(over(top, bottom), powerOfTen(text.endsWith("%") ? -2 : 0));
}

/** @param {string} text */
function parseDecimal(text) {
  const [, sign, whole, tail = "", exponent = "0"] =
    text.trim().match(/^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i) ?? [];
  if (!(whole || tail) || Math.abs(Number(exponent)) > 400) return null;
  return times(fraction(BigInt(sign + whole + tail)), powerOfTen(Number(exponent) - tail.length));
}

/** @type {(a: Fraction, digits: number, side: number) => Fraction} */
export const rounded = (a, digits, side) => parse(decimal(a, digits, side)) ?? a;

/**
 * Text that reads back as the same number.
 * @param {Fraction} a
 */
export function exactText(a) {
  if (!compare(rounded(a, 17, 0), a)) return decimal(a, 17);
  const { n, d } = reduced(a);
  return `${n}/${d}`;
}

/**
 * The first of the items with the greatest value.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => Fraction} value
 * @returns {Item | undefined}
 */
export function best(items, value) {
  const values = items.map(value);
  return items[values.reduce((found, own, index) => (compare(own, values[found]) > 0 ? index : found), 0)];
}
