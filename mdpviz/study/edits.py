"""What becomes of a choice of objectives when the model is edited."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from mdpviz.study.measures import joined
from solver.errors import InputError
from solver.model import Model, Objective

ALL_OBJECTIVES_UP_TO = 4


def objectives_on(edited: Model, former: Model, chosen: Sequence[Objective]) -> list[Objective]:
    """Those that were chosen of the former model and still fit, and new rewards if all were shown."""
    old, new = ({o.name: o for o in model.objectives} for model in (former, edited))
    kept: list[Objective] = []
    for objective in chosen:
        before, after = old.get(objective.source), new.get(objective.source)
        if before and after:
            sense = objective.sense if before.sense == after.sense else after.sense
            source = objective if before.measure == after.measure else after
            objective = replace(source, sense=sense)
        with suppress(InputError):
            kept = [*edited.select([o.text for o in (*kept, objective)]).objectives]
    shows_all = {o.source for o in old.values()} <= {o.source for o in chosen}
    for name in new if kept and shows_all else ():
        if name not in old and len(kept) < ALL_OBJECTIVES_UP_TO:
            kept = joined(edited, kept, name)
    return kept
