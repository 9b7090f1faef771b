// Streamlit drops events that come while it is busy. So steps are numbered, and every message holds
// all the steps that Python has not acknowledged.

const FIRST_RESEND_MS = 1500;
const SLOWEST_RESEND_MS = 10000;

export function newId() {
  const bytes = crypto.getRandomValues(new Uint8Array(6));
  return `i${[...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

export class Outbox {
  sender = newId();
  steps = [];
  #count = 0;
  #attempt = 0;
  #timer;
  #deliver;

  connect(deliver) {
    const resumed = !this.#deliver;
    this.#deliver = deliver;
    if (resumed) this.#send(FIRST_RESEND_MS);
  }

  disconnect() {
    this.#deliver = undefined;
  }

  add(edits, burst) {
    this.steps.push({ number: ++this.#count, edits, burst });
    this.#send(FIRST_RESEND_MS);
  }

  acknowledge({ sender, acknowledged }) {
    if (sender === this.sender) this.steps = this.steps.filter((step) => step.number > acknowledged);
  }

  #send(wait) {
    clearTimeout(this.#timer);
    if (!this.steps.length || !this.#deliver) return;
    // The attempt makes a repeated message differ, or Streamlit would ignore it.
    this.#deliver({ sender: this.sender, steps: this.steps, attempt: ++this.#attempt });
    this.#timer = setTimeout(() => this.#send(Math.min(2 * wait, SLOWEST_RESEND_MS)), wait);
  }
}
