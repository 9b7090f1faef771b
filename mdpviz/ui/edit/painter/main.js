// The painter's entry. It shows Python's grid with the strokes that Python has not yet acknowledged on top.

import { Outbox } from "../canvas/outbox.js";
import { Board } from "./board.js";
import { paint } from "./cells.js";
import { Palette } from "./palette.js";
import { putAside, takeBack } from "./unsent.js";

/**
 * @typedef {import("./cells.js").Cell} Cell
 * @typedef {import("./cells.js").Stroke} Stroke
 * @typedef {Stroke | { kind: string, text?: string }} Edit
 * @typedef {{ edition: string, rows: string[][], legend: Record<string, Cell>, text: string,
 *   settings: Record<string, string>, longestSide: number, canUndo: boolean, canRedo: boolean,
 *   sender: string, acknowledged: number, refusal: [number, string] | null }} View
 * @typedef {(name: string, value: unknown) => void} Send
 */

const LONGEST_LINK_DELAY_MS = 8000;
const WAYS_OUT = 'a[href], .st-key-grid_buttons button, [class*="st-key-edit_mode"] button';

/** One for each grid, so that no stroke lands on another, or is lost while the painter is away.
 * @type {Map<string, Outbox>} */
const outboxes = new Map();

class Painter {
  listening = new AbortController();
  /** Settings that are being typed, which Python's values must not replace. @type {Set<string>} */
  typing = new Set();
  /** The step that holds a pasted map, until Python has taken or refused it. */
  pasting = 0;
  /** @type {HTMLElement | null} */
  delayedLink = null;

  /** @param {HTMLElement} root @param {View} view */
  constructor(root, view) {
    this.root = root;
    this.view = view;
    this.outbox = outboxes.get(view.edition) ?? new Outbox();
    outboxes.set(view.edition, this.outbox);
    this.lastRefused = view.sender === this.outbox.sender ? view.refusal?.[0] : 0;
    this.area = /** @type {HTMLTextAreaElement} */ (this.part("textarea"));

    const { signal } = this.listening;
    this.palette = new Palette(root, signal);
    this.board = new Board(
      this.part(".board"),
      {
        brush: () => this.palette.cell,
        finish: (stroke, burst) => this.send(stroke, burst),
        render: () => this.render(),
        point: (words) => this.say(".place", words),
      },
      signal,
    );
    const buttons = {
      undo: () => this.send({ kind: "undo" }),
      redo: () => this.send({ kind: "redo" }),
      clear: () => this.send({ kind: "clear" }),
      text: () => this.showText(this.part(".typed").hidden ? this.view.text : null),
      use: () => this.paste(this.area.value),
      cancel: () => this.showText(null),
    };
    for (const [name, act] of Object.entries(buttons))
      this.field(name).addEventListener("click", act, { signal });
    for (const name of Object.keys(view.settings)) {
      this.field(name).addEventListener("input", () => this.typing.add(name), { signal });
      this.field(name).addEventListener("change", () => this.set(name), { signal });
      this.field(name).addEventListener("blur", () => this.typing.delete(name), { signal });
    }
    for (const name of ["width", "height"]) this.field(name).max = String(view.longestSide);
    root.addEventListener("keydown", (event) => this.onKey(event), { signal });
    document.addEventListener("paste", (event) => this.onPaste(event), { signal });
    document.addEventListener("click", (event) => this.onPageClick(event), { signal, capture: true });
    window.addEventListener("pagehide", () => putAside(this.view.text, this.waiting), { signal });
    for (const { edits, burst } of takeBack(view.text)) this.outbox.add(edits, burst);
    this.part(".typed").hidden = true;
    this.board.element.hidden = false;
    this.say(".refusal", "");
  }

  /** @param {string} selector */
  part(selector) {
    return /** @type {HTMLElement} */ (this.root.querySelector(selector));
  }

  /** @param {string} name */
  field(name) {
    return /** @type {HTMLInputElement} */ (this.part(`[name="${name}"]`));
  }

  /** @param {string} selector @param {string} words */
  say(selector, words) {
    if (this.part(selector).textContent !== words) this.part(selector).textContent = words;
  }

  /** @returns {{ number: number, edits: Edit[], burst: string }[]} */
  get waiting() {
    return this.outbox.steps;
  }

