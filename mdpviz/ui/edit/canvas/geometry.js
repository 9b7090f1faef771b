// Where dots, arrows and labels go, given where the states are. Each takes the least crowded of a few places.

export const RADIUS = 26;
export const LINE_HEIGHT = 15;
const CELL = 10;
const LETTER_WIDTH = 6.6;
const PARALLEL_GAP = 56;
const RETURN_GAP = 26; // more room for an action with an arrow back to its own state
const MOST_ACTIONS_WEIGHED = 80;
const LOOP_HEIGHT = 46;
const ARROW_LENGTH = 11;

export const plus = (a, b, times = 1) => ({ x: a.x + b.x * times, y: a.y + b.y * times });
export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
const turned = (v) => ({ x: v.y, y: -v.x });
const compass = (count, start) =>
  Array.from({ length: count }, (_, i) => start + (2 * Math.PI * i) / count).map((angle) => ({
    x: Math.cos(angle),
    y: Math.sin(angle),
  }));

function heading(from, to) {
  const length = distance(from, to);
  return length ? { x: (to.x - from.x) / length, y: (to.y - from.y) / length } : { x: 1, y: 0 };
}

export function shortened(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

// A state is an ellipse, RADIUS high and as wide as its name needs.
export function shapeOf(state) {
  const text = shortened(state.name, 18);
  return { ...state, text, rx: Math.max(RADIUS, text.length * 3.9 + 10) };
}

export function rim(shape, towards, gap = 0) {
  const way = heading(shape, towards);
  return plus(shape, way, gap + 1 / Math.hypot(way.x / shape.rx, way.y / RADIUS));
}

export function within(shape, point, margin) {
  return distance(shape, point) <= distance(shape, rim(shape, point, margin));
}

// A curve is [start, control, end].
function along([start, control, end], t) {
  const mix = (axis) => (1 - t) ** 2 * start[axis] + 2 * t * (1 - t) * control[axis] + t ** 2 * end[axis];
  return { x: mix("x"), y: mix("y") };
}

function pointsOf(curve) {
  const length = distance(curve[0], curve[1]) + distance(curve[1], curve[2]);
  const count = Math.min(80, Math.ceil(length / CELL) + 1);
  return Array.from({ length: count }, (_, i) => along(curve, (i + 0.5) / count));
}

const pair = (point) => `${point.x.toFixed(1)},${point.y.toFixed(1)}`;

export function pathOf([start, control, end]) {
  return `M${pair(start)}Q${pair(control)} ${pair(end)}`;
}

export function arrowheadOf([, control, end]) {
  const way = heading(control, end);
  const base = plus(end, way, 2 - ARROW_LENGTH);
  return [plus(end, way, 2), plus(base, turned(way), 4.5), plus(base, turned(way), -4.5)].map(pair).join(" ");
}

// How much is drawn in each small square of the plane.
class Crowd {
  #cells = new Map();

  #visit({ x, y }, halfWidth, halfHeight, visitor) {
    for (let i = Math.round((x - halfWidth) / CELL); i <= Math.round((x + halfWidth) / CELL); i++) {
      for (let j = Math.round((y - halfHeight) / CELL); j <= Math.round((y + halfHeight) / CELL); j++) {
        visitor(i * 32749 + j);
      }
    }
  }

  add(point, halfWidth = 0, halfHeight = halfWidth, weight = 1) {
    this.#visit(point, halfWidth, halfHeight, (cell) =>
      this.#cells.set(cell, (this.#cells.get(cell) ?? 0) + weight),
    );
  }

  at(point, halfWidth = 0, halfHeight = halfWidth) {
    let total = 0;
    this.#visit(point, halfWidth, halfHeight, (cell) => (total += this.#cells.get(cell) ?? 0));
    return total;
  }
}

function cheapest(options, cost) {
  const costs = options.map(cost);
  return options[costs.indexOf(Math.min(...costs))];
}

