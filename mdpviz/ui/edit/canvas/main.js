// The component's entry. Streamlit calls it again with each new word from Python.

import { app, reconcile } from "./app.js";
import { camera, fitSoon, inView } from "./camera.js";
import { patch, remembering } from "./dom.js";
import { commit } from "./fields.js";
import { onKey, onPageKey } from "./keys.js";
import { panelView } from "./panel.js";
import { noticeView, stageView } from "./stage.js";
import { tablesView } from "./tables.js";

const LONGEST_LINK_DELAY_MS = 8000;

let delayedLink = null;

const formsView = remembering(() => [panelView(), tablesView()]);

function render() {
  const { root } = app;
  const focused = root.getRootNode().activeElement;
  const shown = root.querySelector(".tables .selected");
  patch(root, [stageView(), ...formsView(app.version), noticeView()].filter(Boolean));
  root.setAttribute("aria-busy", app.outbox.steps.length > 0);

  const field = (name) => root.querySelector(`[data-field="${name}"]`);
  const lost = focused && (focused !== root.getRootNode().activeElement || focused.disabled);
  const fallback =
    lost && (field(focused.dataset.field) ?? field(focused.inTables ? `tab ${app.tab}` : "drawing"));
  (field(app.focusNext) || fallback || null)?.focus({ preventScroll: !app.focusNext.startsWith("new") });
  app.focusNext = "";

  const selectedRow = root.querySelector(".tables .selected");
  if (selectedRow && selectedRow !== shown) reveal(selectedRow);
}

// Scrolls the table, and not the page, which must hold still under the mouse.
function reveal(row) {
  const pane = row.closest("[role=tabpanel]");
  const [inner, outer] = [row.getBoundingClientRect(), pane.getBoundingClientRect()];
  pane.scrollTop +=
    Math.max(0, inner.bottom - outer.bottom) - Math.max(0, outer.top + inner.height - inner.top);
}

// Leaving the page waits for the last edits, or the next page would show the model without them.
function onPageClick(event) {
  const link = event.target.closest?.("a[href]");
  if (!link || !event.isTrusted || event.ctrlKey || event.metaKey || !app.outbox.steps.length) return;
  event.preventDefault();
  event.stopPropagation();
  delayedLink = link;
  setTimeout(followDelayedLink, LONGEST_LINK_DELAY_MS);
}

function followDelayedLink() {
  delayedLink?.click();
  delayedLink = null;
}

function mount(root) {
  Object.assign(app, { root, render });
  camera.fitting = true;
  root.addEventListener("keydown", onKey);
  root.addEventListener("focusin", ({ target }) => (target.inTables = target.closest(".tables") !== null));
  document.addEventListener("keydown", onPageKey);
  document.addEventListener("click", onPageClick, true);
  let width = 0;
  new ResizeObserver(([{ contentRect }]) => {
    if (Math.abs(contentRect.width - width) > 30) fitSoon();
    width = contentRect.width;
  }).observe(root);
}

function unmount(root) {
  if (app.root !== root) return;
  commit(root.getRootNode().activeElement);
  app.render = null;
  app.outbox.disconnect();
  document.removeEventListener("keydown", onPageKey);
  document.removeEventListener("click", onPageClick, true);
}

function receive(server) {
  const [before, shown] = [app.server, app.parts];
  app.server = server;
  app.outbox.acknowledge(server);
  const [refused, reason] = server.refusal ?? [];
  if (server.sender === app.outbox.sender && refused && refused !== before?.refusal?.[0]) app.notice = reason;
  reconcile();
  // States that Python has placed, by loading, tidying or pasting, are brought into view.
  const placed = app.draft.states.filter(({ id, x, y }) => shown.get(id)?.x !== x || shown.get(id)?.y !== y);
  const cleared = !app.draft.states.length;
  if (camera.fitting || cleared || placed.length > 1 || !placed.every(inView)) fitSoon();
  if (!app.outbox.steps.length) followDelayedLink();
}

export function show({ data, parentElement, setStateValue }) {
  const root = parentElement.querySelector(".editor");
  if (root !== app.root) mount(root);
  receive(data);
  app.outbox.connect((message) => setStateValue("outbox", message));
  return () => root.isConnected || unmount(root);
}