  /** @param {View} view @param {Send} deliver */
  show(view, deliver) {
    this.view = view;
    this.outbox.acknowledge(view);
    this.outbox.connect((/** @type {object} */ steps) =>
      deliver("outbox", { ...steps, edition: view.edition }),
    );
    const [refused, reason] = (view.sender === this.outbox.sender && view.refusal) || [0, ""];
    if (this.pasting && !this.waiting.some((step) => step.number === this.pasting)) {
      if (refused === this.pasting || !this.part(".typed").hidden) {
        this.showText(refused === this.pasting ? this.area.value : null);
      }
      this.pasting = 0;
    }
    if (refused && refused !== this.lastRefused) this.say(".refusal", `✕ ${reason}`);
    this.lastRefused = refused;
    this.render();
    if (!this.waiting.length) this.followDelayedLink();
  }

  close() {
    this.outbox.disconnect();
    this.listening.abort();
  }

  /** @param {Edit} edit */
  send(edit, burst = "") {
    this.say(".refusal", "");
    this.outbox.add([edit], burst);
    this.render();
  }

  /** @param {string} name */
  set(name) {
    this.typing.delete(name);
    this.send({ kind: name, text: this.field(name).value });
  }

  /** The text stays in the box, to be put right if it is refused. @param {string} text */
  paste(text) {
    this.area.value = text;
    this.send({ kind: "paste", text });
    this.pasting = this.waiting[this.waiting.length - 1].number;
  }

  /** In the board's place; null brings the board back. @param {string | null} text */
  showText(text) {
    const open = text !== null;
    this.part(".typed").hidden = !open;
    this.board.element.hidden = open;
    this.field("text").ariaExpanded = String(open);
    this.say(".refusal", "");
    (open ? this.area : this.board.element).focus({ preventScroll: true });
    if (open && text !== this.area.value) this.area.value = text;
    if (open && !this.pasting) this.area.select();
  }

  render() {
    const { view, waiting } = this;
    const rows = view.rows.map((row) => row.map((symbol) => view.legend[symbol])).reverse();
    for (const edit of [...waiting.flatMap((step) => step.edits), this.board.stroke]) {
      if (edit && "places" in edit) paint(rows, edit);
    }
    this.board.show(rows);
    this.root.ariaBusy = String(waiting.length > 0);
    // A disabled button would lose the keyboard's focus.
    this.field("undo").ariaDisabled = String(!view.canUndo && !waiting.length);
    this.field("redo").ariaDisabled = String(!view.canRedo && !waiting.length);
    for (const [name, value] of Object.entries(view.settings)) {
      const sent = waiting.some((step) => step.edits[0].kind === name);
      if (!sent && !this.typing.has(name)) this.field(name).value = value;
    }
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    // Streamlit cannot see that a key went to a box in here, and would take it for a shortcut.
    event.stopPropagation();
    const { target } = event;
    const [key, command] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
    if (key === "escape" && !this.part(".typed").hidden) this.showText(null);
    if (key === "enter" && command && target === this.area) this.paste(this.area.value);
    if (target instanceof Element && target.matches("textarea, input:not([type=radio])")) return;
    if (command && (key === "z" || key === "y")) {
      event.preventDefault();
      this.send({ kind: key === "y" || event.shiftKey ? "redo" : "undo" });
    } else if (!command && !event.altKey && /^[1-9]$/.test(key)) {
      this.palette.choose(Number(key) - 1);
    }
  }

  /** @param {ClipboardEvent} event */
  onPaste(event) {
    const text = event.clipboardData?.getData("text/plain");
    if (!text || !this.board.element.matches(":focus")) return;
    event.preventDefault();
    this.paste(text);
  }

  /** Leaving the page waits for the last strokes, or the next page would miss them. @param {MouseEvent} event */
  onPageClick(event) {
    const link = event.target instanceof Element && event.target.closest(WAYS_OUT);
    if (!(link instanceof HTMLElement) || !event.isTrusted || event.ctrlKey || event.metaKey) return;
    if (!this.waiting.length) return;
    event.preventDefault();
    event.stopPropagation();
    this.delayedLink = link;
    setTimeout(() => this.followDelayedLink(), LONGEST_LINK_DELAY_MS);
  }

  followDelayedLink() {
    this.delayedLink?.click();
    this.delayedLink = null;
  }
}

/** @type {Painter | undefined} */
let painter;

/** Streamlit calls this again with each new word from Python.
 * @param {{ data: View, parentElement: ShadowRoot, setStateValue: Send }} component */
export function show({ data, parentElement, setStateValue }) {
  const root = /** @type {HTMLElement} */ (parentElement.querySelector(".painter"));
  if (painter?.root !== root || painter.view.edition !== data.edition) {
    painter?.close();
    painter = new Painter(root, data);
  }
  const shown = painter;
  shown.show(data, setStateValue);
  return () => root.isConnected || shown.close();
}
