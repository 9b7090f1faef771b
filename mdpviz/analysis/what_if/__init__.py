"""The same question asked of a model whose numbers are different: sweeps and sensitivities."""
