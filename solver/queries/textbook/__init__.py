"""The textbook's methods, run on a small model with every step kept, so that they can be shown."""
