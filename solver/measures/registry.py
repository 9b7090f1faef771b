"""The registry of measures. To add one, write its class in a module of its own and list it here."""

from solver.measures.always import Always
from solver.measures.average import Average
from solver.measures.budget import AtLeast, AtMost, Below, Spending
from solver.measures.discount import Discount
from solver.measures.per_clock import PerClock
from solver.measures.reach import Reach
from solver.measures.temporal import Temporal
from solver.measures.total import Total
from solver.model.measure import Measure

# The first that describes a measure, or has a keyword in an objective's text, is taken.
MEASURES: tuple[type[Measure], ...] = (
    Spending,
    AtMost,
    AtLeast,
    Below,
    Reach,
    Always,
    Temporal,
    Discount,
    Total,
    PerClock,
    Average,
)
