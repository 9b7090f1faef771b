"""What the names in a rule's condition stand for: variables, constants, formulas and labels."""

from functools import cached_property

from mdpviz.formats.building.names import ValuationNames
from mdpviz.formats.prism.conditions import states_satisfying
from mdpviz.formats.prism.language.budget import Budget
from mdpviz.formats.prism.language.conditions import names_in, states_where
from mdpviz.formats.prism.language.parsing import parse_expression, parse_program
from mdpviz.formats.prism.language.syntax import Expression
from solver.arrays import BoolArray
from solver.model import Model
from solver.numbers import exact_text


class RuleNames:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._program = model.state_names.program if isinstance(model.state_names, ValuationNames) else None

    @cached_property
    def definitions(self) -> dict[str, Expression]:
        """Constants with the values that they were given, formulas, and labels with their quotes."""
        found: dict[str, Expression] = {}
        if self._program:
            program = parse_program(self._program.source, Budget())
            found |= {one.name: one.value for one in (*program.constants, *program.formulas) if one.value}
            found |= {'"' + one.name.strip('"') + '"': one.value for one in program.labels if one.value}
            for name, value in self._program.constants:
                text = str(value).lower() if isinstance(value, bool) else exact_text(value)
                found[name] = parse_expression(text)
        # The user's own labels take the place of the file's.
        replaced = {f'"{name}"' for name in self.model.conditions}
        return {name: own for name, own in found.items() if name not in replaced}

    def label(self, name: str) -> BoolArray | None:
        """Its states, if the name is a label's. The quotes may be left out where nothing else is so named."""
        if name.startswith('"'):
            return states_satisfying(self.model, name)
        if name in self.model.labels and name not in self.model.variables and name not in self.definitions:
            return self.model.labels[name]
        return None

    def states_where(self, condition: str) -> BoolArray:
        model = self.model
        labels = {name: own for name in sorted(names_in(condition)) if (own := self.label(name)) is not None}
        return states_where(condition, {**model.variables, **labels}, model.n_states, self._program)
