// Pan and zoom: a point of the drawing shows at point * scale + (x, y).

import { app, refresh } from "./app.js";
import { distance } from "./geometry.js";

const [SMALLEST_SCALE, LARGEST_SCALE, LARGEST_FIT] = [0.02, 3, 1.2];
const FIT_MARGIN = 36;
const ENOUGH_ROOM = 140;

// While `fitting`, the next render frames the whole drawing.
export const camera = { x: 0, y: 0, scale: 1, fitting: true };

function frame() {
  return app.root.querySelector(".drawing").getBoundingClientRect();
}

export function pointOf({ clientX, clientY }) {
  const { left, top } = frame();
  return { x: (clientX - left - camera.x) / camera.scale, y: (clientY - top - camera.y) / camera.scale };
}

// The point of the drawing at these shares of the frame's width and height.
export function pointAtShare(across, down) {
  const { left, top, width, height } = frame();
  return pointOf({ clientX: left + width * across, clientY: top + height * down });
}

export function inView({ x, y }) {
  const [low, high] = [pointAtShare(0, 0), pointAtShare(1, 1)];
  return x > low.x && x < high.x && y > low.y && y < high.y;
}

export function zoom(factor, centre = pointAtShare(0.5, 0.5)) {
  const scale = Math.min(LARGEST_SCALE, Math.max(SMALLEST_SCALE, camera.scale * factor));
  camera.x += centre.x * (camera.scale - scale);
  camera.y += centre.y * (camera.scale - scale);
  camera.scale = scale;
  refresh();
}

export function fitSoon() {
  camera.fitting = true;
  refresh();
}

export function fit({ left, right, top, bottom }) {
  const { width, height } = frame();
  if (width <= 2 * FIT_MARGIN) return;
  camera.fitting = false;
  if (!(left < right)) {
    Object.assign(camera, { x: 0, y: 0, scale: 1 });
    return;
  }
  const room = (size, extent) => (size - 2 * FIT_MARGIN) / extent;
  camera.scale = Math.min(LARGEST_FIT, room(width, right - left), room(height, bottom - top));
  camera.x = (width - (left + right) * camera.scale) / 2;
  camera.y = (height - (top + bottom) * camera.scale) / 2;
}

// Somewhere in view for a new state, clear of the others if there is room.
export function freeSpot() {
  const shares = [0.2, 0.5, 0.8, 0.35, 0.65];
  const spots = [0.5, 0.2, 0.8, 0.35, 0.65].flatMap((down) =>
    shares.map((across) => pointAtShare(across, down)),
  );
  const room = spots.map((spot) =>
    Math.min(ENOUGH_ROOM, ...app.draft.states.map((state) => distance(state, spot))),
  );
  return spots[room.indexOf(Math.max(...room))];
}
