"""What the readers share on the way to a checked model."""
