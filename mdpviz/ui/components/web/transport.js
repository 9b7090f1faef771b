// The controls of a player: which step it is at, and whether and how fast it moves on.

import { element } from "./runtime.js";

const SPEEDS = [1, 2, 5, 20, 100, 1000];

export class Transport {
  constructor(parent, onChange) {
    Object.assign(this, { onChange, step: 0, last: 0, playing: false });
    const bar = element("div", "mdpviz-transport", parent);
    const button = (textContent, key, onclick) => element("button", "", bar, { textContent, title: `Key: ${key}`, onclick });
    this.toggle = button("Play", "Space", () => this.playOrPause());
    button("Back", "←", () => this.jump(this.step - 1));
    button("Step", "→", () => this.jump(this.step + 1));
    button("Restart", "Home", () => this.jump(0));
    this.speed = element("select", "", bar, { ariaLabel: "Speed" });
    for (const speed of SPEEDS) this.speed.add(new Option(`${speed} step${speed > 1 ? "s" : ""} a second`, speed));
    this.speed.value = 2;
    this.scrubber = element("input", "", bar, { type: "range", min: 0, ariaLabel: "Step of the run" });
    this.scrubber.oninput = () => this.jump(this.scrubber.valueAsNumber);
    this.counter = element("span", "mdpviz-counter", bar);
    parent.addEventListener("keydown", (event) => this.press(event));
  }

  press(event) {
    const action = {
      " ": () => this.playOrPause(),
      ArrowLeft: () => this.jump(this.step - 1),
      ArrowRight: () => this.jump(this.step + 1),
      Home: () => this.jump(0),
      End: () => this.jump(this.last),
    }[event.key];
    const native = event.target === this.speed || (event.key === " " && event.target.tagName === "BUTTON");
    if (!action || native || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  }

  load(last) {
    this.last = this.scrubber.max = last;
    this.jump(0);
  }

  jump(step) {
    this.pause();
    this.moveTo(step);
  }

  pause() {
    this.playing = false;
    cancelAnimationFrame(this.frame);
  }

  playOrPause() {
    if (this.playing) return this.jump(this.step);
    this.playing = true;
    let owed = 1;
    let before = performance.now();
    const tick = () => {
      const now = performance.now();
      // A hidden tab gets no frames, and should not make up for them.
      owed += (Math.min(now - before, 250) / 1000) * this.speed.value;
      before = now;
      const steps = Math.floor(owed);
      owed -= steps;
      if (this.step + steps >= this.last) return this.jump(this.last);
      if (steps) this.moveTo(this.step + steps);
      this.frame = requestAnimationFrame(tick);
    };
    this.moveTo(this.step === this.last ? 0 : this.step);
    this.frame = requestAnimationFrame(tick);
  }

  moveTo(step) {
    this.step = this.scrubber.value = Math.min(Math.max(step, 0), this.last);
    this.toggle.textContent = this.playing ? "Pause" : "Play";
    this.counter.textContent = `step ${this.step.toLocaleString("en")} of ${this.last.toLocaleString("en")}`;
    this.onChange();
  }
}
