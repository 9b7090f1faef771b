"""`streamlit run app.py` opens the explorer."""

from mdpviz.ui import server, shell

server.keep_address_private()
shell.show()
