"""Temporal formulas in PRISM's syntax, added to a model so that their chances can be measured."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from mdpviz.formats.text.files import errors_from
from solver.errors import InputError
from solver.model import Model
from solver.model.validation import check_name
from solver.numbers import quoted

if TYPE_CHECKING:
    from solver.model.formula import Formula

Formulas = Mapping[str, str] | Iterable[str] | str | None


def parse_formulas(formulas: Formulas) -> dict[str, str]:
    """Each name with its path formula. A text is NAME:FORMULA, or a formula that is its own name."""
    if isinstance(formulas, Mapping):
        pairs = list(formulas.items())
    else:
        pairs = [_named(str(text)) for text in ([formulas] if isinstance(formulas, str) else formulas or ())]
    texts: dict[str, str] = {}
    for name, text in pairs:
        check_name(name, "A formula")
        if not isinstance(text, str) or not text.strip():
            raise InputError(f"The formula {quoted(name)} needs a text, such as 'G F \"goal\"'.")
        if name != text and _ends_a_name(name):
            raise InputError(f"The formula {quoted(name)} cannot have ':', '?' or '\"' in its name.")
        if texts.setdefault(name, text) != text:
            raise InputError(f"Two formulas are called {quoted(name)}.")
    return texts


def _ends_a_name(text: str) -> bool:
    return any(character in text for character in ':?"')


def _named(text: str) -> tuple[str, str]:
    name, colon, formula = text.partition(":")
    # After a question mark or a quote, a colon belongs to the formula.
    return (
        (name.strip(), formula.strip()) if colon and not _ends_a_name(name) else (text.strip(), text.strip())
    )


def with_formulas(model: Model, formulas: Formulas) -> Model:
    """The model with further temporal formulas. `Model.select` makes an objective of a formula's chance.

    Args:
        model: The model whose labels, variables and constants the formulas speak of.
        formulas: Each name with a path formula, such as `{"patrol": '(G F "a") & (G !"bad")'}`; or texts
            of the form NAME:FORMULA.

    Returns:
        The same process, with these in `formulas` and `formula_texts`.

    Raises:
        InputError: If a formula is faulty or does not fit the model, or its name is taken.
        LimitError: If a formula's automaton is too large.
    """
    for name, text in parse_formulas(formulas).items():
        taken = {*model.labels, *model.clocks, *model.formulas, *(own.name for own in model.objectives)}
        if name in taken and model.formula_texts.get(name) != text:
            raise InputError(
                f"The model already has a formula, a label or an objective called {quoted(name)}."
            )
        with errors_from(f"The formula {quoted(name)}"):
            model = replace(model, formulas={**model.formulas, name: _read(model, text)})
    return model


def _read(model: Model, text: str) -> "Formula":
    # The parser takes a while to import, and most models are opened without a formula.
    from mdpviz.formats.prism.properties.paths import read_formula

    return read_formula(model, text)
