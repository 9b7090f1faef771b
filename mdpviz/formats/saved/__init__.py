"""The project's own files for models, strategies and rules."""
