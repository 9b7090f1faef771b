"""Specification patterns (after Dwyer, Avrunin and Corbett, 1999): common formulas, and their words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from mdpviz.study.requirements import requirement_text
from solver.model import Model, Sense
from solver.model.requirement import Requirement
from solver.numbers import exact_text

# A label, or a condition without brackets of its own.
_PLACE = r'(?:"[^"]*"|\([^()]*\))'
_THRESHOLD = re.compile(r"(?P<head>[^<>\[(]*[<>]=)[^\[]*(?P<tail>\[.*\])\s*", re.DOTALL)
_CHANCE = re.compile(r"P\s*[<>]=[^\[]*\[(.*)\]\s*", re.DOTALL)


@dataclass(frozen=True)
class Pattern:
    """In `words` and `formula`, {a} and {b} stand for places and {n} for a number of steps."""

    words: str
    formula: str
    prompts: tuple[str, ...]
    """What to ask for each place."""

    @property
    def title(self) -> str:
        return self.words.format(a="…", b="…", n="N")

    @property
    def counts_steps(self) -> bool:
        return "{n}" in self.formula

    def filled(self, places: Sequence[str], steps: int = 0) -> str:
        """The places are as `place_text` writes them."""
        return self.formula.format(a=places[0], b=places[-1], n=steps)

    def read(self, formula: str) -> str | None:
        """The formula in words, if it is of this pattern."""
        shape = re.escape(self.formula).replace(r"\ ", r"\s*").replace(r"\{n\}", r"(?P<n>\d+)")
        found = re.fullmatch(re.sub(r"\\\{([ab])\\\}", rf"(?P<\1>{_PLACE})", shape), formula.strip())
        if not found:
            return None
        return self.words.format_map({key: text.replace('"', "") for key, text in found.groupdict().items()})


PATTERNS = (
    Pattern("never {a}", "G !{a}", ("Never",)),
    Pattern("reach {a} while avoiding {b}", "!{b} U {a}", ("Reach", "While avoiding")),
    Pattern("visit {a} again and again", "G F {a}", ("Visit",)),
    Pattern("{a} then {b}", "F ({a} & (F {b}))", ("First", "Then")),
    Pattern("whenever {a}, {b} within {n} steps", "G ({a} => (F<={n} {b}))", ("Whenever", "Get to")),
    Pattern("in the end stay in {a}", "F G {a}", ("Stay in",)),
)


def place_text(model: Model, name: str) -> str:
    """A label's name, or else a condition, as part of a formula."""
    return (
        f'"{name}"' if name in model.labels and '"' not in name else f"({model.conditions.get(name, name)})"
    )


def formula_in_words(formula: str) -> str:
    """As it is, unless it is a pattern or a conjunction of bracketed ones."""

    def read(text: str) -> str | None:
        return next(filter(None, (pattern.read(text) for pattern in PATTERNS)), None)

    if words := read(formula):
        return words
    text = formula.strip()
    parts = [*map(read, re.split(r"\)\s*&\s*\(", text[1:-1]))] if text[:1] + text[-1:] == "()" else [None]
    return " and ".join(filter(None, parts)) if all(parts) else formula


def chance_text(formula: str, sense: Sense, chance: Fraction) -> str:
    """The requirement that the formula has at least ("max") or at most ("min") this chance."""
    return f"P{'>=' if sense == 'max' else '<='}{exact_text(chance)} [{formula}]"


def formula_of(requirement: Requirement) -> str | None:
    """Its path formula, if it is written as one, with or without a chance."""
    text = requirement.text
    if found := _CHANCE.fullmatch(text):
        return found[1].strip()
    sure = requirement.objective.measure.is_chance and (requirement.low, requirement.high) == (1, None)
    as_bound = requirement_text(requirement.objective, Fraction(1), None)
    return text if sure and "".join(text.split()) != "".join(as_bound.split()) else None


def with_bound(requirement: Requirement, sense: Sense, bound: Fraction) -> str:
    """Its text with another floor ("max") or ceiling ("min"), in the same form."""
    if formula := formula_of(requirement):
        return chance_text(formula, sense, bound)
    if found := _THRESHOLD.fullmatch(requirement.text):
        return f"{found['head']}{exact_text(bound)} {found['tail']}"
    low, high = (bound, requirement.high) if sense == "max" else (requirement.low, bound)
    return requirement_text(requirement.objective, low, high, requirement.every_run)


def of_every_run(text: str) -> str:
    return f"every run: {text}"
