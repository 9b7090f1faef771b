"""A strategy drawn over the state variables, or over the states where runs spend their time."""
