"""A study: a model's source, and all that is asked of it."""
