"""The functions behind the public names that join files, engine and reports."""
