"""Small grid worlds, with action names that say nothing of their direction."""

from collections import Counter
from fractions import Fraction

from mdpviz import Action, build_model

WAYS = {"a": (0, 1), "b": (1, 0), "c": (0, -1), "d": (-1, 0)}


def world(picture, slip=0, objectives=("reward",), step=0):
    """The first line is the top. S starts, # is a wall, and G pays 1 and H costs 1 on entering, for good.

    A move slips to each side with the chance `slip`, and every move costs `step`.
    """
    lines = picture.split()[::-1]
    signs = {(x, y): sign for y, line in enumerate(lines) for x, sign in enumerate(line) if sign != "#"}
    names = {place: f"x={place[0]},y={place[1]}" for place in signs}
    actions, slip = [], Fraction(slip)
    for (x, y), sign in signs.items():
        for name, (dx, dy) in WAYS.items():
            to, paid = Counter(), -Fraction(step) * (sign not in "GH")
            for (across, up), chance in (((dx, dy), 1 - 2 * slip), ((dy, dx), slip), ((-dy, -dx), slip)):
                place = (x + across, y + up)
                place = place if place in signs and sign not in "GH" else (x, y)
                to[names[place]] += chance
                paid += chance * {"G": 1, "H": -1}.get(signs[place], 0) * (sign not in "GH")
            actions.append(Action(names[x, y], name, +to, {objectives[0]: paid}))
    marked = {label: [names[p] for p in signs if signs[p] == label[0].upper()] for label in ("goal", "hole")}
    start = next(names[place] for place in signs if signs[place] == "S")
    return build_model(start, objectives, actions, labels={k: own for k, own in marked.items() if own})
