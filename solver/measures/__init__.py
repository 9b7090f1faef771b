"""The measures, a class for each; their monitors; and the product on which all are averages and totals."""

from solver.measures.advice import check_mix, has_monitors, vanishing_averages, why_no_satisfaction

__all__ = ["check_mix", "has_monitors", "vanishing_averages", "why_no_satisfaction"]
