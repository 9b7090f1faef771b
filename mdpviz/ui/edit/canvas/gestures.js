// The mouse, pen and finger on the drawing.
//
// A drag from a state's ring or an action's dot pulls an arrow. A drag from a state's middle moves it,
// unless it ends on a state: nobody wants one state on top of another, so that too is an arrow.

import { addState, app, change, connect, refresh, send } from "./app.js";
import { camera, pointOf, zoom } from "./camera.js";
import { distance, plus, RADIUS, shapeOf, within } from "./geometry.js";

const CLICK_SLACK = 4;
const SNAP = 7;
const NEW_STATE_CLEARANCE = 34;

let drag = null;

function stateAt(point, margin) {
  const near = app.draft.states.filter((state) => within(shapeOf(state), point, margin));
  return near.sort((a, b) => distance(a, point) - distance(b, point))[0];
}

// Lines up with another state when it is close to doing so.
function snapped(point, id) {
  const others = app.draft.states.filter((state) => state.id !== id);
  const snap = (axis) => others.find((state) => Math.abs(state[axis] - point[axis]) < SNAP)?.[axis];
  return { x: snap("x") ?? Math.round(point.x), y: snap("y") ?? Math.round(point.y) };
}

// What letting go now would do: { move, point }, { from, target, point }, or nothing.
export function intent() {
  const part = drag?.moved && app.parts.get(drag.id);
  if (!part) return {};
  const { id, point } = drag;
  if (drag.grip === "body") {
    const moved = plus(part, plus(point, drag.start, -1));
    const target = stateAt(point, 4);
    const returned = drag.farthest > 1.5 * RADIUS && distance(moved, part) < 0.7 * RADIUS;
    if (target && (target.id !== id || returned)) return { from: id, target: target.id, point };
    return { move: id, point: snapped(moved, id) };
  }
  const target = stateAt(point, NEW_STATE_CLEARANCE);
  if (!target && distance(point, drag.start) < NEW_STATE_CLEARANCE) return {};
  return { from: id, target: target?.id, point: snapped(point) };
}

export function cancelDrag() {
  const active = drag !== null;
  drag = null;
  refresh();
  return active;
}

export const gestures = {
  onpointerdown(event) {
    if (event.button > 1 || !event.isPrimary) return;
    // Focusing commits a half-typed box while it is still on the page.
    event.currentTarget.focus({ preventScroll: true });
    event.currentTarget.setPointerCapture(event.pointerId);
    const { id, grip } = (event.button === 0 && event.target.closest("[data-grip]")?.dataset) || {};
    const screen = { x: event.clientX, y: event.clientY };
    drag = { id, grip, screen, start: pointOf(event), camera: { ...camera }, farthest: 0, moved: false };
  },

  onpointermove(event) {
    if (!drag || !event.isPrimary) return;
    const screen = { x: event.clientX, y: event.clientY };
    drag.moved ||= distance(screen, drag.screen) > CLICK_SLACK;
    if (!drag.moved) return;
    if (!drag.id) Object.assign(camera, plus(drag.camera, plus(screen, drag.screen, -1)));
    drag.point = pointOf(event);
    drag.farthest = Math.max(drag.farthest, distance(drag.point, drag.start));
    refresh();
  },

  onpointerup(event) {
    if (!drag || !event.isPrimary) return;
    const { move, from, target, point } = intent();
    if (move) send({ kind: "move", id: move, ...point });
    if (from) connect(from, target, point);
    else if (drag.id || !drag.moved) change({ selected: drag.id ?? "" });
    // On a touch screen, focusing a box would cover the drawing with a keyboard.
    if (event.pointerType === "touch") app.focusNext = "";
    cancelDrag();
  },

  onpointercancel: cancelDrag,

  ondblclick(event) {
    if (app.selected) change({ focusNext: `panel ${app.selected} name` });
    else addState(snapped(pointOf(event)));
  },

  onwheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    zoom(Math.exp(-Math.max(-150, Math.min(150, pixels)) / 600), pointOf(event));
  },
};
