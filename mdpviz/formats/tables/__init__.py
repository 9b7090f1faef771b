"""Tables of outcomes: CSV, TSV, XLSX and pasted text."""
