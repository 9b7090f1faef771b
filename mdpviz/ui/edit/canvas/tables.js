// The same model as tables, in which everything can be done from the keyboard.

import { addState, app, change, nameOf, send } from "./app.js";
import { freeSpot } from "./camera.js";
import { classes, h } from "./dom.js";
import {
  box,
  button,
  commit,
  deleteButton,
  grid,
  objectivesView,
  probabilityBox,
  rewardBox,
  row,
  textBox,
} from "./fields.js";

const COLUMNS = ["state", "action", "next state", "probability"];
const NEXT_STATE = 2;

function selecting(id) {
  return { class: classes({ selected: app.selected === id }), onfocusin: () => change({ selected: id }) };
}

// More than one cell on the clipboard goes to Python; one cell is pasted as in any box.
function pasteAt(rowId) {
  return (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    commit(event.target);
    send({ kind: "paste", row: rowId, column: event.target.closest("td").cellIndex, text });
  };
}

function outcomeRow(action, outcome, index) {
  const scope = `table ${outcome.id}`;
  const stateBox = (label, id, toEdit) =>
    box({ field: `${scope} ${label}`, label, value: pendingName(toEdit("")) ?? nameOf(id), toEdit });
  const marks = selecting(action.id);
  return row(
    {
      ...marks,
      key: outcome.id,
      class: `${marks.class} ${classes({ continued: index, "by-outcome": action.by_outcome })}`,
      onpaste: pasteAt(outcome.id),
    },
    stateBox("State", action.state, (value) => ({ kind: "set_source", id: action.id, value })),
    textBox(scope, action, "name", "Action"),
    stateBox("Next state", outcome.to, (value) => ({ kind: "set_target", id: outcome.id, value })),
    probabilityBox(scope, action, outcome),
    app.draft.objectives.map((objective) => rewardBox(scope, action, objective, outcome)),
    deleteButton(outcome.id, "Remove this row"),
  );
}

// A state's name that has been typed into a cell, until Python has found or added that state.
function pendingName({ kind, id }) {
  const edits = app.outbox.steps.flatMap((step) => step.edits);
  return edits.findLast((edit) => edit.kind === kind && edit.id === id)?.value;
}

function addRow({ insist }) {
  const length = COLUMNS.length + app.draft.objectives.length;
  const cells = Array.from({ length }, (_, column) => app.newRow[column]?.trim() ?? "");
  if (cells[0] && cells[NEXT_STATE]) {
    send({ kind: "add_row", cells });
    change({ newRow: [], focusNext: insist ? "new 0" : "" });
  } else if (insist) {
    change({
      notice: "A row needs a state and a next state.",
      focusNext: `new ${cells[0] ? NEXT_STATE : 0}`,
    });
  }
}

function newRow(headers) {
  const cells = headers.map((header, column) =>
    h("input", {
      "data-field": `new ${column}`,
      "aria-label": `New row: ${header}`,
      value: app.newRow[column] ?? "",
      placeholder: column ? "" : "new",
      autocomplete: "off",
      spellcheck: "false",
      oninput: ({ target }) => (app.newRow[column] = target.value),
    }),
  );
  const props = {
    key: "new",
    class: "new",
    onpaste: pasteAt(""),
    onkeydown(event) {
      if (event.key !== "Enter" || event.isComposing) return;
      event.preventDefault();
      addRow({ insist: true });
    },
    onfocusout({ currentTarget, relatedTarget }) {
      if (document.hasFocus() && !currentTarget.contains(relatedTarget)) addRow({ insist: false });
    },
  };
  return row(
    props,
    cells,
    button("+", () => addRow({ insist: true }), { class: "remove", "aria-label": "Add this row" }),
  );
}

function actionsTable() {
  const headers = [
    ...COLUMNS,
    ...app.draft.objectives.map((o) => o.name + (o.sense === "min" ? " (min)" : "")),
  ];
  const rows = app.draft.actions.flatMap((action) =>
    action.outcomes.map((o, index) => outcomeRow(action, o, index)),
  );
  return [
    grid("actions", [...headers, ""], [...rows, newRow(headers)]),
    h(
      "p",
      { class: "aside" },
      "A row per outcome. Type one and press Enter, or paste rows from a spreadsheet.",
    ),
  ];
}

function statesTable() {
  const rows = app.draft.states.map((state) => {
    const initial = h("input", {
      type: "checkbox",
      "aria-label": `Start in ${state.name}`,
      checked: app.draft.initial === state.id,
      onchange: () => send({ kind: "set", id: "", field: "initial", value: state.id }),
    });
    return row(
      { ...selecting(state.id), key: state.id },
      textBox("table", state, "name", "State"),
      initial,
      textBox("table", state, "labels", `Labels of ${state.name}`),
      deleteButton(state.id, `Delete the state ${state.name}`),
    );
  });
  const add = () => {
    addState(freeSpot());
    change({ focusNext: `table ${app.selected} name` });
  };
  return [grid("states", ["state", "initial", "labels", ""], rows), button("+ State", add, { class: "add" })];
}

const TABS = {
  actions: ["Actions", actionsTable],
  states: ["States", statesTable],
  objectives: ["Objectives", () => objectivesView("table")],
};

// The arrow keys and Enter go up and down a column, as in a spreadsheet.
function moveInColumn(event) {
  const typed = event.target.tagName === "INPUT";
  const step = { ArrowUp: -1, ArrowDown: 1, Enter: typed && (event.shiftKey ? -1 : 1) }[event.key];
  const cell = event.target.closest("td");
  if (!step || !cell || event.defaultPrevented || event.isComposing) return;
  event.preventDefault();
  commit(event.target);
  const rows = cell.closest("tbody").rows;
  rows[cell.parentNode.sectionRowIndex + step]?.cells[cell.cellIndex].firstChild.focus();
}

export function tablesView() {
  const tabs = Object.entries(TABS).map(([tab, [title]]) =>
    button([title, h("span", { class: "count" }, app.draft[tab].length)], () => change({ tab }), {
      role: "tab",
      "aria-selected": String(app.tab === tab),
      "data-field": `tab ${tab}`,
    }),
  );
  return h(
    "section",
    { class: "tables", "aria-label": "Tables" },
    h("div", { role: "tablist" }, tabs),
    h("div", { key: app.tab, role: "tabpanel", onkeydown: moveInColumn }, TABS[app.tab][1]()),
  );
}
