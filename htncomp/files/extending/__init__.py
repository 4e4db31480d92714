"""Adds years and populations to a copy of a databook."""
