// The browser's end of keeping/records.py: it stores what it is told to, and reports what others stored.

const RECORD = "mdpviz/record/";
const PART = "mdpviz/part/";
const RELEASED = "mdpviz";
const POLL_MS = 50;
const RESEND_MS = 1500;
// A change of any other parameter makes no step in the history.
const STEPS = ["sample", "id", "view", "lesson"];

/**
 * @typedef {{ name: string, key: string | null, replaces: string[] }} Slot
 * @typedef {{ visit: string, insist: boolean, heard: number, slots: Slot[],
 *   values: Record<string, string>, retire: boolean }} Message
 * @typedef {{ number: number, found: Record<string, string>, vanished: string[], missing: string[],
 *   refused: string[], back: [number, string] | null }} Report
 * @typedef {(name: string, value: unknown) => void} Send
 */

/** A browser may forbid its storage altogether. */
function storedKeys() {
  try {
    return Object.keys(localStorage);
  } catch {
    return [];
  }
}

/** @param {string} key */
const partsOf = (key) =>
  key
    .split("/")
    .slice(3)
    .map((name) => PART + name);

class Tab {
  /** The records that Python knows to be stored. @type {Set<string>} */
  known = new Set();
  /** The other keys whose values it has been sent. @type {Set<string>} */
  told = new Set();
  /** By slot, the key that was stored for it. @type {Map<string, string | null>} */
  written = new Map();
  /** Values that are yet to be stored. @type {Map<string, string>} */
  values = new Map();
  /** @type {string[]} */
  missing = [];
  /** @type {string[]} */
  refused = [];
  /** @type {[number, string] | null} */
  back = null;
  /** The last report. It is sent until it is heard. @type {Report | null} */
  report = null;
  sent = Number.NEGATIVE_INFINITY;
  timer = 0;

  /** @param {Message} message @param {HTMLElement} host @param {Send} send */
  constructor(message, host, send) {
    this.message = message;
    this.host = host;
    this.send = send;
  }

  /** @param {Message} message @param {HTMLElement} host @param {Send} send */
  show(message, host, send) {
    Object.assign(this, { message, host, send });
    for (const [key, value] of Object.entries(message.values)) this.values.set(key, value);
    this.store();
    this.tell();
  }

  store() {
    const due = this.message.slots.filter(({ name, key }) => this.written.get(name) !== key);
    const present = new Set(storedKeys());
    const needs = (/** @type {Slot} */ { key }) => (key ? [key, ...partsOf(key)] : []);
    this.missing = due.flatMap(needs).filter((key) => !this.values.has(key) && !present.has(key));
    const ready = due.filter((slot) => !needs(slot).some((key) => this.missing.includes(key)));
    const retire = this.message.retire && !this.missing.length && present.has(RELEASED);
    const stored = (ready.length === 0 && !retire) || this.commit(ready, retire);
    // Removals go first, since they make room.
    ready.sort((a, b) => Number(Boolean(a.key)) - Number(Boolean(b.key)));
    const refused = stored ? [] : ready.filter((slot) => !this.commit([slot], false));
    this.refused = refused.map(({ name }) => name);
    const wanted = new Set(due.filter(({ name, key }) => this.written.get(name) !== key).flatMap(needs));
    for (const key of this.values.keys()) if (!wanted.has(key)) this.values.delete(key);
  }

  /** All or nothing. @param {Slot[]} slots @param {boolean} retire */
  commit(slots, retire) {
    const old = slots.flatMap(({ name, replaces }) => [...replaces, this.written.get(name) ?? []].flat());
    const fresh = slots.flatMap(({ key }) => key ?? []);
    const staying = storedKeys().filter((key) => key.startsWith(RECORD) && !old.includes(key));
    const used = new Set([...staying, ...fresh].flatMap(partsOf));
    const unused = old.flatMap(partsOf).filter((key) => !used.has(key));
    /** @type {Map<string, string>} */
    const removed = new Map();
    const added = [];
    try {
      for (const key of [...old, ...unused, ...(retire ? [RELEASED] : [])]) {
        const value = localStorage.getItem(key);
        if (value !== null) removed.set(key, value);
        localStorage.removeItem(key);
      }
      for (const key of [...fresh.flatMap(partsOf), ...fresh]) {
        if (localStorage.getItem(key) !== null) continue;
        const value = this.values.get(key);
        if (value === undefined) throw new Error(`${key} has just been removed.`);
        localStorage.setItem(key, value);
        added.push(key);
      }
    } catch {
      for (const key of added) localStorage.removeItem(key);
      for (const [key, value] of removed) localStorage.setItem(key, value);
      return false;
    }
    for (const key of old) this.known.delete(key);
    for (const key of fresh) this.known.add(key);
    for (const { name, key } of slots) this.written.set(name, key);
    return true;
  }

