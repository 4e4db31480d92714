"""What Streamlit runs. It stands alone because Streamlit puts a script's folder on the import path."""

import sys

from htncomp.app.main import run

# Under a test runner, the arguments are the runner's.
run(*(sys.argv[1:] if sys.argv[0] == __file__ else ()))
