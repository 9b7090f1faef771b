// Figures are held in light colours only. The dark ones are found by their places in the palette.

/** @type {(hex: string) => string} */
const channels = (hex) => [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16)).join(",");

/** @type {(hex: string, opacity: number) => string} */
export const translucent = (hex, opacity) => `rgba(${channels(hex)},${opacity})`;

/**
 * Makes the function that copies a figure in the other palette. Users' text is under no key of a colour.
 * @param {import("./data.js").Palette} from
 * @param {import("./data.js").Palette} to
 * @returns {(figure: import("./data.js").Figure) => import("./data.js").Figure}
 */
export function recolouring(from, to) {
  const [before, after] = [from, to].map((own) => JSON.stringify(own).match(/#[0-9a-f]{6}/g) ?? []);
  const swaps = new Map(before.map((hex, index) => [hex, after[index]]));
  for (const [hex, other] of [...swaps]) swaps.set(`rgba(${channels(hex)},`, `rgba(${channels(other)},`);
  /** @type {(value: unknown, isColour: boolean) => any} */
  const copy = (value, isColour) => {
    if (Array.isArray(value)) return value.map((own) => copy(own, isColour));
    if (typeof value === "string" && isColour) {
      return value.replace(/^#[0-9a-f]{6}$|^rgba\(\d+,\d+,\d+,/, (found) => swaps.get(found) ?? found);
    }
    if (!value || typeof value !== "object") return value;
    return Object.fromEntries(
      Object.entries(value).map(([key, own]) => [key, copy(own, key.includes("color"))]),
    );
  };
  return (figure) => copy(figure, false);
}
