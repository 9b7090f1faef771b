// A slider with a box for typing. The box holds the value, so a fraction stays exact.

import { compare, exactText, floor, fraction, over, parse, plus, signed, times } from "./fractions.js";

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {object} properties
 * @param {(Node | string)[]} children Strings stay text.
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children);
  return made;
}

/** @typedef {Pick<import("./data.js").Objective, "low" | "high" | "step">} Scale */

export class Control {
  /**
   * @param {string} name
   * @param {Scale} scale
   * @param {Pick<Scale, "low" | "high"> & { words: string }} allowed What may be typed.
   * @param {() => void} changed
   */
  constructor(name, scale, allowed, changed) {
    this.name = name;
    this.scale = scale;
    this.allowed = allowed;
    this.box = element("input", { type: "text", autocomplete: "off", spellcheck: false });
    this.slider = element("input", {
      type: "range",
      min: String(floor(over(scale.low, scale.step))),
      max: String(-floor(signed(over(scale.high, scale.step), -1))),
    });
    this.slider.setAttribute("aria-label", name);
    const label = element("label", {}, element("span", {}, name), this.box);
    label.style.display = "contents";
    this.root = element("div", { className: "control" }, label, this.slider);
    this.slider.addEventListener("input", () => {
      this.moveTo(BigInt(this.slider.valueAsNumber));
      changed();
    });
    this.box.addEventListener("input", () => {
      this.follow();
      changed();
    });
  }

  /** Null while the box holds no number that can be asked for. */
  get value() {
    const value = parse(this.box.value);
    return value && compare(value, this.allowed.low) >= 0 && compare(value, this.allowed.high) <= 0
      ? value
      : null;
  }

  get complaint() {
    return `${this.name}: write ${this.allowed.words}, like 0.25 or 1/4.`;
  }

  /** @param {string} text */
  write(text) {
    this.box.value = text;
    this.follow();
  }

  /** @param {bigint} position */
  moveTo(position) {
    this.write(exactText(times(fraction(position), this.scale.step)));
  }

  /** @param {import("./fractions.js").Fraction} value */
  positionOf(value) {
    return floor(plus(over(value, this.scale.step), fraction(1n, 2n)));
  }

  follow() {
    const value = this.value;
    this.box.setAttribute("aria-invalid", String(!value));
    if (!value) return;
    this.slider.value = String(this.positionOf(value));
    this.slider.setAttribute("aria-valuetext", this.box.value);
  }
}
