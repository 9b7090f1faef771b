// Knows what a Streamlit page still has to do, from its WebSocket, its timers and its elements.
// The page's own status will not do: it lags behind a request, and can skip a short run altogether.
(() => {
  // Numbers of fields in Streamlit's BackMsg, ClientState and ForwardMsg.
  const RERUN_SCRIPT = 11;
  const FRAGMENT_ID = 5;
  const NEW_SESSION = 4;
  const SCRIPT_FINISHED = 6;
  const AUTO_RERUN = 21;
  const HEARTBEAT_ACK = 26;
  const HEARTBEAT = Uint8Array.of(0x88, 0x01, 0x01);
  // The statuses below this one end a whole run, and the one above it a fragment's.
  const FINISHED_EARLY_FOR_RERUN = 2;
  // A widget waits up to 450 ms before it reports. Longer timers only animate, repeat or give up.
  const LONGEST_DEBOUNCE_MS = 450;
  // A component that has only just been mounted has not yet said that it is busy.
  const UNDRAWN = `[data-testid="stBidiComponentRegular"]:not([aria-busy]):not(:has([aria-busy])),
    .stBidiComponent [aria-busy="true"], [data-testid="stSkeleton"]`;

  const runs = { requested: 0, begun: 0, answered: 0, running: true, polls: false, awaitsWorker: false };
  let events = 0;
  let roundTrip = async () => {};

  /** A protobuf message's fields by number. @param {Uint8Array} bytes */
  function fields(bytes) {
    /** @type {Map<number, { value: number, content: Uint8Array }>} */
    const found = new Map();
    let at = 0;
    const varint = () => {
      let value = 0;
      for (let scale = 1; ; scale *= 128) {
        const byte = bytes[at++];
        value += (byte & 127) * scale;
        if (!(byte & 128)) return value;
      }
    };
    while (at < bytes.length) {
      const tag = varint();
      const value = varint();
      const length = (tag & 7) === 2 ? value : 0;
      found.set(tag >> 3, { value, content: bytes.subarray(at, at + length) });
      at += length;
    }
    return found;
  }

  /** @param {ReturnType<typeof fields>} message */
  function follow(message) {
    if (message.has(NEW_SESSION)) Object.assign(runs, { begun: runs.requested, running: true, polls: false });
    // A fragment that polls is how the page waits for a worker.
    if (message.has(AUTO_RERUN)) runs.polls = true;
    const status = message.get(SCRIPT_FINISHED)?.value;
    if (status === undefined) return;
    runs.running = status === FINISHED_EARLY_FOR_RERUN;
    if (status < FINISHED_EARLY_FOR_RERUN)
      Object.assign(runs, { answered: runs.begun, awaitsWorker: runs.polls });
    if (status <= FINISHED_EARLY_FOR_RERUN) events += 1;
  }

  window.WebSocket = class extends WebSocket {
    /** @param {ConstructorParameters<typeof WebSocket>} parameters */
    constructor(...parameters) {
      super(...parameters);
      let returned = () => {};
      roundTrip = () =>
        new Promise((resolve) => {
          returned = resolve;
          if (this.readyState === this.OPEN) super.send(HEARTBEAT);
          else resolve();
        });
      this.addEventListener("close", () => returned());
      this.addEventListener("message", (event) => {
        const message = fields(new Uint8Array(event.data));
        follow(message);
        // The server drops an unsent reply when a run begins.
        if (message.has(HEARTBEAT_ACK) || message.has(NEW_SESSION)) returned();
      });
    }

    /** @param {Uint8Array<ArrayBuffer>} bytes */
    send(bytes) {
      const request = fields(new Uint8Array(bytes)).get(RERUN_SCRIPT);
      if (request && !fields(request.content).get(FRAGMENT_ID)?.value) {
        runs.requested += 1;
        events += 1;
      }
      super.send(bytes);
    }
  };

  const debouncing = new Set();
  const [later, cancel] = [window.setTimeout.bind(window), window.clearTimeout.bind(window)];
  Object.assign(window, {
    /** @param {TimerHandler} action @param {number} [delay] @param {unknown[]} rest */
    setTimeout(action, delay = 0, ...rest) {
      if (delay > LONGEST_DEBOUNCE_MS || typeof action !== "function") return later(action, delay, ...rest);
      const timer = later(() => {
        debouncing.delete(timer);
        action(...rest);
      }, delay);
      debouncing.add(timer);
      return timer;
    },
    /** @param {number} [timer] */
    clearTimeout(timer) {
      debouncing.delete(timer);
      cancel(timer);
    },
  });

  /** @param {boolean} workers */
  function unfinished(workers) {
    if (runs.running || runs.answered < runs.requested) return "a run";
    if (workers && runs.awaitsWorker) return "a worker";
    if (debouncing.size) return "a timer";
    // Streamlit unfolds an expander by script. What style sheets animate only fades or spins.
    const scripted = document.getAnimations().filter((animation) => animation.constructor === Animation);
    if (scripted.some(({ playState }) => playState === "running")) return "an expander";
    if (!document.querySelector('[data-test-script-state="notRunning"]')) return "the run to be shown";
    const editors = [...document.querySelectorAll(".stBidiComponent *:empty")].map((host) => host.shadowRoot);
    if (editors.some((editor) => editor?.querySelector('[aria-busy="true"]'))) return "an edit to be taken";
    return document.querySelector(UNDRAWN)?.outerHTML;
  }

  /** @returns {Promise<void>} */
  const painted = () => new Promise((resolve) => requestAnimationFrame(() => later(resolve)));

  /** Resolves to null, or to what is still awaited when the time is up. @param {number} timeout @param {boolean} workers */
  async function settled(timeout, workers) {
    const deadline = performance.now() + timeout;
    let awaited;
    do {
      await painted();
      awaited = unfinished(workers);
      if (awaited) continue;
      // It must still hold once the server has read all that was sent, and observers have seen the frame.
      const before = events;
      await Promise.race([
        roundTrip(),
        new Promise((resolve) => later(resolve, deadline - performance.now())),
      ]);
      await painted();
      awaited = unfinished(workers);
      if (!awaited && events === before && performance.now() < deadline) return null;
    } while (performance.now() < deadline);
    return awaited ?? "the server";
  }

  Object.assign(window, { watchedPage: { runs, settled, roundTrip: () => roundTrip() } });
})();
