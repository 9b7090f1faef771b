"""What if: push one objective, change the model, sweep or rank its numbers, or play it my way."""
