"""PRISM's properties, as objectives and targets.

`grammar` extends the modelling language's, `parsing` makes `syntax` by it, `goals` says what each property
asks, `fitting` turns that into a model's objectives, and `asking` is the way in.
"""

from mdpviz.formats.prism.properties.asking import (
    Asked,
    ask,
    ask_property,
    find_property,
    open_constants,
    why_not,
)
from mdpviz.formats.prism.properties.goals import Goal, Property, read_properties
from mdpviz.formats.prism.properties.parsing import parse_path
from mdpviz.formats.prism.properties.syntax import Bound, Condition, Connective, PathFormula, Temporal

__all__ = [
    "Asked",
    "Bound",
    "Condition",
    "Connective",
    "Goal",
    "PathFormula",
    "Property",
    "Temporal",
    "ask",
    "ask_property",
    "find_property",
    "open_constants",
    "parse_path",
    "read_properties",
    "why_not",
]
