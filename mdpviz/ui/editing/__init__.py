"""A model while it is being drawn: the draft, its edits, its problems and its history. No Streamlit."""
