"""Properties that say more than a list of objectives can: one quantity twice, or an order of priority."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from solver import limits
from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted

if TYPE_CHECKING:
    from mdpviz.formats.prism.properties import Asked

_MULTILEX = re.compile(r'(\s*(?:"[^"]*"\s*:)?\s*multi)lex(?=\s*\()')


def is_lexicographic(text: str) -> bool:
    """Storm's `multilex`: a `multi` whose objectives come in order of priority."""
    return bool(_MULTILEX.match(text))


def fitted(model: Model, text: str, declarations: str, constants: Mapping[str, str]) -> "Asked":
    """The property's objectives, of which several may measure the same."""
    # The parser takes a while to import, and most studies have no property.
    from mdpviz.formats.prism.properties import ask, find_property

    entry = find_property(
        _MULTILEX.sub(r"\1", text, 1) if is_lexicographic(text) else text, source=declarations
    )
    try:
        return ask(model, entry, constants)
    except InputError:
        if len(entry.goals) < 2 or len(entry.goals) > limits.OBJECTIVES.value:
            raise
    parts = []
    for goal in entry.goals:
        parts.append(ask(model, replace(entry, goals=(goal,)), constants))
        model = parts[-1].model
    joined: dict[str, Any] = {
        name: tuple(value for part in parts for value in getattr(part, name))
        for name in ("objectives", "thresholds", "strict", "notes")
    }
    whole = replace(parts[-1], **joined)
    if len(set(zip(whole.objectives, whole.thresholds, strict=True))) < len(parts):
        raise InputError(f"The property {quoted(entry.title)}: The same objective is chosen twice.")
    return replace(whole, notes=tuple(dict.fromkeys(whole.notes)))


def select_both_ways(model: Model, texts: Sequence[str]) -> Model:
    """As `Model.select`, but a quantity may come again. Each such column is named after its direction."""
    alone = [model.select([text]).objectives[0] for text in texts] if len(texts) > 1 else []
    keys = [(objective.source, objective.measure) for objective in alone]
    if len(set(keys)) == len(keys):
        return model.select(texts)
    distinct = list(dict.fromkeys(keys))
    chosen = model.select([texts[keys.index(key)] for key in distinct])
    places, objectives = [*map(distinct.index, keys)], list(alone)
    for index, place in enumerate(places):
        own, sense = chosen.objectives[place], alone[index].sense
        if places.count(place) > 1:
            again = sum(keys[i] == keys[index] and alone[i].sense == sense for i in range(index))
            name = f"{own.name} ({sense}{f' {again + 1}' * bool(again)})"
            own = replace(own, name=name, sense=sense, measure=replace(own.measure, source=own.source))
        objectives[index] = own
    return chosen.with_rewards(tuple(objectives), np.take(chosen.numbers(exact=True)[1], places, axis=1))
