"""How sure an answer is when the model is an estimate: from a log, or from constants that have ranges."""
