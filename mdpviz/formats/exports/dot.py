"""Write a model for Graphviz: states as ellipses, and a dot where an action branches."""

from fractions import Fraction

from mdpviz.formats.building.measures import without_measures
from solver.model import Model
from solver.model.building import named_actions
from solver.numbers import exact_text

# Graphviz reads backslashes and HTML entities even in a quoted label.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n", "\r": ""})


def write(model: Model) -> bytes:
    model, measures = without_measures(model)
    nodes = {name: f"s{state}" for state, name in enumerate(model.state_names)}
    lines = ["rankdir=LR", 'start [shape=none, label="", width=0]', f"start -> s{model.initial}"]
    if measures:
        lines.append(_label("\n".join(f"{name}: {text}" for name, text in measures.items())))
    lines += [f"{node} [{_label(name)}]" for name, node in nodes.items()]
    for number, action in enumerate(named_actions(model)):
        rewards = [f"{name}: {_short(reward)}" for name, reward in action.reward.items() if reward]
        label = _label("\n".join([action.name, *rewards]))
        if len(action.to) == 1:
            lines.append(f"{nodes[action.state]} -> {nodes[next(iter(action.to))]} [{label}]")
            continue
        lines += [f"a{number} [shape=point]", f"{nodes[action.state]} -> a{number} [{label}, arrowhead=none]"]
        lines += [f"a{number} -> {nodes[state]} [{_label(_short(p))}]" for state, p in action.to.items()]
    return ("digraph model {\n" + "".join(f"  {line};\n" for line in lines) + "}\n").encode()


def _label(text: str) -> str:
    return f'label="{text.translate(_ESCAPES)}"'


def _short(number: Fraction | float) -> str:
    text = exact_text(Fraction(number))
    return text if len(text) <= 10 else f"{float(number):.6g}"
