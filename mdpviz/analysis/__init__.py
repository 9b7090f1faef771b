"""What the pages and the command ask besides verdicts and curves."""
