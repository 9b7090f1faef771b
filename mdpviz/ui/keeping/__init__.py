"""Keeping the visitor's work in the browser and its address. Nothing here draws."""