function loopRoute(source, targets, way) {
  const dot = rim(source, plus(source, way), LOOP_HEIGHT);
  const [out, back] = [plus(dot, turned(way), 44), plus(dot, turned(way), -44)];
  const stem = [rim(source, out), out, dot];
  return { dot, outward: way, stem, arrows: targets.map(() => [dot, back, rim(source, back, 2)]) };
}

// The dot sits on the way from the source to `goal`, `offset` to the side.
function forwardRoute(source, targets, goal, offset) {
  const way = heading(source, goal);
  const [start, end] = [rim(source, goal), goal.rx ? rim(goal, source) : goal];
  const reach = distance(start, end) * (targets.length > 1 && !goal.rx ? 0.42 : 0.5);
  const dot = plus(plus(start, way, reach), turned(way), offset);
  const side = offset < 0 ? -1 : 1;
  const bend = plus(dot, way, -reach / 2);
  const arrows = targets.map((target) => {
    const control =
      target === source
        ? plus(plus(dot, way, -reach * 0.3), turned(way), side * 56)
        : plus(dot, way, distance(dot, rim(target, dot)) * (targets.length > 1 ? 0.4 : 0.5));
    return [dot, control, rim(target, control, 2)];
  });
  const outward = plus({ x: 0, y: 0 }, turned(way), side);
  return { dot, outward, stem: [rim(source, bend), bend, dot], arrows };
}

function goalOf(source, others) {
  if (others.length === 1) return others[0];
  const centre = others.reduce((sum, target) => plus(sum, target, 1 / others.length), { x: 0, y: 0 });
  // Targets on all sides would put the dot on top of the source.
  return distance(source, centre) > 90 ? centre : plus(source, turned(heading(source, others[0])), 160);
}

// Actions between the same two states fan out evenly, whichever way they go.
function fannedOffsets(links) {
  const groups = new Map();
  for (const link of links.filter(({ others }) => others.length === 1)) {
    const key = [link.source.id, link.others[0].id].sort().join();
    groups.set(key, [...(groups.get(key) ?? []), link]);
  }
  const offsets = new Map();
  for (const group of groups.values()) {
    const gap = PARALLEL_GAP + (group.some((link) => link.targets.length > 1) ? RETURN_GAP : 0);
    group.forEach((link, index) => {
      const sign = link.source === group[0].source ? 1 : -1;
      offsets.set(link, sign * gap * ((group.length - 1) / 2 - index));
    });
  }
  return offsets;
}

function routesOf(shapes, draft, crowd) {
  const routes = new Map();
  const settle = (link, options) => {
    const route = cheapest(options, ({ dot, stem, arrows, cost }) => {
      const ends = [link.source, ...link.others];
      const points = [stem, ...arrows]
        .flatMap(pointsOf)
        .filter((p) => ends.every((end) => !within(end, p, 14)));
      return points.reduce((sum, point) => sum + crowd.at(point), cost + crowd.at(dot, 14));
    });
    for (const point of [route.stem, ...route.arrows].flatMap(pointsOf)) crowd.add(point);
    crowd.add(route.dot, 8, 8, 5);
    routes.set(link.id, route);
  };
  const links = draft.actions.map((action) => {
    const source = shapes.get(action.state);
    const targets = action.outcomes.map((outcome) => shapes.get(outcome.to));
    return {
      id: action.id,
      source,
      targets,
      others: [...new Set(targets)].filter((target) => target !== source),
    };
  });
  const offsets = fannedOffsets(links);
  const shifts = links.length > MOST_ACTIONS_WEIGHED ? [0] : [0, 30, -30, 60, -60, 95, -95];
  for (const link of links
    .filter(({ others }) => others.length)
    .sort((a, b) => a.others.length - b.others.length)) {
    const goal = goalOf(link.source, link.others);
    const option = (shift) => ({
      ...forwardRoute(link.source, link.targets, goal, (offsets.get(link) ?? 0) + shift),
      cost: Math.abs(shift) / 5,
    });
    settle(link, shifts.map(option));
  }
  for (const link of links.filter(({ others }) => !others.length)) {
    const option = (way) => {
      const route = loopRoute(link.source, link.targets, way);
      const slanted = Math.abs(way.x * way.y);
      return { ...route, cost: crowd.at(plus(route.dot, way, 14), 34) / 3 + way.y + slanted };
    };
    settle(link, compass(links.length > MOST_ACTIONS_WEIGHED ? 4 : 12, -Math.PI / 2).map(option));
  }
  return routes;
}

