// The page. Words follow a control at once, and charts at the next frame.

import { recolouring } from "./colours.js";
import { Control, element } from "./controls.js";
import { axisRanges, curveFigure, partColour } from "./curve.js";
import { readData, unpacked } from "./data.js";
import { exactText, fraction, ONE, parse, signed, ZERO } from "./fractions.js";
import { runsFigure } from "./runs.js";
import { decide } from "./verdict.js";
import { headline, LETTERS, planWords, runsCaption, sentence } from "./words.js";

const LARGEST = fraction(10n ** 100n);
const ANY_NUMBER = { low: signed(LARGEST, -1), high: LARGEST, words: "a number of at most 1e100" };
const CHANCES = { low: ZERO, high: ONE, step: fraction(1n, 100n), words: "a chance from 0 to 1" };

/** @type {(selector: string, within?: ParentNode) => HTMLElement} */
const find = (selector, within = document) => /** @type {HTMLElement} */ (within.querySelector(selector));
/** @type {(name: string) => HTMLElement} */
const part = (name) => find(`#explorer [data-part="${name}"]`);
/** @type {() => any} */
const plotly = () => Reflect.get(window, "Plotly");
const isDark = () => document.documentElement.dataset.theme === "dark";

class Explorer {
  /** @param {import("./data.js").Data} data */
  constructor(data) {
    this.data = data;
    this.painters = data.palettes.map((own) => recolouring(data.palettes[0], own));
    const changed = () => this.answer();
    this.controls = data.objectives.map((own) => {
      const name = `${own.quantity}${own.unit && ` (${own.unit.trim()})`} at ${own.sign > 0 ? "least" : "most"}`;
      return new Control(name, own, ANY_NUMBER, changed);
    });
    if (data.satisfaction) this.controls.push(new Control("with a chance of", CHANCES, CHANCES, changed));
    part("controls").append(...this.controls.map(({ root }) => root));
    this.cards = [...LETTERS].map(newCard);
    part("cards").append(...this.cards.map(({ root }) => root));
    this.held = /** @type {HTMLSelectElement} */ (find("select", part("slice")));
    this.held.append(...data.objectives.map(({ quantity }) => element("option", {}, quantity)));
    this.held.selectedIndex = 2;
    part("slice").hidden = data.objectives.length < 3;
    /** @type {import("./verdict.js").Verdict | null} */
    this.verdict = null;
    this.frame = 0;

    this.held.addEventListener("change", () => this.drawSoon());
    part("reset").addEventListener("click", () => this.reset());
    part("nearby").addEventListener("click", () => this.goNearby());
    for (const name of /** @type {const} */ (["pointerdown", "pointermove"])) {
      part("curve").addEventListener(name, (event) => this.point(event), true);
    }
    const resized = new ResizeObserver(() => this.drawSoon());
    for (const own of [part("curve"), part("runs"), part("cards")]) resized.observe(own);
  }

  get axes() {
    return [...this.data.objectives.keys()].filter((index) => index !== this.held.selectedIndex);
  }

  reset() {
    for (const [index, text] of this.data.start.entries()) this.controls[index].write(text);
    this.answer();
  }

  goNearby() {
    for (const [index, value] of (this.verdict?.nearby ?? []).entries()) {
      this.controls[index].write(exactText(signed(value, this.data.objectives[index].sign)));
    }
    this.answer();
  }

  /** @param {PointerEvent} event Pressing or dragging in the chart moves the target there. */
  point(event) {
    const area = find(".nsewdrag", part("curve"))?.getBoundingClientRect();
    if (event.buttons !== 1 || !area || !this.verdict) return;
    const shares = [(event.clientX - area.left) / area.width, (area.bottom - event.clientY) / area.height];
    if (shares.some((share) => share < 0 || share > 1)) return;
    // Plotly would cover the chart while the button is down, and take the moves.
    event.preventDefault();
    const ranges = axisRanges(this.data, this.verdict.target);
    for (const [place, index] of this.axes.entries()) {
      const [[low, high], control] = [ranges[index], this.controls[index]];
      control.moveTo(control.positionOf(parse(String(low + shares[place] * (high - low))) ?? ZERO));
    }
    this.answer();
  }

