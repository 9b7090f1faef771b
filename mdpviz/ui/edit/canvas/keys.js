// Keyboard shortcuts.

import { app, change, send } from "./app.js";
import { commit } from "./fields.js";
import { cancelDrag } from "./gestures.js";

const NUDGES = { ArrowLeft: [-10, 0], ArrowRight: [10, 0], ArrowUp: [0, -10], ArrowDown: [0, 10] };

function historyKey(event) {
  if (!(event.ctrlKey || event.metaKey) || event.altKey) return undefined;
  return { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
}

function escape(target) {
  if (cancelDrag()) return;
  if (target.typing) {
    clearTimeout(target.timer);
    target.typing = false;
    target.value = target.props.value;
    target.select();
  } else {
    change({ selected: "", notice: "", focusNext: target.closest(".tables") ? `tab ${app.tab}` : "drawing" });
  }
}

function drawingKey({ key }) {
  const part = app.parts.get(app.selected);
  if (!part) return false;
  if (key === "Delete" || key === "Backspace") {
    send({ kind: "delete", id: part.id });
  } else if (key === "Enter" || key === "F2") {
    change({ focusNext: `panel ${part.id} name` });
  } else if (key in NUDGES && !part.outcomes) {
    const [right, down] = NUDGES[key];
    send({ kind: "move", id: part.id, x: part.x + right, y: part.y + down }, `nudge ${part.id}`);
  } else {
    return false;
  }
  return true;
}

function handled(event) {
  const { target, key } = event;
  const kind = historyKey(event);
  // The new row is not in the model yet, so its text is the browser's to undo.
  if (kind && !(target.closest(".new") && target.value)) {
    commit(target);
    send({ kind });
  } else if (key === "Escape") {
    escape(target);
  } else if (key === "Enter" && target.matches(".panel input")) {
    change({ focusNext: "drawing" });
  } else {
    return target.matches(".drawing") && drawingKey(event);
  }
  return true;
}

export function onKey(event) {
  // Streamlit cannot see that a box in a component has the focus, and would take R and C as its own shortcuts.
  event.stopPropagation();
  if (!event.isComposing && handled(event)) event.preventDefault();
}

// Undo and redo also work while the focus is elsewhere on the page, unless it is in a box there.
export function onPageKey(event) {
  const kind = historyKey(event);
  if (!kind || event.target.matches("input, textarea")) return;
  event.preventDefault();
  send({ kind });
}
