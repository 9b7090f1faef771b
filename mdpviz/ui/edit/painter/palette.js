// The brushes, and the two boxes that say what the chosen one pays and how it is labelled.

import { BRUSHES, dress } from "./cells.js";

const FIELDS = /** @type {const} */ (["pays", "labels"]);

let chosen = BRUSHES[0];

export class Palette {
  /** @param {HTMLElement} root @param {AbortSignal} signal */
  constructor(root, signal) {
    this.root = root;
    this.choices = BRUSHES.map((brush, index) => {
      const make = document.createElement.bind(document);
      const radio = Object.assign(make("input"), { type: "radio", name: "brush" });
      const key = Object.assign(make("kbd"), { textContent: index + 1, ariaHidden: "true" });
      const [label, swatch] = [make("label"), Object.assign(make("span"), { ariaHidden: "true" })];
      label.append(radio, swatch, brush.name, key);
      radio.addEventListener("change", () => this.choose(index), { signal });
      return { brush, label, radio, swatch };
    });
    root.querySelector(".brushes")?.replaceChildren(...this.choices.map(({ label }) => label));
    for (const name of FIELDS) {
      const typed = () => {
        chosen.cell = { ...chosen.cell, [name]: this.field(name).value };
        this.render();
      };
      this.field(name).addEventListener("input", typed, { signal });
    }
    this.render();
  }

  get cell() {
    return chosen.cell;
  }

  /** @param {string} name */
  field(name) {
    return /** @type {HTMLInputElement} */ (this.root.querySelector(`[name="${name}"]`));
  }

  /** @param {number} index */
  choose(index) {
    chosen = BRUSHES[index] ?? chosen;
    this.render();
  }

  render() {
    for (const { brush, radio, swatch } of this.choices) {
      radio.checked = brush === chosen;
      dress(swatch, brush.cell.kind === "floor" ? brush.cell : { ...brush.cell, pays: "", labels: "" });
    }
    for (const name of FIELDS) {
      const field = this.field(name);
      field.disabled = !chosen.adjustable;
      if (field.value !== chosen.cell[name]) field.value = chosen.cell[name];
    }
  }
}
