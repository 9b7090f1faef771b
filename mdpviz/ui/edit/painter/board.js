// The cells on screen, with the pointer's strokes and the keyboard's cursor.

import { between, describe, dress, FLOOR } from "./cells.js";

/**
 * @typedef {import("./cells.js").Cell} Cell
 * @typedef {import("./cells.js").Place} Place
 * @typedef {import("./cells.js").Stroke} Stroke
 * @typedef {{ brush: () => Cell, finish: (stroke: Stroke, burst?: string) => void, render: () => void,
 *   point: (words: string) => void }} Owner
 */

const CROWDED_FROM = 16;
/** @type {Record<string, [number, number]>} */
const MOVES = {
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  PageUp: [0, Infinity],
  PageDown: [0, -Infinity],
  Home: [-Infinity, 0],
  End: [Infinity, 0],
};

export class Board {
  /** By y, then x. @type {Cell[][]} */
  rows = [];
  /** @type {HTMLElement[][]} */
  elements = [];
  /** @type {Place} */
  cursor = { x: 0, y: 0 };
  /** While the pointer is down. @type {Stroke | null} */
  stroke = null;
  /** All that is drawn during one press of Shift undoes as one. */
  burst = "";

  /** @param {HTMLElement} element @param {Owner} owner @param {AbortSignal} signal */
  constructor(element, owner, signal) {
    this.element = element;
    this.owner = owner;
    element.addEventListener("pointerdown", (event) => this.onDown(event), { signal });
    element.addEventListener("pointermove", (event) => this.onMove(event), { signal });
    element.addEventListener("lostpointercapture", () => this.endStroke(), { signal });
    element.addEventListener("pointerup", () => this.endStroke(), { signal });
    element.addEventListener("pointerleave", () => this.point(this.cursor), { signal });
    element.addEventListener("contextmenu", (event) => event.preventDefault(), { signal });
    element.addEventListener("keydown", (event) => this.onKey(event), { signal });
  }

  /** @param {Cell[][]} rows */
  show(rows) {
    const resized = rows.length !== this.rows.length || rows[0].length !== this.rows[0].length;
    const before = resized ? [] : this.rows;
    this.rows = rows;
    if (resized) this.layOut();
    for (const [y, row] of rows.entries()) {
      for (const [x, cell] of row.entries()) {
        if (before[y]?.[x] === cell) continue;
        dress(this.elements[y][x], cell);
        this.elements[y][x].ariaLabel = this.words({ x, y });
      }
    }
    this.moveTo(this.cursor);
  }

  layOut() {
    this.elements = this.rows.map((row, y) =>
      row.map((_, x) =>
        Object.assign(document.createElement("div"), { role: "gridcell", id: `at-${x}-${y}` }),
      ),
    );
    const lines = this.elements.map((cells) => {
      const line = Object.assign(document.createElement("div"), { role: "row" });
      line.append(...cells);
      return line;
    });
    const [columns, rows] = [this.rows[0].length, this.rows.length];
    this.element.replaceChildren(...lines.reverse());
    this.element.style.setProperty("--columns", String(columns));
    this.element.style.setProperty("--rows", String(rows));
    this.element.classList.toggle("crowded", Math.max(columns, rows) >= CROWDED_FROM);
  }

  /** @param {Place} place */
  words({ x, y }) {
    return `x=${x}, y=${y}: ${describe(this.rows[y][x])}`;
  }

  /** @param {Place} place */
  point(place) {
    this.owner.point(this.words(this.clamped(place)));
  }

  /** @param {Place} place @returns {Place} */
  clamped({ x, y }) {
    return {
      x: Math.max(0, Math.min(x, this.rows[0].length - 1)),
      y: Math.max(0, Math.min(y, this.rows.length - 1)),
    };
  }

  /** @param {Place} place */
  moveTo(place) {
    this.cursor = this.clamped(place);
    const element = this.elements[this.cursor.y][this.cursor.x];
    this.element.querySelector(".cursor")?.classList.remove("cursor");
    element.classList.add("cursor");
    this.element.setAttribute("aria-activedescendant", element.id);
    this.point(this.cursor);
  }

  /** It may lie off the board. @param {PointerEvent} event @returns {Place} */
  placeOf({ clientX, clientY }) {
    const { left, bottom, width } = this.elements[0][0].getBoundingClientRect();
    return { x: Math.floor((clientX - left) / width), y: Math.floor((bottom - clientY) / width) };
  }

  /** The right button erases. @param {PointerEvent} event */
  onDown(event) {
    if (!event.isPrimary || event.button === 1) return;
    this.endStroke();
    this.element.setPointerCapture(event.pointerId);
    this.cursor = this.clamped(this.placeOf(event));
    this.stroke = { kind: "paint", brush: event.button ? FLOOR : this.owner.brush(), places: [this.cursor] };
    this.owner.render();
  }

  /** @param {PointerEvent} event */
  onMove(event) {
    if (!event.isPrimary) return;
    if (!this.stroke) {
      this.point(this.placeOf(event));
      return;
    }
    const { places } = this.stroke;
    const before = places.length;
    // A busy page is told only of a curve's last point, unless it asks.
    for (const moved of [...(event.getCoalescedEvents?.() ?? []), event]) {
      places.push(...between(places[places.length - 1], this.placeOf(moved)));
    }
    this.cursor = this.clamped(places[places.length - 1]);
    if (places.length > before) this.owner.render();
  }

  endStroke() {
    const { stroke } = this;
    this.stroke = null;
    if (stroke) this.owner.finish(stroke);
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [from, move] = [this.cursor, MOVES[event.key]];
    if (!(move && event.shiftKey)) this.burst = "";
    if (event.key === "Escape" && this.stroke) {
      this.stroke = null;
      this.owner.render();
    } else if (this.stroke) {
      return;
    } else if (move) {
      this.moveTo({ x: from.x + move[0], y: from.y + move[1] });
      if (event.shiftKey && (from.x !== this.cursor.x || from.y !== this.cursor.y)) {
        this.burst ||= String(event.timeStamp);
        const places = [from, ...between(from, this.cursor)];
        this.owner.finish({ kind: "paint", brush: this.owner.brush(), places }, this.burst);
      }
    } else if ([" ", "Enter", "Delete", "Backspace"].includes(event.key)) {
      const brush = event.key === " " || event.key === "Enter" ? this.owner.brush() : FLOOR;
      this.owner.finish({ kind: "paint", brush, places: [from] });
    } else {
      return;
    }
    event.preventDefault();
  }
}
