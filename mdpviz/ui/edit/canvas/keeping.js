// The drawing, finished or not, is kept in the browser's storage, so that a reload loses nothing.

import { app, change, send } from "./app.js";
import { h } from "./dom.js";
import { button } from "./fields.js";

const STORAGE_KEY = "mdpviz.draft";

let earlier = null;

function stored() {
  try {
    const draft = JSON.parse(localStorage.getItem(STORAGE_KEY));
    return draft?.states?.length ? draft : null;
  } catch {
    return null;
  }
}

function store(draft) {
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify(draft));
  } catch {
    app.notice ||= "This browser does not keep the drawing. Download it before you leave.";
  }
}

function restore() {
  send({ kind: "restore", document: earlier });
  earlier = null;
}

// Called with each new word from Python, and the one before it.
export function keep(server, before) {
  const edited = (view) => view?.sender === app.outbox.sender;
  if (edited(server)) {
    if (!edited(before) || server.acknowledged > before.acknowledged) store(server.draft);
  } else if (!before || edited(before)) {
    // The page was just loaded, or the server has forgotten this visitor.
    earlier = stored();
    if (earlier && server.untouched) restore();
  }
}

export function earlierDrawingView() {
  if (!earlier) return null;
  const dismiss = () => {
    earlier = null;
    change({ focusNext: "drawing" });
  };
  return h(
    "div",
    { key: "earlier", class: "banner" },
    h("span", {}, `This browser has kept your last drawing, “${earlier.name}”.`),
    button("Restore it", restore),
    button("×", dismiss, { class: "remove", "aria-label": "Dismiss" }),
  );
}
