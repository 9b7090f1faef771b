"""Results in plain sentences, for the page, the terminal and the report. All text here is unescaped."""
