"""Widgets that run in the browser."""
