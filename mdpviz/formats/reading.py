"""What a reader learns beside the model."""

from dataclasses import dataclass

from solver.model import Model
from solver.model.evidence import Evidence


@dataclass(frozen=True)
class Doubt:
    """A question that the model's warnings mention too. Each answer is the `columns` to read it with."""

    question: str
    yes: str
    no: str


@dataclass(frozen=True, eq=False)
class Findings:
    undirected: tuple[str, ...] = ()
    """The objectives whose direction is not clearly stated."""
    doubts: tuple[Doubt, ...] = ()
    evidence: Evidence | None = None


@dataclass(frozen=True, eq=False)
class Reading:
    model: Model
    findings: Findings = Findings()
