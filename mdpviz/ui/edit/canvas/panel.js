// The side panel: the selected state or action, or else the model as a whole.

import { app, change, nameOf, problemsAt, send } from "./app.js";
import { h } from "./dom.js";
import {
  button,
  deleteButton,
  objectivesView,
  probabilityBox,
  problemView,
  rewardBox,
  textBox,
} from "./fields.js";

function labelled(text, ...controls) {
  return h("label", { class: "labelled" }, h("span", { title: text }, text), controls);
}

function heading(title, part) {
  const remove = () => send({ kind: "delete", id: part.id });
  return h(
    "header",
    {},
    h("h3", {}, title),
    part && button("Delete", remove, { title: "Delete (Del)" }),
    part &&
      button("Done", () => change({ selected: "" }), { title: "Back to the model and its objectives (Esc)" }),
  );
}

function modelPanel() {
  return [
    heading("The model"),
    labelled("Name", textBox("panel", app.draft, "name", "Model name")),
    labelled(
      "About",
      textBox("panel", app.draft, "description", "Description", { tag: "textarea", rows: 2 }),
    ),
    objectivesView("panel"),
  ];
}

function statePanel(state) {
  const makeInitial = () => send({ kind: "set", id: "", field: "initial", value: state.id });
  return [
    heading("State", state),
    labelled("Name", textBox("panel", state, "name", "State name")),
    labelled(
      "Labels",
      textBox("panel", state, "labels", "Labels", { placeholder: "optional, such as: safe, busy" }),
    ),
    app.draft.initial === state.id
      ? h("p", { class: "aside" }, "This is the initial state: every run starts here.")
      : button("Make this the initial state", makeInitial, { class: "add" }),
  ];
}

function actionPanel(action) {
  const single = action.outcomes.length === 1;
  const outcomes = action.outcomes.map((outcome) => {
    const probability = probabilityBox("panel", action, outcome);
    const remove = deleteButton(outcome.id, `Remove the outcome ${nameOf(outcome.to)}`);
    return h(
      "div",
      { key: outcome.id, class: "outcome" },
      labelled(`→ ${nameOf(outcome.to)}`, probability),
      !single && remove,
    );
  });
  const rewardsOf = (outcome) =>
    app.draft.objectives.map((o) => labelled(o.name, rewardBox("panel", action, o, outcome)));
  const byOutcome = h("input", {
    type: "checkbox",
    checked: Boolean(action.by_outcome),
    onchange: () => send({ kind: action.by_outcome ? "pay_by_action" : "pay_by_outcome", id: action.id }),
  });
  const advice = single
    ? "Drag from the dot to a state to add an outcome."
    : "Blank boxes share what is left.";
  return [
    heading(`Action in ${nameOf(action.state)}`, action),
    labelled("Name", textBox("panel", action, "name", "Action name")),
    action.by_outcome
      ? h(
          "div",
          { key: "by outcome", class: "columns" },
          h("h4", {}, "Probabilities"),
          h("h4", {}, "Rewards"),
          action.outcomes.flatMap((outcome, index) => [
            outcomes[index],
            h("div", { key: `${outcome.id} rewards` }, rewardsOf(outcome)),
          ]),
        )
      : h(
          "div",
          { key: "by action", class: "columns" },
          h("div", {}, h("h4", {}, "Rewards"), rewardsOf()),
          h("div", {}, h("h4", {}, "Probabilities"), outcomes, h("p", { class: "aside" }, advice)),
        ),
    (!single || action.by_outcome) &&
      h(
        "label",
        { key: "choice", class: "aside choice", title: "Without this, the action pays its outcomes' mean" },
        byOutcome,
        "Each outcome has its own rewards",
      ),
  ];
}

export function panelView() {
  const part = app.parts.get(app.selected);
  const fields = part ? (part.outcomes ? actionPanel : statePanel)(part) : modelPanel();
  const problems = part && h("ul", { class: "problems" }, problemsAt(part.id).map(problemView));
  return h(
    "section",
    { class: "panel", "aria-label": "Selection" },
    h("div", { key: app.selected }, fields, problems),
  );
}
