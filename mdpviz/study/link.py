"""The address bar: `?sample=server&view=satisfaction&target=4.2,11&nu=0.9`.

A link names a sample, or says that the model is the visitor's own. It never names a file.
Version 2 adds `label`, and the options of an `objective`.
"""

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from mdpviz.formats.prism.conditions import label_text, parse_labels
from mdpviz.formats.saved.json_document import check_format, json_number
from mdpviz.study.document import controls_from_document, minimised, needs_version_2
from mdpviz.study.study import Controls, Source
from solver import limits
from solver.model import Model

VERSION = 2
Parameters = Mapping[str, Sequence[str]]
_VECTORS = ("target", "expect")
_SINGLE = ("view", "nu", "grid", "kind")
LONGEST_NUMBER, ROUNDED_DIGITS = 400, 40


def link_parameters(source: Source, controls: Controls) -> dict[str, list[str]]:
    """Defaults are left out, and so is the version while it is 1."""
    default = Controls.default(source.model)
    parameters = {"sample": [source.sample]} if source.sample else {"model": ["own"]}
    if needs_version_2(source.model, controls):
        parameters["v"] = ["2"]
    if controls.labels:
        parameters |= {"label": [label_text(*label) for label in controls.labels]}
    if controls.objectives != default.objectives:
        parameters["objective"] = list(controls.objectives)
    parameters["view"] = [controls.view]
    for key, vector in zip(_VECTORS, (controls.target, controls.expect), strict=True):
        if vector:
            parameters[key] = [",".join(map(_text, vector, minimised(source.model, controls)))]
    if controls.view != "expectation":
        parameters["nu"] = [_text(controls.nu)]
    if controls.grid != default.grid:
        parameters["grid"] = [_text(controls.grid)]
    if controls.kind:
        parameters["kind"] = [controls.kind]
    return parameters


def _text(number: Fraction, upwards: bool = False) -> str:
    """A number that is too long is rounded so as to ask for less: what was achievable stays so."""
    text = str(json_number(number))
    if len(text) <= LONGEST_NUMBER:
        return text
    context = Context(ROUNDED_DIGITS, ROUND_CEILING if upwards else ROUND_FLOOR, Emin=-300)
    return str(context.divide(Decimal(number.numerator), Decimal(number.denominator)))


def linked_sample(parameters: Parameters) -> str | None:
    """Checks the link as a whole, too."""
    size = sum(len(key) + len(value) + 2 for key, values in parameters.items() for value in values)
    limits.LINK_CHARACTERS.check(size, "The link has")
    check_format({"version": _last(parameters, "v") or 1}, "link", VERSION)
    return _last(parameters, "sample")


def linked_controls(model: Model, parameters: Parameters) -> Controls | None:
    """None if the link asks nothing."""
    document: dict[str, object] = {key: text for key in _SINGLE if (text := _last(parameters, key))}
    document |= {key: text.split(",") for key in _VECTORS if (text := _last(parameters, key))}
    if parameters.get("objective"):
        document["objectives"] = list(parameters["objective"])
    if parameters.get("label"):
        document["labels"] = parse_labels(parameters["label"])
    if "nu" in document:
        document.setdefault("view", "both" if "expect" in document else "satisfaction")
    return controls_from_document(model, document) if document else None


def _last(parameters: Parameters, key: str) -> str | None:
    return parameters[key][-1] if parameters.get(key) else None
