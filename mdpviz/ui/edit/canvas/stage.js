// The drawing with what surrounds it: the toolbar, the hint, and the list of problems.

import { addState, app, change, send } from "./app.js";
import { fitSoon, freeSpot, zoom } from "./camera.js";
import { h } from "./dom.js";
import { drawingView } from "./drawing.js";
import { button, problemView } from "./fields.js";

const MOST_PROBLEMS_LISTED = 30;

function toolbarView() {
  const waiting = app.outbox.steps.length > 0;
  const step = (text, kind, title, possible) =>
    button(text, () => send({ kind }), { title, disabled: !possible });
  const zoomButton = (text, factor, title) =>
    button(text, () => zoom(factor), { title, "aria-label": title });
  return h(
    "div",
    { class: "toolbar" },
    button("+ State", () => addState(freeSpot()), { title: "Add a state (or double-click the canvas)" }),
    step("Undo", "undo", "Undo (Ctrl+Z)", app.server.canUndo || waiting),
    step("Redo", "redo", "Redo (Ctrl+Shift+Z)", app.server.canRedo),
    step("Tidy layout", "tidy", "Arrange the states automatically", app.draft.states.length > 1),
    h(
      "span",
      { class: "zoom" },
      zoomButton("−", 0.8, "Zoom out"),
      zoomButton("+", 1.25, "Zoom in"),
      button("Fit", fitSoon, { title: "Show the whole drawing" }),
    ),
  );
}

function emptyView() {
  const hint = (gesture, effect) => h("li", {}, h("b", {}, gesture), effect);
  return h(
    "ol",
    { class: "empty" },
    hint("Double-click", " anywhere to add a state."),
    hint("Drag from a state to a state", ", or to itself, to add an action."),
    hint("Drag from an action’s dot", " to a state to add an outcome."),
    hint("Click", " anything to edit its name, probabilities and rewards."),
  );
}

function nextHint() {
  const { states, actions } = app.draft;
  if (!states.length) return "";
  if (!actions.length)
    return "Drag from the ring around a state to another state, or back to itself, to add an action.";
  if (!actions.some((action) => action.by_outcome || Object.values(action.rewards).some(Boolean)))
    return "Click an action to give it rewards.";
  return "Drag a state to move it, its ring for an action, a dot for an outcome.";
}

function statusView() {
  const { states, actions } = app.draft;
  const problems = states.length ? app.server.problems : [];
  const counted = (list, noun) => `${list.length} ${noun}${list.length === 1 ? "" : "s"}`;
  const ready = states.length > 0 && !problems.some((problem) => problem.blocking);
  const unlisted = problems.length - MOST_PROBLEMS_LISTED;
  return h(
    "ul",
    { class: "problems status", "aria-label": "Problems", "aria-live": "polite" },
    ready &&
      h(
        "li",
        { key: "ready", class: "ready" },
        h("span", { class: "sign" }, "✓"),
        `Ready to explore: ${counted(states, "state")}, ${counted(actions, "action")}.`,
      ),
    problems.slice(0, MOST_PROBLEMS_LISTED).map(problemView),
    unlisted > 0 && h("li", { class: "aside" }, `And ${unlisted} more.`),
  );
}

export function noticeView() {
  const dismiss = button("×", () => change({ notice: "" }), { class: "remove", "aria-label": "Dismiss" });
  return app.notice && h("div", { class: "notice", role: "alert" }, h("span", {}, app.notice), dismiss);
}

export function stageView() {
  const objectives = app.draft.objectives.map((objective) => objective.name).join(", ");
  return h(
    "section",
    { class: "stage" },
    toolbarView(),
    h(
      "div",
      { class: "paper" },
      drawingView(),
      !app.draft.states.length && emptyView(),
      app.draft.actions.length > 0 && h("p", { class: "legend" }, `Rewards: (${objectives})`),
      h("p", { class: "hint" }, nextHint()),
    ),
    statusView(),
  );
}
