"""Rules as text that a person edits, and as JSON.

A line of text reads `CONDITION -> ACTION`, or `CONDITION -> 0.4:ACTION + 0.6:ACTION`.
"""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from mdpviz.formats.building.names import ValuationNames
from mdpviz.formats.errors import LanguageError
from mdpviz.formats.prism.language.syntax import suggestion
from mdpviz.formats.saved.json_document import json_number, parse_json
from mdpviz.formats.saved.rule_names import RuleNames
from mdpviz.formats.text.files import decode, errors_from
from solver.arrays import BoolArray
from solver.errors import InputError, LimitError
from solver.measures.product import counted_product
from solver.model import Model
from solver.model.requirement import with_requirement_columns
from solver.numbers import exact_text, parse_number, quoted
from solver.rules.rule import Play, Rule

MOST_RULES = 200
Rules = str | Iterable[Rule | Mapping[str, Any]]

_STRING = r'"(?:[^"\\]|\\.)*"'
_SHARE = re.compile(rf'\s*([^:"]+):\s*({_STRING}|[^+"]+)\s*(?:\+|$)')
_PLAIN_NAME = re.compile(r"[\w.]+( [\w.]+)*")


def rules_to_text(rules: Sequence[Rule]) -> str:
    def name(text: str) -> str:
        return text if _PLAIN_NAME.fullmatch(text) else json.dumps(text, ensure_ascii=False)

    return "\n".join(
        f"{rule.when} -> "
        + " + ".join(f"{exact_text(chance)}:" * (chance != 1) + name(action) for action, chance in rule.play)
        for rule in rules
    )


def rules_to_document(rules: Sequence[Rule]) -> list[dict[str, Any]]:
    return [
        {"when": r.when, "play": {a: json_number(p) for a, p in r.play} if len(r.play) > 1 else r.play[0][0]}
        for r in rules
    ]


def read_rules(model: Model, given: Rules) -> list[tuple[Rule, BoolArray]]:
    """From text, `Rule`s or their JSON form. Each comes with the states in which its condition holds.

    Those are states of the model that `read_with_model` gives.
    """
    return read_with_model(model, given)[1]


def read_with_model(model: Model, given: Rules) -> tuple[Model, list[tuple[Rule, BoolArray]]]:
    """On this model or, if they need the step or what is left of a budget, on its product with those."""
    given = given if isinstance(given, str) else list(given)
    try:
        return model, _read(model, given)
    except InputError as error:
        try:
            counting = model.derived(_with_counters)
        except LimitError as limit:
            raise InputError(f"{error} Rules cannot read the step or a budget here. {limit}") from None
        if not counting:
            raise
    return counting, _read(counting, given)


def _with_counters(model: Model) -> Model | None:
    """As conditions see it: with the user's labels, and the constants and formulas of its file."""
    if not (product := with_requirement_columns(model).derived(counted_product)):
        return None
    names = product.model.state_names
    if isinstance(model.state_names, ValuationNames):
        names = ValuationNames(product.model.variables, model.state_names.program)
    labels = {name: members[product.state_of] for name, members in model.labels.items()}
    return replace(product.model, state_names=names, labels=labels, conditions=model.conditions)


def _read(model: Model, given: Rules) -> list[tuple[Rule, BoolArray]]:
    entries = list(given.splitlines() if isinstance(given, str) else given)
    if len(entries) > MOST_RULES:
        raise InputError(f"There are {len(entries):,} rules; the most is {MOST_RULES}.")
    names, known, found = set(model.action_names), RuleNames(model), []
    for number, entry in enumerate(entries, 1):
        if isinstance(entry, str) and (not entry.strip() or entry.lstrip().startswith("//")):
            continue
        with errors_from(f"{'Line' if isinstance(given, str) else 'Rule'} {number}"):
            when, play = _parts(entry)
            when = "true" if _is_last_resort(when, model) else when
            try:
                holds = known.states_where(when)
            except LanguageError as error:
                raise InputError(str(error)) from None
            found.append((Rule(when.strip(), _checked(play, names)), holds))
    return found


def rules_in_file(data: bytes) -> Rules | None:
    """Lines of rules or their JSON form. None for what can only be meant as a strategy file."""
    text = decode(data).strip()
    if text.startswith("["):
        listed = parse_json(data)
        return listed if listed and all(isinstance(entry, Mapping) for entry in listed) else None
    if not text or text.startswith("{"):
        return None
    if "->" not in text:
        raise InputError("This is neither a saved strategy, which is JSON, nor rules such as: x<3 -> go")
    return decode(data)


def _is_last_resort(when: str, model: Model) -> bool:
    """In any case of letters, unless that spells one of the model's variables."""
    word = when.strip()
    return word.lower() in ("otherwise", "else") and word not in model.variables


def _parts(entry: Any) -> tuple[str, list[tuple[Any, Any]]]:
    if isinstance(entry, Rule):
        return entry.when, list(entry.play)
    if isinstance(entry, Mapping) and isinstance(entry.get("when"), str) and "play" in entry:
        play = entry["play"]
        return entry["when"], list(play.items()) if isinstance(play, Mapping) else [(play, 1)]
    if not isinstance(entry, str):
        raise InputError("a rule has 'when', a condition, and 'play', an action or chances by action.")
    when, arrow, text = entry.partition("->")
    if not arrow or not (text := text.strip()):
        raise InputError("write a rule as CONDITION -> ACTION, such as: x<3 -> go")
    shares = list(_SHARE.finditer(text))
    mixed = shares and "".join(share[0] for share in shares) == text
    pairs = [(share[2].strip(), share[1]) for share in shares] if mixed else [(text, "1")]
    return when, [(_unquoted(name), chance) for name, chance in pairs]


def _unquoted(name: str) -> str:
    try:
        return json.loads(name) if re.fullmatch(_STRING, name) else name
    except ValueError:
        return name


def _checked(play: list[tuple[Any, Any]], names: set[str]) -> Play:
    chances: dict[str, Fraction] = {}
    for name, typed in play:
        if not isinstance(name, str) or name not in names:
            some = sorted(names)[:1000]
            hint = suggestion(str(name), some) or f" There are {', '.join(map(quoted, some[:8]))}."
            raise InputError(f"the model has no action {quoted(name)}.{hint}")
        if (chance := parse_number(typed, f"The chance of {quoted(name)}")) < 0:
            raise InputError(f"the chance of {quoted(name)} is negative.")
        chances[name] = chances.get(name, 0) + chance
    total = sum(chances.values(), Fraction(0))
    if abs(total - 1) > 1e-9:
        raise InputError(f"the chances sum to {float(total):.10g}, not 1.")
    return tuple((name, chance / total) for name, chance in chances.items() if chance)
