"""Write a model in the PRISM language: one module, whose variable `s` is the state's number.

The title, the description, senses, units and measures go into the comments that a modeller would write.
A name that PRISM cannot hold goes into a note at the end, which `with_original_names` reads back.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np

from mdpviz.formats.building.measures import CLOCK_MARKS, without_measures
from mdpviz.formats.building.names import numbered_apart
from solver.errors import InputError
from solver.model import Model, Objective
from solver.model.selection import SHARE_OF_TIME
from solver.model.validation import check_name, checked_objectives
from solver.numbers import exact_text

# An "objective" note, with name, sense and unit together, is what the first release wrote.
_KINDS = ("state", "action", "reward", "unit", "label", "objective", "measure")
_NOTE = re.compile(rf"^// mdpviz ({'|'.join(_KINDS)}) (\S+): (\".*\")[ \t\r]*$", re.MULTILINE)
_STATES_HEADING = "// The states, which are the values of s. mdpviz calls them by these names."
_STATE_FORMULA = re.compile(r"^\s*formula\s+(\w+)\s*=\s*(\d+)\s*;", re.MULTILINE)
# Past this the text is for programs to read, and they are slowed by thousands of formulas.
_NAMED_STATES = 200
_PLAIN_UNIT = re.compile(r"[^,:\s]+( [^,:\s]+)*")
_PLAIN_MEASURE = re.compile(r"[\w=:./]+( [\w=:./]+)*")
# Before the point. PRISM reads up to 308, as a double does, and mdpviz up to 100.
_MOST_DIGITS = 50

# The keywords that PRISM's manual lists, then its functions, its words for interval models, and Storm's.
_RESERVED_WORDS = """
    A bool clock const ctmc C double dtmc E endinit endinvariant endmodule endobservables endrewards endsystem
    false formula filter func F global G init invariant I int label max mdp min module X nondeterministic
    observable observables of Pmax Pmin P pomdp popta probabilistic prob pta rate rewards Rmax Rmin R S
    stochastic system true U W

    ceil floor log mod multi pow round deadlock ctmdp lts

    idtmc imdp ipomdp maxmax maxmin minmax minmin Pmaxmax Pmaxmin Pminmax Pminmin
    Rmaxmax Rmaxmin Rminmax Rminmin

    LRA atLeastOneOf atMostOneOf csg endplayer exactlyOneOf ma out_of_bounds player smg unexplored
