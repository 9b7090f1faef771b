"""Bytes and text, before any format is known."""
