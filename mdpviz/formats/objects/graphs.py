"""networkx graphs, with an edge for each outcome."""

import json
import numbers
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from mdpviz.formats.building.measures import with_measures, without_measures
from mdpviz.formats.building.transitions import Transition, actions_from_transitions
from mdpviz.formats.objects.naming import distinct_names, objectives_from
from mdpviz.formats.tables.cells import computed_number
from solver.errors import InputError
from solver.model import Model, Objective
from solver.model.building import branches_of, build_model, named_actions
from solver.numbers import quoted

if TYPE_CHECKING:
    import networkx as nx

_STRUCTURE = ("action", "probability")


def from_networkx(
    graph: "nx.Graph",
    *,
    objectives: Sequence[Objective | str] | None = None,
    initial: Hashable | None = None,
    name: str = "",
) -> Model:
    """A model from a graph whose nodes are states and whose edges are outcomes.

    An edge with neither action nor probability is an action of its own, and edges with only a probability
    form one action, as in a Markov chain.

    Args:
        graph: An edge has an `action`, a `probability` (default 1) and rewards: attributes named like the
            objectives, or a mapping under `reward`. A missing reward is 0.
        objectives: Each NAME, NAME:min or Objective; by default the graph's attribute of that name, or
            every numeric edge attribute.
        initial: The initial node; by default the graph's attribute of that name, or the first node.
        name: The model's title.

    Returns:
        The checked model.

    Raises:
        InputError: The graph is empty, or an attribute or a sum of probabilities is faulty.
        LimitError: The model is larger than a limit allows.
    """
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"Expected a networkx graph, not {type(graph).__name__}.")
    states = distinct_names(graph, "state")
    if not states:
        raise InputError("The graph has no nodes.")
    directed = graph if graph.is_directed() else graph.to_directed(as_view=True)
    edges = [(str(source), str(target), data) for source, target, data in directed.edges(data=True)]
    if objectives is None:
        found = (
            key for *_, data in edges for key, v in _rewards(data).items() if isinstance(v, numbers.Real)
        )
        objectives = _own_objectives(graph) or [Objective(key) for key in dict.fromkeys(found)]
    chosen = objectives_from(objectives)
    present = {key for *_, data in edges for key in _rewards(data)}
    for objective in chosen:
        if objective.name not in present:
            raise InputError(f"No edge has the reward {quoted(objective.name)}.")
    positions, labels = _node_details(graph)
    measures = _decoded(graph.graph.get("measures", {}))
    if not isinstance(measures, Mapping):
        raise InputError("The graph's 'measures' must give a text for an objective's name.")
    model = build_model(
        str(graph.graph.get("initial", states[0]) if initial is None else initial),
        chosen,
        actions_from_transitions(_outcomes(edges, chosen), chosen),
        states=states,
        name=name or str(graph.name),
        description=str(graph.graph.get("description", "")),
        positions=positions,
        labels=labels,
    )
    return with_measures(model, {o.name: str(measures[o.name]) for o in chosen if o.name in measures})


def _decoded(value: Any) -> Any:
    """A list or a mapping comes back from GraphML as JSON text."""
    if isinstance(value, str) and value.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return json.loads(value)
    return value


def _own_objectives(graph: "nx.Graph") -> Any:
    given = _decoded(graph.graph.get("objectives"))
    if not isinstance(given, list):
        return given
    try:
        return [Objective(**one) if isinstance(one, dict) else one for one in given]
    except TypeError:
        raise InputError(
            "Each of the graph's 'objectives' has a name, and may have a sense and a unit."
        ) from None


def _rewards(data: Mapping[Any, Any]) -> dict[str, Any]:
    rewards = {str(key): data[key] for key in data if key not in _STRUCTURE}
    if isinstance(named := _decoded(rewards.get("reward")), Mapping):
        del rewards["reward"]
        rewards |= {str(key): value for key, value in named.items()}
    return rewards


def _outcomes(edges: Iterable[tuple[str, str, Any]], objectives: Sequence[Objective]) -> Iterator[Transition]:
    parallel: dict[tuple[str, str], int] = {}
    for source, target, data in edges:
        place = f"The edge from {quoted(source)} to {quoted(target)}"
        if "action" in data or "probability" in data:
            action = str(data.get("action", "step"))
        else:
            count = parallel[source, target] = parallel.get((source, target), 0) + 1
            action = f"to {target}" if count == 1 else f"way {count} to {target}"
        given = _rewards(data)
        rewards = [computed_number(given.get(o.name, 0), f"{place}, {quoted(o.name)}") for o in objectives]
        chance = computed_number(data.get("probability", 1), f"{place}, 'probability'")
        yield Transition(place, source, action, target, chance, rewards)


def _node_details(graph: "nx.Graph") -> tuple[dict[str, tuple[float, float]], dict[str, list[str]]]:
    positions, labels = {}, dict[str, list[str]]()
    for node, data in graph.nodes(data=True):
        place = f"Node {quoted(node)}"
        try:
            if "position" in data:
                x, y = (float(computed_number(value, place)) for value in _decoded(data["position"]))
                positions[str(node)] = x, y
            given = _decoded(data.get("labels", ()))
            for label in [given] if isinstance(given, str) else given:
                labels.setdefault(str(label), []).append(str(node))
        except (TypeError, ValueError):
            raise InputError(
                f"{place}: 'position' must be two numbers, and 'labels' a list of names."
            ) from None
    return positions, labels


def to_networkx(model: Model, *, exact: bool = False) -> "nx.MultiDiGraph":
    """The graph that `from_networkx` reads.

    `networkx.write_graphml` writes its mappings and lists as JSON text, which `from_networkx` reads too.

    Args:
        model: The model.
        exact: Give Fractions where they are known, in place of floats.

    Returns:
        A MultiDiGraph with an edge per outcome, keyed by its action's name; a second of one action to the
        same state has the key (name, 2). Edges have `action`, `probability` and the mapping `reward`; nodes
        have `labels` and `position` if there are any.
    """
    from mdpviz.formats.objects.graphml import WritableGraph

    model, measures = without_measures(model)
    graph = WritableGraph(
        name=model.name,
        description=model.description,
        initial=model.state_names[model.initial],
        objectives=model.objectives,
        **({"measures": measures} if measures else {}),
    )
    for number, state in enumerate(model.state_names):
        graph.add_node(state)
        if labels := [label for label, members in model.labels.items() if members[number]]:
            graph.nodes[state]["labels"] = labels
        if state in model.positions:
            graph.nodes[state]["position"] = model.positions[state]
    for action in named_actions(model):
        seen = Counter[str]()
        for state, chance, reward in branches_of(action):
            seen[state] += 1
            graph.add_edge(
                action.state,
                state,
                key=action.name if seen[state] == 1 else (action.name, seen[state]),
                action=action.name,
                probability=chance if exact else float(chance),
                reward={name: value if exact else float(value) for name, value in reward.items()},
            )
    return graph
