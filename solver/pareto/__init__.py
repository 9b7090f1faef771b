"""Achievable regions and their Pareto curves."""
