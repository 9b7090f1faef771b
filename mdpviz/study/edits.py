"""What becomes of a study when its model is edited."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from mdpviz.study.measures import joined
from mdpviz.study.source import Source
from mdpviz.study.study import ALL_OBJECTIVES_UP_TO, Study
from solver.errors import InputError
from solver.model import Model, Objective


def following(before: Study, source: Source) -> Study:
    """After an edit: all that still makes sense. What the edit itself says of an objective wins."""
    study, lapsed = _carried(replace(before, requirements=()), source), list[str]()
    for name, text in before.formulas:
        if name not in dict(study.formulas) and not (before.asked and name in before.asked.formulas):
            try:
                study = study.with_formulas({name: text})
            except InputError as error:
                lapsed.append(f"{error} It is left out.")
    for text in before.requirements:
        try:
            study = study.requiring([*study.requirements, text])
        except InputError as error:
            lapsed.append(f"{error} It is no longer required.")
    if (before.weights or before.priority) and not (study.weights or study.priority):
        lapsed.append("The objectives have changed, so a target is asked in place of the best.")
    # Several edits may pass before the answer is looked at.
    return replace(study, lapsed=tuple(dict.fromkeys([*before.lapsed, *lapsed])))


def _carried(before: Study, source: Source) -> Study:
    study = replace(before, source=source, labels=(), formulas=())
    for label in before.labels:
        with suppress(InputError):
            _ = (more := replace(study, labels=(*study.labels, label))).model
            study = more
    for formula in before.formulas:
        with suppress(InputError):
            study = study.with_formulas(dict([formula]))
    objectives = _objectives_on(study.model, before.model, before.chosen)
    # Where nothing was chosen, the edited model's own order and defaults hold.
    unchosen = before.asked is None and before.objectives == Study.default(before.source).objectives
    if not objectives or (unchosen and before.objectives != Study.default(source).objectives):
        first = Study.first_look(source)
        properties = first.properties or before.properties
        first = replace(first, labels=study.labels or first.labels, properties=properties, rules=before.rules)
        first = replace(
            first, guessed=first.guessed or before.guessed, period=before.period, ranges=before.ranges
        )
        if objectives:
            asked = {objective.source for objective in before.chosen}
            kept = {o.source: o for o in objectives if o.source in asked}
            with suppress(InputError):
                first = first.selecting([kept.get(o.source, o) for o in first.chosen])
            first = replace(first, view=before.view, nu=before.nu, grid=before.grid)
        return before.carried_to(first)
    if tuple(objective.text for objective in objectives) == before.objectives:
        with suppress(InputError):
            return replace(before, labels=study.labels, formulas=study.formulas).about(source)
    return before.carried_to(study.selecting(objectives))


def _objectives_on(edited: Model, former: Model, chosen: Sequence[Objective]) -> list[Objective]:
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
