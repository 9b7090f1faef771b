"""The script that `mdpviz app` runs. Streamlit puts its folder on `sys.path`, so nothing else lives here."""