  answer() {
    const { data, controls } = this;
    const wrong = controls.find(({ value }) => !value);
    const values = controls.map(({ value }) => value ?? ZERO);
    const target = data.objectives.map(({ sign }, index) => signed(values[index], sign));
    const verdict = wrong ? null : decide(data, target, values[target.length] ?? ONE);
    this.verdict = verdict;
    const tone = verdict?.achievable ? "yes" : verdict?.achievable === false ? "no" : "unsure";
    part("verdict").dataset.verdict = verdict ? tone : "none";
    find("strong", part("verdict")).textContent = verdict ? headline(data, verdict) : "No verdict.";
    find("span", part("verdict")).textContent = verdict ? sentence(data, verdict) : (wrong?.complaint ?? "");
    find("#explorer .board").classList.toggle("stale", !verdict);
    // A disabled button would drop the keyboard's focus once it has done its work.
    part("nearby").setAttribute("aria-disabled", String(!verdict?.nearby));
    if (!verdict) return;
    const [heading, how] = planWords(data, verdict);
    part("plan").replaceChildren(element("strong", {}, heading), ` ${how}`);
    part("caption").textContent = runsCaption(data, verdict);
    for (const [place, card] of this.cards.entries()) this.describe(card, place, verdict.plan?.parts ?? []);
    this.drawSoon();
  }

  /**
   * @param {ReturnType<typeof newCard>} card
   * @param {number} place
   * @param {import("./verdict.js").Plan["parts"]} parts
   */
  describe(card, place, parts) {
    card.root.hidden = place >= parts.length;
    if (card.root.hidden) return;
    const { title, gets, lines, ordered, figure, notes } = this.data.strategies[parts[place].index];
    const name = parts.length > 1 ? `${LETTERS[place]}: ${title}.` : `${title}.`;
    card.heading.replaceChildren(
      element("strong", {}, name),
      ` ${this.data.satisfaction ? "Over all runs it" : "It"} ${gets}.`,
    );
    const list = element(ordered ? "ol" : "ul", {}, ...lines.map((line) => element("li", {}, line)));
    card.lines.replaceChildren(list);
    card.lines.hidden = !lines.length;
    card.picture.hidden = !figure;
    card.notes.textContent = notes.join(" ");
  }

  drawSoon() {
    find("#explorer").setAttribute("aria-busy", "true");
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.draw();
      find("#explorer").setAttribute("aria-busy", "false");
    });
  }

  draw() {
    const { data, verdict } = this;
    if (!verdict) return;
    const { plan, target } = verdict;
    this.plot(part("curve"), curveFigure(data, verdict, this.axes));
    part("runs").style.visibility = plan ? "" : "hidden";
    if (plan) this.plot(part("runs"), runsFigure(data, plan, target));
    for (const [place, { index }] of (plan?.parts ?? []).entries()) {
      const [card, { figure }] = [this.cards[place], data.strategies[index]];
      card.root.style.borderColor = partColour(data.palettes[Number(isDark())], place);
      const wanted = [index, isDark(), card.picture.clientWidth, card.picture.clientHeight].join();
      if (figure && card.drawn !== wanted) this.plot(card.picture, figure);
      card.drawn = wanted;
    }
  }

  /**
   * @param {HTMLElement} place
   * @param {import("./data.js").Figure} figure
   */
  plot(place, figure) {
    const { data, layout } = this.painters[Number(isDark())](figure);
    const size = { width: place.clientWidth, height: place.clientHeight };
    // A frame that is folded away has no size yet. It is drawn when it gets one.
    if (size.width) plotly().react(place, data, { ...layout, ...size }, { displayModeBar: false });
  }
}

function newCard() {
  const [heading, notes] = [element("p"), element("p", { className: "small" })];
  const lines = element("div", {
    className: "lines",
    tabIndex: 0,
    role: "group",
    ariaLabel: "What it plays",
  });
  const picture = element("div", { className: "picture", role: "img", ariaLabel: "What it plays, by state" });
  const root = element("div", { className: "card" }, heading, element("div", {}, picture, lines), notes);
  return { root, heading, lines, picture, notes, drawn: "" };
}

/**
 * The system's theme, until the button says otherwise. A document without the button stays light.
 * @param {() => void} changed
 */
function followTheme(changed) {
  const [button, system] = [find("#explorer-theme"), matchMedia("(prefers-color-scheme: dark)")];
  if (!button) return;
  /** @param {boolean} dark */
  const apply = (dark) => {
    document.documentElement.dataset.theme = dark ? "dark" : "light";
    button.textContent = dark ? "Light" : "Dark";
    changed();
  };
  button.hidden = false;
  button.addEventListener("click", () => apply(!isDark()));
  system.addEventListener("change", () => apply(system.matches));
  apply(system.matches);
}

async function start() {
  /** @type {Explorer | undefined} */
  let explorer;
  followTheme(() => explorer?.drawSoon());
  const [json, library] = [unpacked(find("#explorer-data")), find("#explorer-plotly")];
  part("waiting").textContent = "Opening…";
  if (library) document.head.append(element("script", {}, await unpacked(library)));
  explorer = new Explorer(readData(await json));
  part("waiting").hidden = true;
  find("#explorer .board").hidden = false;
  explorer.reset();
}

await start();
