"""The local web app. It holds no model logic, and uses only the public names of htncomp."""
