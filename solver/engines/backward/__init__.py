"""Backward induction: the engine for step bounds, which needs no copy of the model for each step."""
