"""The sample models and their lessons."""
