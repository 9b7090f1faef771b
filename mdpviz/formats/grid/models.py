"""The model of a grid, and the grid of a model."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from mdpviz.formats import omissions
from mdpviz.formats.building.names import ValuationNames
from mdpviz.formats.grid.picture import SETTINGS, parse_grid
from mdpviz.formats.grid.program import grid_of_text, paid_on_arrival, program_text
from mdpviz.formats.grid.question import question_of
from mdpviz.formats.grid.world import MOVES, Grid, Place
from mdpviz.formats.prism import language, writing
from mdpviz.formats.prism.language.declarations import Values
from solver.arrays import NumberArray, is_exact, sum_by
from solver.errors import InputError
from solver.model import Model
from solver.model.outcomes import with_outcome_rewards
from solver.numbers import exact_text, parse_number, quoted

Number = float | Fraction | str


def from_grid(
    picture: str | Iterable[str],
    slip: Number | None = None,
    *,
    legend: Mapping[str, Number] | None = None,
    step: Number | None = None,
    discount: Number | None = None,
    name: str = "",
) -> Model:
    """The model of a grid world, in which one moves up, down, left or right until a goal or a hole.

    Its variables are `x`, the column, and `y`, the row from the bottom. Its objectives are the rewards that
    the legend names, the chance of a goal unless those speak for it, and the number of steps unless `step` is
    given. `save` to a .prism file keeps the picture, so that the Edit page can paint it again.

    Args:
        picture: The map, as a text or as its rows, with or without spaces between the cells. `S` is the
            start, `.` or `F` floor, `#` or `X` a wall, `G` a goal, `H` a hole, and `C` a cliff, which leads
            back to the start. `+1` is a goal that pays 1, and `-1` a hole that costs 1. Lines such as
            "a: goal, treasure=5" or "slip: 0.2" may stand in for the other arguments, which overrule them.
        slip: The chance that a move goes sideways, half of it to each side; by default 0.
        legend: What further symbols stand for, with commas between the parts: one of floor, wall, start,
            goal, hole and cliff; labels; and rewards such as "treasure=5", which each arrival pays. A bare
            number is a reward called "reward". Rewards are maximised, so a cost is negative.
        step: What every move pays, such as -0.04 or "time=-1".
        discount: The discount of all objectives. Without one they are totals; if those could be infinite,
            the discount is 0.95, and the model's `warnings` say so.
        name: The model's title.

    Returns:
        The model of the cells that can be reached. Goals, holes and cliffs are labels.

    Raises:
        InputError: The map or the legend is faulty. The message names the line and the column.
        LimitError: The map has more than 10,000 cells.
    """
    rows = list(picture) if isinstance(picture, Iterable) and not isinstance(picture, str) else [picture]
    if not all(isinstance(row, str) for row in rows):
        raise InputError("The map must be a text, or a list with a text for each row.")
    if not isinstance(legend, Mapping | None):
        raise InputError("The legend must map symbols to words, as in {'a': 'goal, treasure=5'}.")
    given = {str(symbol): meaning for symbol, meaning in (legend or {}).items()}
    given |= {key: n for key, n in zip(SETTINGS, (slip, step, discount), strict=True) if n is not None}
    texts = {
        key: value if isinstance(value, str) else exact_text(parse_number(value, f"The {quoted(key)}"))
        for key, value in given.items()
    }
    grid = replace(parse_grid("\n".join(row.removesuffix("\n") for row in rows), texts), name=name)
    return read(program_text(grid).encode(), {}, None)


def read(data: bytes, constants: Values, initial: str | None) -> Model:
    """Any model in the PRISM language, with what a picture in it adds."""
    model = language.read(data, constants, initial)
    if (grid := grid_of_model(model)) is None:
        return model
    question = question_of(grid)
    if question.why_discounted and question.why_discounted in _source(model):
        note = f"The rewards are discounted, since {question.why_discounted}."
        model = replace(model, warnings=(*model.warnings, note))
    return _paying_on_arrival(model, grid)


def write(model: Model) -> bytes:
    """Any model in the PRISM language. A grid world that is still what its text gives is that text."""
    return own_text(model) or writing.write(model)


def omits(model: Model) -> list[str]:
    if own_text(model):
        return ["temporal formulas"] if model.formulas else []
    return omissions.from_prism(model) + ["the grid's picture"] * (grid_of_model(model) is not None)


def own_text(model: Model) -> bytes | None:
    if grid_of_model(model) is None:
        return None
    data = _source(model).encode()
    try:
        again = read(data, {}, None)
    except InputError:
        return None
    return data if _content(again) == _content(model) else None


def _content(model: Model) -> tuple[object, ...]:
    labels = {name: states.tobytes() for name, states in model.labels.items()}
    texts = [objective.text for objective in model.objectives]
    # Choosing objectives changes how they are held, if not what they mean.
    chosen = model.select(texts) if texts else model
    return chosen.fingerprint, chosen.objectives, model.name, model.description, labels


def grid_of_model(model: Model) -> Grid | None:
    """The picture in the text that a model was read from, if its states and labels are those pictured."""
    grid = _picture(_source(model))
    if grid is None or model.variables.keys() != {"x", "y"}:
        return None
    places = _places(model)
    if not set(places) <= grid.cells.keys() - grid.walls:
        return None
    for label in grid.labelled.keys() & model.labels.keys():
        if model.labels[label].tolist() != [place in grid.labelled[label] for place in places]:
            return None
    return grid


_picture = lru_cache(maxsize=4)(grid_of_text)


def _source(model: Model) -> str:
    names = model.state_names
    return names.program.source if isinstance(names, ValuationNames) and names.program else ""


def _places(model: Model) -> list[Place]:
    return list(zip(model.variables["x"].tolist(), model.variables["y"].tolist(), strict=True))


def _paying_on_arrival(model: Model, grid: Grid) -> Model:
    """A run is paid by the cell that it enters, though the language can only give an action's mean."""
    chances, paid = model.numbers(exact=True)[0], _explained_rewards(model, grid)
    return with_outcome_rewards(model, model.action_of_outcome, model.successors, chances, paid)


def cell_rewards(model: Model) -> dict[str, dict[Place, Fraction]]:
    """What a painted grid's cells pay on arrival, of each reward that is in use and still as pictured."""
    if (grid := grid_of_model(model)) is None:
        return {}
    return {
        name: {place: cell.pays(name) for place, cell in grid.cells.items() if cell.pays(name)}
        for name in _explained_rewards(model, grid)
        if any(cell.pays(name) for cell in grid.cells.values())
    }


def _explained_rewards(model: Model, grid: Grid) -> dict[str, NumberArray]:
    """What each outcome pays. The picture is believed for each reward whose means it explains."""
    chances, rewards = model.numbers(exact=True)
    places, actions = _places(model), model.action_of_outcome
    moves = np.array([name in MOVES for name in model.action_names])[actions]
    columns = {
        objective.source: column for objective, column in zip(model.objectives, rewards.T, strict=True)
    }
    paid = {}
    for name, paying in paid_on_arrival(grid).items():
        if paying and name in columns:
            step = dict(grid.step).get(name, Fraction(0))
            entering = np.array([paying.get(place, 0) + step for place in places], dtype=rewards.dtype)
            amounts = np.where(moves, entering[model.successors], columns[name][actions])
            gaps = abs(sum_by(actions, chances * amounts, model.n_actions) - columns[name])
            if (gaps <= (0 if is_exact(rewards) else 1e-12 * abs(amounts).max())).all():
                paid[name] = amounts
    return paid
