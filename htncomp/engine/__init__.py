"""Compiles a study to a tape and runs it."""