// `spots(halfWidth, halfHeight)` gives the centres to choose from, each with a cost.
function placeLabel(crowd, lines, spots) {
  const halfWidth = (Math.max(...lines.map((line) => line.length)) * LETTER_WIDTH) / 2 + 2;
  const halfHeight = (lines.length * LINE_HEIGHT) / 2;
  const cost = (spot) => spot.cost + crowd.at(spot, halfWidth - 3, halfHeight - 3);
  const { x, y } = cheapest(spots(halfWidth, halfHeight), cost);
  crowd.add({ x, y }, halfWidth, halfHeight - 2, 5);
  return { x, y, lines, halfWidth, halfHeight };
}

// A probability sits on its own arrow, so that it is clear which one it belongs to.
function onCurve(curve) {
  return () => [0.5, 0.4, 0.6, 0.3, 0.7].map((t, rank) => ({ ...along(curve, t), cost: rank }));
}

function aroundDot({ dot, outward }) {
  return (halfWidth, halfHeight) =>
    compass(16, 0).map((way) => {
      const reach = Math.min(halfWidth / Math.abs(way.x), halfHeight / Math.abs(way.y));
      return { ...plus(dot, way, 12 + reach), cost: 2 * distance(way, outward) };
    });
}

// `captions(action)` gives { lines, chances }: the text by its dot, and on each arrow (or "").
export function arrange(draft, captions) {
  const crowd = new Crowd();
  const shapes = new Map(draft.states.map((state) => [state.id, shapeOf(state)]));
  for (const shape of shapes.values()) crowd.add(shape, shape.rx, RADIUS, 4);
  const routes = routesOf(shapes, draft, crowd);

  const first = shapes.get(draft.initial);
  const entry = (way) => [44, 20, 2].map((gap) => rim(first, plus(first, way), gap));
  const start = first && entry(cheapest(compass(8, Math.PI), (way) => crowd.at(entry(way)[0], 22) + way.x));
  if (start) for (const point of pointsOf(start)) crowd.add(point);

  for (const action of draft.actions) {
    const route = routes.get(action.id);
    const { chances } = captions(action);
    route.chances = chances.map(
      (text, index) => text && placeLabel(crowd, [text], onCurve(route.arrows[index])),
    );
  }
  for (const action of draft.actions) {
    const route = routes.get(action.id);
    route.label = placeLabel(crowd, captions(action).lines, aroundDot(route));
  }
  return { shapes, routes, start };
}

export function boundsOf({ shapes, routes, start }) {
  const boxes = [
    ...[...shapes.values()].map((shape) => ({ ...shape, halfWidth: shape.rx, halfHeight: RADIUS })),
    ...[...routes.values()].flatMap((route) => [route.dot, route.label, ...route.chances]),
    start?.[0],
  ].filter(Boolean);
  const edge = (pick, axis, half, sign) => pick(...boxes.map((box) => box[axis] + sign * (box[half] ?? 0)));
  return {
    left: edge(Math.min, "x", "halfWidth", -1),
    right: edge(Math.max, "x", "halfWidth", 1),
    top: edge(Math.min, "y", "halfHeight", -1),
    bottom: edge(Math.max, "y", "halfHeight", 1),
  };
}
