"""The work behind the pages: what is computed, where, and what is remembered. No Streamlit."""