  /** @returns {Report | null} */
  news() {
    const present = storedKeys();
    const records = present.filter((key) => key.startsWith(RECORD) && !this.known.has(key));
    const others = [RELEASED, ...records.flatMap(partsOf)];
    const unheard = others.filter((key) => present.includes(key) && !this.told.has(key));
    const vanished = [...this.known].filter((key) => !present.includes(key));
    const { missing, refused, back, report: last } = this;
    const changed = String(refused) !== String(last?.refused ?? []) || back !== (last?.back ?? null);
    const owed = this.message.insist && !last;
    if (!(records.length + unheard.length + vanished.length + missing.length || changed || owed)) return null;
    for (const key of records) this.known.add(key);
    for (const key of unheard) this.told.add(key);
    for (const key of vanished) this.known.delete(key);
    const found = Object.fromEntries([...unheard, ...records].map((key) => [key, localStorage[key]]));
    return { number: (last?.number ?? 0) + 1, found, vanished, missing, refused, back };
  }

  get unheard() {
    return this.report !== null && this.report.number > this.message.heard;
  }

  tell() {
    const news = this.unheard ? null : this.news();
    if (news) Object.assign(this, { report: news, sent: Number.NEGATIVE_INFINITY });
    clearInterval(this.timer);
    this.host.setAttribute("aria-busy", String(this.unheard));
    if (this.unheard) this.timer = setInterval(() => this.sendWhenIdle(), POLL_MS);
  }

  /** Interrupting a run would lose its widgets' values, and a message can be lost, so wait and repeat. */
  sendWhenIdle() {
    const busy = document.querySelector('[data-test-script-state="running"]');
    if (busy || !this.host.isConnected || performance.now() - this.sent < RESEND_MS) return;
    this.sent = performance.now();
    this.send("report", this.report);
  }
}

/** @typedef {{ tab: Tab }} Watcher */

/** @param {Watcher} watcher */
function watch(watcher) {
  const look = () => document.hidden || watcher.tab.tell();
  window.addEventListener("storage", look);
  document.addEventListener("visibilitychange", look);
  window.addEventListener("popstate", () => {
    watcher.tab.back = [(watcher.tab.back?.[0] ?? 0) + 1, location.search];
    watcher.tab.tell();
  });
  // Streamlit makes a step of each new address, and so of each move of a slider.
  const push = history.pushState.bind(history);
  history.pushState = (state, unused, url) => {
    const [now, next] = [new URL(location.href), new URL(url ?? "", location.href)];
    const same = STEPS.every((key) => now.searchParams.get(key) === next.searchParams.get(key));
    const completes = !["view", "lesson", ...(next.searchParams.has("view") ? [] : ["id", "sample"])].some(
      (key) => now.searchParams.has(key),
    );
    if (now.pathname === next.pathname && (same || completes)) history.replaceState(state, unused, url);
    else push(state, unused, url);
  };
}

/** Streamlit calls this again with each new word from Python.
 * @param {{ data: Message, parentElement: HTMLElement, setTriggerValue: Send }} component */
export default function ({ data, parentElement, setTriggerValue }) {
  const page = /** @type {Window & { mdpvizWatcher?: Watcher }} */ (window);
  if (!page.mdpvizWatcher) {
    page.mdpvizWatcher = { tab: new Tab(data, parentElement, setTriggerValue) };
    watch(page.mdpvizWatcher);
  }
  const watcher = page.mdpvizWatcher;
  if (watcher.tab.message.visit !== data.visit) {
    clearInterval(watcher.tab.timer);
    watcher.tab = new Tab(data, parentElement, setTriggerValue);
  }
  watcher.tab.show(data, parentElement, setTriggerValue);
}
