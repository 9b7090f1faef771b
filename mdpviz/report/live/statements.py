"""What the file says whatever its sliders do: the conditions on every answer, and how answers are found."""

from collections.abc import Sequence

from mdpviz.analysis.thresholds import Ruling
from mdpviz.report.live.contents import Contents
from mdpviz.report.wording import must_hold, quantities, rulings
from mdpviz.report.wording.rounding import UP
from mdpviz.report.wording.uncertainty import ASSUMED
from solver.model import Model, Objective
from solver.queries.analysis import Analysis


def conditions(model: Model) -> list[str]:
    said = []
    if model.requirements:
        said.append(f"Every answer is about the strategies that meet these: {must_hold.in_force(model)}.")
    names = dict.fromkeys(model.objectives[index].source for index in model.measured_formulas)
    said += [f"{name} is the formula {model.formulas[name].text}" for name in names]
    if model.evidence:
        said.append(
            f"The model is only an estimate from {quantities.counted(model.evidence.used, 'logged step')}, "
            f"and every answer takes their counts at face value. {ASSUMED}"
        )
    return said


def asked(ruling: Ruling, objectives: Sequence[Objective]) -> list[str]:
    """What sliders cannot ask: an optimum, or to beat a threshold."""
    strict = bool(ruling.thresholds and any(ruling.thresholds.strict))
    parts = (
        f"Asked: {rulings.question(ruling, objectives)}",
        rulings.headline(ruling, objectives),
        rulings.sentence(ruling, objectives),
        "The sliders start there, and ask for ≥ and ≤" + (", which equality meets." if strict else "."),
    )
    return [" ".join(filter(None, parts))]


def method(analysis: Analysis, contents: Contents) -> str:
    model = analysis.model
    count = quantities.counted(len(contents.guarantees), "strategy", "strategies")
    basis = (
        f"This file holds {count}, each evaluated on the model, and bounds on all strategies. "
        "A “yes” rests on the strategy that is shown, and a “no” on a bound."
    )
    gaps = [quantities.error_amounts(contents.gap, model.objectives)] * any(contents.gap)
    gaps += [f"a chance of {quantities.decimal(contents.chance_gap, 2, UP)}"] * bool(contents.chance_gap)
    if gaps:
        return (
            f"{basis} Targets between the two are too close to call. The gap is about {', and '.join(gaps)}."
        )
    how = "for the estimated model" if model.evidence else "exactly"
    return f"{basis} The two meet, so every target is decided {how}."
