// The boxes and buttons that the panel and the tables share. `scope` says which of the two shows one.

import { app, change, chanceText, nameOf, problemsAt, send, severity } from "./app.js";
import { h } from "./dom.js";
import { shortened } from "./geometry.js";
import { newId } from "./outbox.js";

const TYPING_PAUSE_MS = 450;
const WIDEST_COLUMN = 18;

// Sends what has been typed into a box, if that is news.
export function commit(input, { stillTyping = false } = {}) {
  if (!input?.typing) return;
  clearTimeout(input.timer);
  input.typing = stillTyping;
  if (input.value !== input.props.value) send(input.toEdit(input.value), input.burst);
}

// A `live` box is also sent whenever the typing pauses.
export function box({ field, label, value, toEdit, live = false, tag = "input", ...props }) {
  return h(tag, {
    key: field,
    "data-field": field,
    "aria-label": label,
    value,
    autocomplete: "off",
    spellcheck: "false",
    onfocus({ target }) {
      target.burst = newId();
      if (tag === "input") target.select();
    },
    oninput({ target }) {
      Object.assign(target, { typing: true, toEdit });
      clearTimeout(target.timer);
      if (live) target.timer = setTimeout(() => commit(target, { stillTyping: true }), TYPING_PAUSE_MS);
    },
    onblur: ({ target }) => commit(target),
    ...props,
  });
}

export function button(text, onclick, props = {}) {
  return h("button", { type: "button", onclick, ...props }, text);
}

export function deleteButton(id, label) {
  return button("×", () => send({ kind: "delete", id }), {
    class: "remove",
    title: label,
    "aria-label": label,
  });
}

// A text field of a part, or of the drawing itself.
export function textBox(scope, part, field, label, props = {}) {
  const id = part.id ?? "";
  const value = [part[field]].flat().join(", ");
  const toEdit = (text) => ({ kind: "set", id, field, value: text });
  return box({ field: `${scope} ${id} ${field}`, label, value, toEdit, ...props });
}

function faultOf(action, id) {
  const level = severity(problemsAt(action.id).filter((problem) => problem.fields.includes(id)));
  return { class: `number ${level}`, "aria-invalid": level === "error" && "true" };
}

export function probabilityBox(scope, action, outcome) {
  return textBox(scope, outcome, "probability", `Probability of ${nameOf(outcome.to)}`, {
    live: true,
    placeholder: outcome.probability ? "" : chanceText(action, outcome),
    ...faultOf(action, outcome.id),
  });
}

export function rewardBox(scope, action, objective, outcome) {
  const payer = action.by_outcome ? outcome : action;
  return box({
    field: `${scope} ${payer.id} ${objective.id}`,
    label: `Reward ${objective.name}${action.by_outcome ? ` on to ${nameOf(outcome.to)}` : ""}`,
    value: payer.rewards?.[objective.id] ?? "",
    toEdit: (value) => ({ kind: "set_reward", id: payer.id, objective: objective.id, value }),
    live: true,
    placeholder: "0",
    ...faultOf(action, action.by_outcome ? `${outcome.id} ${objective.id}` : objective.id),
  });
}

// A column is as wide as its longest text, within reason.
function widthOf(rows, column) {
  const lengths = rows.map((cells) => cells.children[column].children[0].props.value?.length ?? 0);
  return `min-width: ${Math.min(WIDEST_COLUMN, Math.max(0, ...lengths)) * 0.95 + 2}ch`;
}

export function grid(kind, headers, rows) {
  const cell = (text, column) =>
    h("th", { scope: "col", title: text, style: widthOf(rows, column) }, shortened(text, 24));
  const head = h("tr", {}, headers.map(cell));
  return h("table", { key: kind, class: kind }, h("thead", {}, head), h("tbody", {}, rows));
}

export function row(props, ...cells) {
  return h(
    "tr",
    props,
    cells.flat().map((cell) => h("td", {}, cell)),
  );
}

export function objectivesView(scope) {
  const measured = app.draft.objectives.some((objective) => objective.measure);
  const measureBox = (objective) =>
    textBox(scope, { measure: "", ...objective }, "measure", `Measure of ${objective.name}`, {
      placeholder: "average",
    });
  const rows = app.draft.objectives.map((objective) => {
    const { id, name, sense } = objective;
    const flip = () => send({ kind: "set", id, field: "sense", value: sense === "max" ? "min" : "max" });
    return row(
      { key: id },
      textBox(scope, objective, "name", "Objective name"),
      button(sense === "max" ? "↑ maximise" : "↓ minimise", flip, {
        class: "sense",
        title: "Switch the direction",
      }),
      textBox(scope, objective, "unit", `Unit of ${name}`, { placeholder: "none" }),
      ...(measured ? [measureBox(objective)] : []),
      deleteButton(id, `Remove the objective ${name}`),
    );
  });
  const add = () => {
    const id = newId();
    send({ kind: "add_objective", id });
    change({ focusNext: `${scope} ${id} name` });
  };
  return [
    measured
      ? grid("objectives measured", ["objective", "direction", "unit", "measure", ""], rows)
      : grid("objectives", ["objective", "direction", "unit", ""], rows),
    button("+ Objective", add, { class: "add" }),
  ];
}

export function problemView(problem) {
  const show = () => change({ selected: problem.part, focusNext: problem.part && "drawing" });
  return h(
    "li",
    { key: problem.message, class: severity([problem]) },
    h("span", { class: "sign" }, problem.blocking ? "✕" : "!"),
    h(
      "span",
      {},
      h("span", { class: "message", onclick: show }, problem.message),
      problem.fixes.map((fix) => button(fix.label, () => send(fix.edit), { class: "fix" })),
    ),
  );
}
