"""Speed measurements. `python -m benchmarks --help` lists the options."""