"""
_RESERVED = frozenset([*_RESERVED_WORDS.split(), "s"])
_MEANS_ONLY = (
    "// The model's outcomes have their own rewards, which this language cannot say. Each action has their\n"
    "// mean here, so a model that is read from this text has the same expectations, but less risk."
)


def write(measured: Model) -> bytes:
    model, measures = without_measures(measured)
    named = model.n_states <= _NAMED_STATES
    states = list(_identifiers(model.state_names).values() if named else map(str, range(model.n_states)))
    actions = _identifiers(model.action_names)
    objectives = _identifiers(objective.name for objective in model.objectives)
    labels = _identifiers(model.labels)
    questions = [o.measure.prism_property(o, objectives, labels) for o in measured.objectives]
    paragraphs: list[Iterable[str]] = [
        _heading(model),
        ["mdp"],
        [_STATES_HEADING, *(f"formula {word} = {n};" for n, word in enumerate(states))] if named else [],
        _module(model, states, actions),
        [_MEANS_ONLY] if model.outcome_rewards else [],
        *_reward_structures(model, states, actions, objectives, measures),
        (
            f'label "{labels[name]}" = {_among(states, np.flatnonzero(model.labels[name]))};'
            for name in labels
        ),
        ["// Storm finds the Pareto curve with this property:", f"// multi({', '.join(questions)})"]
        if questions and all(questions)
        else [],
        [
            *_renamings(
                "state", zip(model.state_names, states if named else (f"s={n}" for n in states), strict=True)
            ),
            *_renamings("action", actions.items()),
            *_renamings("reward", objectives.items()),
            *_renamings("label", labels.items()),
            *(
                _note("unit", objectives[o.name], o.unit)
                for o in model.objectives
                if o.unit != _plain_unit(o)
            ),
            *(
                _note("measure", objectives[name], text)
                for name, text in measures.items()
                if not _PLAIN_MEASURE.fullmatch(text)
            ),
        ],
    ]
    return ("\n\n".join(filter(None, map("\n".join, paragraphs))) + "\n").encode()


def _heading(model: Model) -> Iterator[str]:
    title = [f"title: {model.name}"] if model.name.strip() else []
    for line in (*title, *model.description.splitlines()):
        printable = "".join(sign if sign.isprintable() else " " for sign in line)
        # With a second space, no line of a description is taken for a note.
        yield f"//{' ' * printable.startswith('mdpviz ')} {printable}".rstrip()


def _identifiers(names: Iterable[str]) -> dict[str, str]:
    distinct = list(dict.fromkeys(names))
    words = [re.sub(r"\W+", "_", name, flags=re.ASCII) for name in distinct]
    words = [f"x_{word}" if word in _RESERVED or not word[0].isalpha() else word for word in words]
    return dict(zip(distinct, numbered_apart(words, "_"), strict=True))


def _literal(number: Fraction | float) -> str:
    text = repr(number) if isinstance(number, float) else exact_text(number)
    parts = [Decimal(part) for part in text.split("/")]
    if len(parts) == 2 and (excess := max(part.adjusted() for part in parts) - _MOST_DIGITS) > 0:
        # Moving the point in both keeps the fraction exact, and each of them within a double's range.
        parts = [Decimal(f"{part:f}e-{excess}") for part in parts]
    # PRISM's integers have 32 bits.
    digits = [f"{part:f}" for part in parts]
    return "/".join(f"{part}.0" if len(part) > 9 and "." not in part else part for part in digits)


def _module(model: Model, states: list[str], actions: dict[str, str]) -> Iterator[str]:
    chances, successors = model.numbers(exact=True)[0].tolist(), model.successors.tolist()
    yield "module _model"
    # Storm takes no formula as an initial value.
    yield f"  s : [0..{max(model.n_states - 1, 1)}] init {model.initial};"
    for action, name in enumerate(model.action_names):
        updates = " + ".join(
            f"{_literal(chances[k])} : (s'={states[successors[k]]})" for k in model.outcomes_of(action)
        )
        state = states[model.state_of_action[action]]
        yield f"  [{actions[name]}] s={state} -> {updates.removeprefix('1 : ')};"
    yield "endmodule"


def _reward_structures(
    model: Model,
    states: list[str],
    actions: dict[str, str],
    objectives: dict[str, str],
    measures: dict[str, str],
) -> Iterator[list[str]]:
    for objective, column in zip(model.objectives, model.numbers(exact=True)[1].T, strict=True):
        paid = zip(model.action_names, model.state_of_action, column.tolist(), strict=True)
        items = [
            f"  [{actions[name]}] s={states[state]} : {_literal(value)};"
            for name, state, value in paid
            if value
        ]
        unit = _plain_unit(objective)
        comment = f"{objective.sense}imise" + (unit and f", unit: {unit}")
        if _PLAIN_MEASURE.fullmatch(measure := measures.get(objective.name, "")):
            comment = f"measure: {measure}" if measure in CLOCK_MARKS else f"{comment}, measure: {measure}"
        yield [
            f'rewards "{objectives[objective.name]}" // {comment}',
            *(items or ["  true : 0;"]),
            "endrewards",
        ]


def _plain_unit(objective: Objective) -> str:
    """The unit, if a comment beside the rewards can hold it."""
    return objective.unit if _PLAIN_UNIT.fullmatch(objective.unit) and objective.unit.isprintable() else ""


def _among(states: list[str], members: np.ndarray) -> str:
    if len(members) > 16:
        # A balanced formula, since parsers overflow their stack on a long chain.
        return " | ".join(f"({_among(states, half)})" for half in np.array_split(members, 2))
    return " | ".join(f"s={states[state]}" for state in members) or "false"


def _renamings(kind: str, words: Iterable[tuple[str, str]]) -> Iterator[str]:
    return (_note(kind, word, name) for name, word in words if word != name)


def _note(kind: str, word: str, text: str) -> str:
    return f"// mdpviz {kind} {word}: {json.dumps(text, ensure_ascii=not text.isprintable())}"


def noted_measures(source: str) -> dict[str, str]:
    """By reward structure, the measures that a comment beside it could not hold."""
    try:
        return {word: json.loads(text) for kind, word, text in _NOTE.findall(source) if kind == "measure"}
    except ValueError:
        raise InputError("A comment 'mdpviz measure' is damaged. Mend it, or delete it.") from None


def with_original_names(model: Model, source: str) -> Model:
    """Undo the renaming of `write`. Comments that no longer fit an edited file are ignored."""
    notes: dict[str, dict[str, list[str]]] = {kind: {} for kind in _KINDS}
    try:
        for kind, word, texts in _NOTE.findall(source):
            notes[kind][word] = [str(text) for text in json.loads(f"[{texts}]")]
        formulas = source.partition(_STATES_HEADING)[2].partition("\nmodule")[0]
        for word, number in _STATE_FORMULA.findall(formulas):
            notes["state"][f"s={int(number)}"] = notes["state"].get(word, [word])
        return _renamed(model, notes) if any(notes.values()) else model
    except (ValueError, RecursionError):
        note = "The names in the file's 'mdpviz' comments do not fit the model, so they were ignored."
        return replace(model, warnings=(*model.warnings, note))


def _renamed(model: Model, notes: dict[str, dict[str, list[str]]]) -> Model:
    def originals(kind: str, words: Iterable[str]) -> tuple[str, ...]:
        names = tuple(notes[kind].get(word, [word])[0] for word in words)
        for name in set(names):
            check_name(name, kind)
        return names

    states, labels = originals("state", model.state_names), originals("label", model.labels)
    actions = originals("action", model.action_names)
    groups = [states, labels, *(actions[first:end] for first, end in pairwise(model.action_start))]
    if any(len(set(names)) < len(names) for names in groups):
        raise ValueError("Two things would get the same name.")
    objectives = []
    for objective in model.objectives:
        word = objective.name
        (name,), (unit,) = notes["reward"].get(word, [word]), notes["unit"].get(word, [objective.unit])
        if unit == SHARE_OF_TIME and word in model.labels:
            (name,) = originals("label", [word])
        name, sense, unit = notes["objective"].get(word, [name, objective.sense, unit])
        unit = unit.encode().decode()
        objectives.append(replace(objective, name=name, sense="min" if sense == "min" else "max", unit=unit))
    return replace(
        model,
        state_names=states,
        action_names=actions,
        objectives=checked_objectives(objectives),
        labels=dict(zip(labels, model.labels.values(), strict=True)),
    )
