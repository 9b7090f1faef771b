"""Results as figures, sentences and files. No Streamlit, so a worker can make them."""
