"""Weighted-sum scalarisation: the interface for one weight vector, and the engines behind it."""
