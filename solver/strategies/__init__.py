"""Strategies: how each kind is built, evaluated and simulated."""
