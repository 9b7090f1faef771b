"""Each kind of objective, turned into averages and totals on a product of the model."""

from solver.measures.advice import check_mix, vanishing_averages, why_no_satisfaction

__all__ = ["check_mix", "vanishing_averages", "why_no_satisfaction"]
