"""PRISM's properties, as objectives and targets.

`tokens` cuts a text into statements, `parsing` says what each asks, and `asking` fits that to a model.
Conditions and numbers inside a property are left to the modelling language's own grammar.
"""

from mdpviz.formats.prism.properties.asking import Asked, ask, ask_property, find_property, open_constants
from mdpviz.formats.prism.properties.parsing import Goal, Property, read_properties

__all__ = [
    "Asked",
    "Goal",
    "Property",
    "ask",
    "ask_property",
    "find_property",
    "open_constants",
    "read_properties",
]
