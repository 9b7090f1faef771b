"""A networkx graph whose attributes may be mappings and lists, and which can still be written as GraphML.

GraphML holds only numbers and text. networkx's writers go through an attribute dictionary's `items()`,
so that method alone gives anything else as text: `data["reward"]` is a mapping, and the file holds its JSON.
"""

import json
from dataclasses import asdict
from fractions import Fraction
from typing import Any

import networkx as nx

from solver.model import Objective
from solver.numbers import fraction_text


def _as_scalar(value: Any) -> Any:
    if isinstance(value, dict | list | tuple):
        return json.dumps(value, ensure_ascii=False, default=_as_json)
    return fraction_text(value) if isinstance(value, Fraction) else value


def _as_json(value: Any) -> Any:
    if isinstance(value, Objective):
        return asdict(value)
    return fraction_text(value) if isinstance(value, Fraction) else str(value)


class _Attributes(dict[str, Any]):
    def items(self) -> Any:
        return {key: _as_scalar(value) for key, value in super().items()}.items()

    def __reduce__(self) -> tuple[Any, ...]:
        # Copies are otherwise made through `items()`.
        return type(self), (dict(self),)


class WritableGraph(nx.MultiDiGraph):
    graph_attr_dict_factory = node_attr_dict_factory = edge_attr_dict_factory = _Attributes
