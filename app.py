"""`streamlit run app.py` opens the explorer."""

from mdpviz.ui import shell

shell.show()
