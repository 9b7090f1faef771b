// What the canvas knows. It outlives the component, so that a visit to another page loses nothing.

import { newId, Outbox } from "./outbox.js";
import { partsOf, predicted } from "./predict.js";

export const app = {
  server: null, // Python's last word: Editor.view()
  draft: null, // the server's draft, with the steps on their way
  parts: new Map(),
  outbox: new Outbox(),
  selected: "",
  tab: "actions",
  newRow: [],
  notice: "",
  focusNext: "", // the data-field to focus once it is drawn
  root: null,
  render: null,
  version: 0, // rises whenever the panel or the tables may look different
};

let renderPending = false;

export function refresh() {
  if (renderPending) return;
  renderPending = true;
  queueMicrotask(() => {
    renderPending = false;
    app.render?.();
  });
}

export function change(values) {
  Object.assign(app, values, { version: app.version + 1 });
  refresh();
}

export function reconcile() {
  app.draft = predicted(app.server.draft, app.outbox.steps);
  app.parts = partsOf(app.draft);
  change({ selected: app.parts.has(app.selected) ? app.selected : "" });
}

// One step of the undo history.
export function send(edits, burst = "") {
  app.notice = "";
  app.outbox.add([edits].flat(), burst);
  reconcile();
}

export function nameOf(id) {
  return app.parts.get(id)?.name ?? "";
}

export function problemsAt(id) {
  return app.server.problems.filter((problem) => problem.part === id);
}

export function severity(problems) {
  if (!problems.length) return "";
  return problems.some((problem) => problem.blocking) ? "error" : "remark";
}

// The probability as typed, or the share that a blank one gets.
export function chanceText(action, outcome) {
  if (outcome.probability) return outcome.probability;
  const count = action.outcomes.length;
  if (action.outcomes.every((other) => !other.probability)) return count > 1 ? `1/${count}` : "1";
  return app.server.shares[action.id] ?? "";
}

function newState(point) {
  return { kind: "add_state", id: newId(), x: Math.round(point.x), y: Math.round(point.y) };
}

export function addState(point) {
  const edit = newState(point);
  send(edit);
  change({ selected: edit.id, focusNext: `panel ${edit.id} name` });
}

// An arrow from a state is a new action, and one from an action a new outcome.
// Without a target, it ends in a new state at the point.
export function connect(from, target, point) {
  const edits = target ? [] : [newState(point)];
  const to = target ?? edits[0].id;
  const outcomes = app.parts.get(from).outcomes;
  const id = newId();
  if (outcomes) {
    const existing = outcomes.find((outcome) => outcome.to === to);
    if (!existing) send([...edits, { kind: "add_outcome", id, action: from, to }]);
    change({ selected: from, focusNext: `panel ${existing?.id ?? id} probability` });
  } else {
    send([...edits, { kind: "add_action", id, state: from, to, outcome: newId() }]);
    change({ selected: id, focusNext: `panel ${id} name` });
  }
}
