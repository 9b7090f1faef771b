"""Markov chains and policy iteration in fractions."""
