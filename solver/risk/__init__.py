"""The distribution of a fixed strategy's total reward over a finite period, and its measures of risk."""
