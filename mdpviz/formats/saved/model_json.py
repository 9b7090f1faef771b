"""The project's own model file.

Version 2 adds an objective's `measure`, and version 3 an action's `outcomes`, each with its own reward,
and the `log` that a model was estimated from. A model is written in the first version that can hold it.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from mdpviz.formats.building.measures import with_measures, without_measures
from mdpviz.formats.building.transitions import Transition, actions_from_transitions
from mdpviz.formats.omissions import needed_labels
from mdpviz.formats.saved import json_document as strict
from mdpviz.formats.saved.evidence_json import evidence_from_document, evidence_to_document
from mdpviz.formats.saved.json_document import dump_json, json_number, parse_json
from solver import limits
from solver.errors import InputError
from solver.model import Model, Objective
from solver.model.building import Action, BranchingAction, branches_of, build_model, named_actions
from solver.model.validation import MAX_WARNINGS, check_reward_count
from solver.numbers import parse_number, quoted

FORMAT = "mdpviz-model"
VERSION = 3


def read(data: bytes) -> Model:
    return model_from_document(parse_json(data))


def write(model: Model) -> bytes:
    return dump_json(model_to_document(model))


def model_from_document(document: Any) -> Model:
    top = strict.expect_object(document, "The model")
    strict.check_format(top, FORMAT, VERSION)
    warnings: list[str] = []
    optional = ("format", "version", "name", "description", "states", "labels", "log")
    _record(top, "The model", ("initial", "objectives", "actions"), optional, warnings)
    measured = [
        _objective(entry, f"Objective {number}", warnings)
        for number, entry in enumerate(strict.expect_list(top["objectives"], "'objectives'"), 1)
    ]
    states = strict.expect_object(top.get("states", {}), "'states'")
    limits.STATES.check(len(states), "The model has")
    positions, labels = {}, dict[str, list[str]]()
    for label in strict.expect_list(top.get("labels", []), "'labels'"):
        labels[strict.expect_name(label, "'labels'")] = []
    for state, entry in states.items():
        place = f"State {quoted(state)}"
        details = _record(entry, place, (), ("position", "labels"), warnings)
        if "position" in details:
            positions[state] = _position(details["position"], f"{place}, 'position'")
        for label in strict.expect_list(details.get("labels", []), f"{place}, 'labels'"):
            labels.setdefault(strict.expect_name(label, f"{place}, 'labels'"), []).append(state)
    actions = [
        _action(entry, f"Action {number}", warnings)
        for number, entry in enumerate(strict.expect_list(top["actions"], "'actions'"), 1)
    ]
    model = build_model(
        strict.expect_name(top["initial"], "'initial'"),
        [objective for objective, _ in measured],
        actions,
        states=_state_order(states, actions),
        name=strict.expect_text(top.get("name", ""), "'name'"),
        description=strict.expect_text(top.get("description", ""), "'description'"),
        positions=positions,
        labels=labels,
        warnings=warnings,
    )
    model = with_measures(model, {objective.name: measure for objective, measure in measured})
    return replace(model, evidence=evidence_from_document(top["log"])) if "log" in top else model


def _state_order(states: dict[str, Any], actions: list[Action]) -> list[str]:
    """`states` sets the order only if it is complete, so that labelling one state does not move it."""
    acting = [action.state for action in actions]
    return [*states] if states.keys() >= set(acting) else [*acting, *states]


def _record(
    value: Any, place: str, required: tuple[str, ...], optional: tuple[str, ...], warnings: list[str]
) -> dict[str, Any]:
    members = strict.expect_object(value, place)
    strict.require_keys(members, required, place)
    if len(warnings) <= MAX_WARNINGS:
        warnings += strict.unknown_keys(members, required + optional, place)
    return members


def _objective(entry: Any, place: str, warnings: list[str]) -> tuple[Objective, str]:
    if isinstance(entry, str):
        return Objective(entry), ""
    members = _record(entry, place, ("name",), ("sense", "unit", "measure"), warnings)
    sense = strict.expect_choice(members.get("sense", "max"), ("max", "min"), f"{place}, 'sense'")
    objective = Objective(
        strict.expect_name(members["name"], f"{place}, 'name'"),
        "min" if sense == "min" else "max",
        strict.expect_text(members.get("unit", ""), f"{place}, 'unit'"),
    )
    return objective, strict.expect_text(members.get("measure", ""), f"{place}, 'measure'")


def _position(value: Any, place: str) -> tuple[float, float]:
    pair = strict.expect_list(value, place)
    if len(pair) != 2:
        raise InputError(f"{place}: expected two numbers [x, y], but found {len(pair)}.")
    return float(strict.expect_number(pair[0], place)), float(strict.expect_number(pair[1], place))


def _action(entry: Any, place: str, warnings: list[str]) -> Action:
    listed = "outcomes" in strict.expect_object(entry, place)
    if listed and "to" in entry:
        raise InputError(f"{place} has both 'to' and 'outcomes'. Give one of them.")
    members = _record(entry, place, ("state", "name", "outcomes" if listed else "to"), ("reward",), warnings)
    state = strict.expect_name(members["state"], f"{place}, 'state'")
    name = strict.expect_name(members["name"], f"{place}, 'name'")
    to = {} if listed else strict.expect_object(members["to"], f"{place}, 'to'")
    action = Action(state, name, to, strict.expect_object(members.get("reward", {}), f"{place}, 'reward'"))
    return _with_outcomes(action, members["outcomes"], place, warnings) if listed else action


def _with_outcomes(action: Action, entries: Any, place: str, warnings: list[str]) -> Action:
    """The action's own reward is paid on top of each outcome's."""
    common, rows = _numbers(action.reward, place), []
    for number, entry in enumerate(strict.expect_list(entries, f"{place}, 'outcomes'"), 1):
        at = f"{place}, outcome {number}"
        members = _record(entry, at, ("to", "probability"), ("reward",), warnings)
        to = strict.expect_name(members["to"], f"{at}, 'to'")
        chance = parse_number(members["probability"], f"{at}, 'probability'")
        reward = _numbers(strict.expect_object(members.get("reward", {}), f"{at}, 'reward'"), at)
        rows.append((at, to, chance, reward))
    if not rows:
        raise InputError(f"{place}: 'outcomes' is empty.")
    names, zero = dict.fromkeys([*common, *(name for *_, reward in rows for name in reward)]), Fraction(0)
    check_reward_count(len(rows), len(names))
    transitions = (
        Transition(
            at, action.state, action.name, to, chance, [common.get(n, zero) + own.get(n, zero) for n in names]
        )
        for at, to, chance, own in rows
    )
    return actions_from_transitions(transitions, [*map(Objective, names)])[0]


def _numbers(rewards: Mapping[str, Any], place: str) -> dict[str, Fraction]:
    return {name: parse_number(value, f"{place}, reward {quoted(name)}") for name, value in rewards.items()}


def model_to_document(model: Model) -> dict[str, Any]:
    """Plain lists, dictionaries, text and numbers, which `json.dumps` accepts too."""
    needed = needed_labels(model)
    model, measures = without_measures(model)
    version = 3 if model.outcome_rewards or model.evidence else 2 if measures else 1
    document: dict[str, Any] = {"format": FORMAT, "version": version}
    if model.name:
        document["name"] = model.name
    if model.description:
        document["description"] = model.description
    document["initial"] = model.state_names[model.initial]
    document["objectives"] = [
        {"name": objective.name, "sense": objective.sense}
        | ({"unit": objective.unit} if objective.unit else {})
        | ({"measure": measures[objective.name]} if objective.name in measures else {})
        for objective in model.objectives
    ]
    if empty := [label for label in needed if not model.labels[label].any()]:
        document["labels"] = empty
    if model.positions or model.labels:
        document["states"] = {
            name: _state_details(model, state, name) for state, name in enumerate(model.state_names)
        }
    document["actions"] = [
        {"state": action.state, "name": action.name, **_effects(action)} for action in named_actions(model)
    ]
    if model.evidence:
        document["log"] = evidence_to_document(model.evidence)
    return document


def _effects(action: Action) -> dict[str, Any]:
    def paying(rewards: Mapping[str, Any]) -> dict[str, Any]:
        return {"reward": {name: json_number(reward) for name, reward in rewards.items() if reward}}

    if isinstance(action, BranchingAction):
        return {
            "outcomes": [
                {"to": state, "probability": json_number(chance), **paying(reward)}
                for state, chance, reward in branches_of(action)
            ]
        }
    return {
        "to": {state: json_number(chance) for state, chance in action.to.items()},
        **paying(action.reward),
    }


def _state_details(model: Model, state: int, name: str) -> dict[str, Any]:
    details: dict[str, Any] = {}
    if name in model.positions:
        details["position"] = [json_number(float(coordinate)) for coordinate in model.positions[name]]
    if labels := [label for label, members in model.labels.items() if members[state]]:
        details["labels"] = labels
    return details
