"""The address bar: `?sample=server&view=satisfaction&target=4.2,11&nu=0.9`.

A link names a sample, or one of the visitor's own models. It never names a file.
Version 2 adds `label`, and the options of an `objective`. Version 3 adds `property`, `const`, `id` and
`digest`, and `more.KEY`, which holds as JSON any key of the study's document that has no short form.
"""

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from mdpviz.formats.prism.conditions import label_text, parse_labels
from mdpviz.formats.saved.json_document import check_format, dump_json, json_number, parse_json
from mdpviz.study.document import study_from_document, study_to_document, version_for
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from solver import limits

VERSION = 3
Parameters = Mapping[str, Sequence[str]]
_VECTORS = ("target", "expect")
_SINGLE = ("view", "nu", "grid", "kind")
_SHORT = (*_VECTORS, *_SINGLE, "labels", "objectives", "property")
_MORE, LEFT_OUT = "more.", "left_out"
LONGEST_NUMBER, ROUNDED_DIGITS = 400, 40


def link_parameters(study: Study, model: Parameters | None = None) -> dict[str, list[str]]:
    """Defaults are left out, and so is the version while it is 1. `model` names one that is no sample."""
    source, default = study.source, Study.default(Source(study.model))
    parameters = {"sample": [source.sample]} if source.sample else {"model": ["own"]}
    if model:
        parameters = {key: list(values) for key, values in model.items()}
    more = {key: value for key, value in study_to_document(study).items() if key not in _SHORT}
    if (version := VERSION if model or more else version_for(study)) > 1:
        parameters["v"] = [str(version)]
    if study.labels:
        parameters |= {"label": [label_text(*label) for label in study.labels]}
    if asked := study.asked:
        parameters["property"] = [asked.text]
        if asked.declarations:
            parameters["declarations"] = [asked.declarations]
        if asked.constants:
            parameters["given"] = ["=".join(pair) for pair in asked.constants]
    elif study.objectives != default.objectives:
        parameters["objective"] = list(study.objectives)
    parameters["view"] = [study.view]
    for key, vector in zip(_VECTORS, (study.target, study.expect), strict=True):
        if vector:
            parameters[key] = [",".join(map(_text, vector, (o.sense == "min" for o in study.chosen)))]
    if study.view != "expectation":
        parameters["nu"] = [_text(study.nu)]
    if study.grid != default.grid:
        parameters["grid"] = [_text(study.grid)]
    if study.kind:
        parameters["kind"] = [study.kind]
    return _with_more(parameters, more)


def _with_more(parameters: dict[str, list[str]], more: dict[str, object]) -> dict[str, list[str]]:
    """What would make the link too long to follow is named instead, so that its reader can be told."""
    texts = {
        key: "".join(map(str.strip, dump_json(value).decode().split("\n"))) for key, value in more.items()
    }
    room = limits.LINK_CHARACTERS.value - _size({LEFT_OUT: list(texts)})
    for key in sorted(texts, key=lambda key: len(texts[key])):
        if _size(longer := parameters | {_MORE + key: [texts[key]]}) <= room:
            parameters = longer
        else:
            parameters.setdefault(LEFT_OUT, []).append(key)
    return parameters


def _size(parameters: Parameters) -> int:
    return sum(len(key) + len(value) + 2 for key, values in parameters.items() for value in values)


def _text(number: Fraction, upwards: bool = False) -> str:
    """A number that is too long is rounded so as to ask for less: what was achievable stays so."""
    text = str(json_number(number))
    if len(text) <= LONGEST_NUMBER:
        return text
    context = Context(ROUNDED_DIGITS, ROUND_CEILING if upwards else ROUND_FLOOR, Emin=-300)
    return str(context.divide(Decimal(number.numerator), Decimal(number.denominator)))


def linked_sample(parameters: Parameters) -> str | None:
    """Checks the link as a whole, too."""
    limits.LINK_CHARACTERS.check(_size(parameters), "The link has")
    check_format({"version": _last(parameters, "v") or 1}, "link", VERSION)
    return _last(parameters, "sample")


def linked_study(source: Source, parameters: Parameters) -> Study | None:
    """None if the link asks nothing."""
    document: dict[str, object] = {
        key.removeprefix(_MORE): parse_json(values[-1].encode(errors="replace"))
        for key, values in parameters.items()
        if key.startswith(_MORE) and values
    }
    document |= {key: text for key in _SINGLE if (text := _last(parameters, key))}
    document |= {key: text.split(",") for key in _VECTORS if (text := _last(parameters, key))}
    if parameters.get("objective"):
        document["objectives"] = list(parameters["objective"])
    if parameters.get("label"):
        document["labels"] = parse_labels(parameters["label"])
    if text := _last(parameters, "property"):
        document["property"] = {
            "text": text,
            "declarations": _last(parameters, "declarations") or "",
            "constants": dict(pair.partition("=")[::2] for pair in parameters.get("given", ())),
        }
    if "nu" in document:
        document.setdefault("view", "both" if "expect" in document else "satisfaction")
    return study_from_document(source, document) if document else None


def _last(parameters: Parameters, key: str) -> str | None:
    return parameters[key][-1] if parameters.get(key) else None
