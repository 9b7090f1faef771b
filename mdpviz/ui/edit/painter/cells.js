// Cells and brushes, and how a stroke changes the rows before Python has answered.

/**
 * @typedef {{ kind: string, labels: string, pays: string }} Cell
 * @typedef {{ x: number, y: number }} Place
 * @typedef {{ name: string, cell: Cell, adjustable: boolean }} Brush
 * @typedef {{ kind: "paint", brush: Cell, places: Place[] }} Stroke
 */

/** @type {Cell} */
export const FLOOR = { kind: "floor", labels: "", pays: "" };
/** @type {Record<string, string>} */
const MARKS = { start: "S", goal: "G", hole: "H", cliff: "C" };

/** They keep what was typed for them while the visitor looks at other pages. @type {Brush[]} */
export const BRUSHES = [
  { name: "Wall", cell: { ...FLOOR, kind: "wall" }, adjustable: false },
  { name: "Erase", cell: FLOOR, adjustable: false },
  { name: "Start", cell: { ...FLOOR, kind: "start" }, adjustable: false },
  { name: "Goal", cell: { ...FLOOR, kind: "goal" }, adjustable: true },
  { name: "Hole", cell: { ...FLOOR, kind: "hole" }, adjustable: true },
  { name: "Cliff", cell: { ...FLOOR, kind: "cliff" }, adjustable: true },
  { name: "Reward", cell: { ...FLOOR, pays: "-1" }, adjustable: true },
  { name: "Label", cell: { ...FLOOR, labels: "mud" }, adjustable: true },
];

/** @param {Cell} cell */
export function describe({ kind, labels, pays }) {
  return [kind, labels && `labelled ${labels}`, pays && `pays ${pays}`].filter(Boolean).join(", ");
}

/** @param {HTMLElement} element @param {Cell} cell */
export function dress(element, { kind, labels, pays }) {
  const amount = pays.replace(/\w+\s*=\s*/g, "").trim();
  const floor = pays ? "paying" : labels ? "labelled" : "floor";
  const cursor = element.classList.contains("cursor");
  element.className = `cell ${kind === "floor" ? floor : kind}${cursor ? " cursor" : ""}`;
  element.dataset.mark = (MARKS[kind] ?? "") + labels.trim().slice(0, 1).toLowerCase();
  element.dataset.amount = amount;
  element.style.setProperty("--letters", String(amount.length || 1));
}

/** The start can be moved, but not painted over. @param {Cell[][]} rows by y, then x @param {Stroke} stroke */
export function paint(rows, { brush, places }) {
  const inside = places.filter(({ x, y }) => rows[y]?.[x]);
  if (brush.kind === "start" && inside.length) {
    for (const row of rows) {
      const x = row.findIndex((cell) => cell.kind === "start");
      if (x >= 0) row[x] = FLOOR;
    }
  }
  for (const { x, y } of brush.kind === "start" ? inside.slice(-1) : inside) {
    if (rows[y][x].kind !== "start") rows[y][x] = brush;
  }
}

/** The cells after `from` up to `to`, each beside the last, so that a quick drag leaves no gap.
 * @param {Place} from @param {Place} to */
export function between(from, to) {
  const [across, up] = [Math.abs(to.x - from.x), Math.abs(to.y - from.y)];
  /** @type {Place[]} */
  const places = [];
  for (let [i, j] = [0, 0]; i < across || j < up; ) {
    if ((2 * i + 1) * up < (2 * j + 1) * across) i++;
    else j++;
    places.push({ x: from.x + i * Math.sign(to.x - from.x), y: from.y + j * Math.sign(to.y - from.y) });
  }
  return places;
}
