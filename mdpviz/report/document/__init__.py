"""The report that opens offline: its `subject`, and the `sections` that are written about it."""
