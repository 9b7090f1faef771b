// A guess at what Python will make of the steps on their way, so that the canvas answers at once.
// Python's draft replaces the guess as soon as it arrives. Edits that are not listed here just wait.

export function predicted(confirmed, steps) {
  const draft = structuredClone(confirmed);
  for (const edit of steps.flatMap((step) => step.edits)) GUESSES[edit.kind]?.(draft, edit);
  // Whatever leads nowhere goes: after a deletion, or after an edit that Python is about to refuse.
  const states = new Set(draft.states.map((state) => state.id));
  for (const action of draft.actions) action.outcomes = action.outcomes.filter((o) => states.has(o.to));
  draft.actions = draft.actions.filter((action) => states.has(action.state) && action.outcomes.length);
  if (!states.has(draft.initial)) draft.initial = draft.states[0]?.id ?? "";
  return draft;
}

export function partsOf(draft) {
  const outcomes = draft.actions.flatMap((action) => action.outcomes);
  return new Map([...draft.objectives, ...draft.states, ...draft.actions, ...outcomes].map((p) => [p.id, p]));
}

function unusedName(prefix, parts) {
  const taken = new Set(parts.map((part) => part.name));
  let number = 1;
  while (taken.has(prefix + number)) number++;
  return prefix + number;
}

function withId(parts, id) {
  return parts.find((part) => part.id === id);
}

const GUESSES = {
  add_state(draft, { id, x, y }) {
    draft.states.push({ id, name: unusedName("s", draft.states), x, y, labels: [] });
  },
  add_action(draft, { id, state, to, outcome }) {
    const outcomes = [{ id: outcome, to, probability: "" }];
    draft.actions.push({ id, name: unusedName("a", draft.actions), state, outcomes, rewards: {} });
  },
  add_outcome(draft, { id, action, to }) {
    withId(draft.actions, action)?.outcomes.push({ id, to, probability: "" });
  },
  add_objective(draft, { id }) {
    if (id) draft.objectives.push({ id, name: unusedName("r", draft.objectives), sense: "max", unit: "" });
  },
  move(draft, { id, x, y }) {
    Object.assign(withId(draft.states, id) ?? {}, { x, y });
  },
  set(draft, { id, field, value }) {
    const part = id ? partsOf(draft).get(id) : draft;
    if (part) part[field] = field === "labels" ? [value] : value.trim();
  },
  set_reward(draft, { id, objective, value }) {
    const payer = partsOf(draft).get(id);
    if (payer) payer.rewards = { ...payer.rewards, [objective]: value.trim() };
  },
  pay_by_outcome(draft, { id }) {
    const action = withId(draft.actions, id);
    if (!action || action.by_outcome) return;
    for (const outcome of action.outcomes) outcome.rewards = { ...action.rewards };
    Object.assign(action, { by_outcome: true, rewards: {} });
  },
  delete(draft, { id }) {
    const others = (parts) => parts.filter((part) => part.id !== id);
    for (const list of ["objectives", "states", "actions"]) draft[list] = others(draft[list]);
    for (const action of draft.actions) action.outcomes = others(action.outcomes);
  },
};
