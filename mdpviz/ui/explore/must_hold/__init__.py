"""Requirements in the page: adding them, showing them with the answer, and what they cost."""
