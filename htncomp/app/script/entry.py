"""What Streamlit runs. It stands alone because Streamlit puts a script's folder on the import path."""

from htncomp.app.main import run

run()
