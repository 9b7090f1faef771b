// The SVG: states, action dots, arrows, and the arrow that is being pulled.

import { app, chanceText, nameOf, problemsAt, severity } from "./app.js";
import { camera, fit } from "./camera.js";
import { classes, h, remembering } from "./dom.js";
import {
  arrange,
  arrowheadOf,
  boundsOf,
  LINE_HEIGHT,
  pathOf,
  plus,
  RADIUS,
  rim,
  shapeOf,
  shortened,
} from "./geometry.js";
import { gestures, intent } from "./gestures.js";

const RING_WIDTH = 15;
const PULLED = "pulled";

function captions(action) {
  const paidBy = (payer) => {
    const rewards = app.draft.objectives.map((objective) => payer.rewards?.[objective.id] || "0");
    return rewards.some((text) => text !== "0") && `(${rewards.map((text) => shortened(text, 8)).join(", ")})`;
  };
  const paid = paidBy(action);
  const fault = problemsAt(action.id).find((problem) => problem.blocking)?.brief;
  const chances = action.outcomes.map((outcome) => {
    const sharing = action.by_outcome ? action.outcomes.filter((other) => other.to === outcome.to) : [];
    if (sharing.length > 1) return sharing[0] === outcome ? `${sharing.length} outcomes` : "";
    return [shortened(chanceText(action, outcome), 9), shortened(paidBy(outcome) || "", 20)].join(" ").trim();
  });
  return {
    lines: [shortened(action.name, 20) || " ", paid && shortened(paid, 30), fault].filter(Boolean),
    chances: chances.join() === "1" ? [""] : chances,
  };
}

// The draft as it would be if the drag ended now.
function previewed({ move, from, target, point }) {
  let { states, actions } = app.draft;
  if (move) states = states.map((state) => (state.id === move ? { ...state, ...point } : state));
  if (target && states.some((state) => state.id === from)) {
    const outcomes = [{ id: PULLED, to: target, probability: "" }];
    actions = [...actions, { id: PULLED, name: "", state: from, outcomes, rewards: {} }];
  }
  return { ...app.draft, states, actions };
}

function arrow(curve) {
  return [
    h("path", { class: "line", d: pathOf(curve) }),
    h("polygon", { class: "head", points: arrowheadOf(curve) }),
  ];
}

function label({ x, y, lines, halfWidth, halfHeight }, kind) {
  const top = y - halfHeight;
  return [
    h("rect", { x: x - halfWidth, y: top, width: 2 * halfWidth, height: 2 * halfHeight, rx: 5 }),
    lines.map((line, row) =>
      h("text", { class: row ? "detail" : kind, x, y: top + (row + 0.5) * LINE_HEIGHT }, line),
    ),
  ];
}

function badge({ x, y }, problems) {
  return (
    problems.length > 0 &&
    h(
      "g",
      { class: "badge", transform: `translate(${x} ${y})` },
      h("circle", { r: 7.5 }),
      h("text", {}, severity(problems) === "error" ? "✕" : "!"),
    )
  );
}

function group(kind, part, grip, title, ...children) {
  const problems = problemsAt(part.id);
  const marks = { selected: app.selected === part.id, pulled: part.id === PULLED };
  return h(
    "g",
    {
      key: part.id,
      class: `${kind} ${severity(problems)} ${classes(marks)}`,
      "data-id": part.id,
      "data-grip": grip,
      "data-name": part.name,
    },
    h("title", {}, [title, ...problems.map((problem) => problem.message)].join("\n")),
    children,
  );
}

function arrowsView(action, { stem, arrows }) {
  return group(
    "arrows",
    action,
    "arrow",
    action.name,
    h("path", { class: "reach", d: [stem, ...arrows].map(pathOf).join("") }),
    h("path", { class: "line", d: pathOf(stem) }),
    arrows.map(arrow),
  );
}

function labelsView(action, { chances, label: caption }) {
  return group(
    "labels",
    action,
    "arrow",
    action.name,
    chances.map((chance) => chance && label(chance, "chance")),
    label(caption, "name"),
  );
}

function dotView(action, { dot }) {
  return group(
    "action",
    action,
    "dot",
    `${action.name} in ${nameOf(action.state)}: drag to a state to add an outcome`,
    h("circle", { class: "ring", cx: dot.x, cy: dot.y, r: 15 }),
    h("circle", { class: "dot", cx: dot.x, cy: dot.y, r: 6.5 }),
    badge(dot, problemsAt(action.id)),
  );
}

function stateView(shape, target) {
  const { x, y, rx, id } = shape;
  const ellipse = (props, extra) =>
    h("ellipse", { ...props, cx: x, cy: y, rx: rx + extra, ry: RADIUS + extra });
  return group(
    id === target ? "state target" : "state",
    shape,
    "body",
    shape.name,
    ellipse({ class: "ring", "data-id": id, "data-grip": "ring" }, RING_WIDTH),
    ellipse({ class: "body" }, 0),
    h("text", { x, y }, shape.text),
    badge(rim(shape, plus(shape, { x: 1, y: -1 })), problemsAt(id)),
  );
}

function pulledView({ from, target, point }, { shapes, routes }) {
  if (!from || routes.has(PULLED)) return null;
  const end = shapes.get(target) ?? shapeOf({ ...point, name: "" });
  const start = routes.get(from)?.dot ?? rim(shapes.get(from), end);
  return h(
    "g",
    { key: "pulled line", class: "arrows pulled" },
    arrow([start, start, rim(end, start, 2)]),
    !target && [
      h("circle", { class: "line", cx: end.x, cy: end.y, r: RADIUS }),
      h("text", { x: end.x, y: end.y }, "new"),
    ],
  );
}

const arranged = remembering((_, preview) => {
  const draft = previewed(JSON.parse(preview));
  return { draft, ...arrange(draft, captions) };
});

const layersView = remembering((layout, _, target) => {
  const eachAction = (view) =>
    layout.draft.actions.map((action) => view(action, layout.routes.get(action.id)));
  return [
    h("g", { class: "start" }, layout.start && [h("title", {}, "The initial state"), arrow(layout.start)]),
    h("g", {}, eachAction(arrowsView)),
    h("g", {}, eachAction(labelsView)),
    h(
      "g",
      {},
      [...layout.shapes.values()].map((shape) => stateView(shape, target)),
    ),
    h("g", {}, eachAction(dotView)),
  ];
});

export function drawingView() {
  const pull = intent();
  const layout = arranged(
    app.draft,
    JSON.stringify(pull.move ? pull : { from: pull.from, target: pull.target }),
  );
  if (camera.fitting && app.root.querySelector(".drawing")) fit(boundsOf(layout));
  return h(
    "svg",
    {
      class: "drawing",
      tabindex: 0,
      role: "application",
      "aria-label": "The drawing. The tables hold the same model, for the keyboard.",
      "data-field": "drawing",
      ...gestures,
    },
    h(
      "g",
      { transform: `translate(${camera.x} ${camera.y}) scale(${camera.scale})` },
      layersView(layout, app.selected, pull.target),
      pulledView(pull, layout),
    ),
  );
}
