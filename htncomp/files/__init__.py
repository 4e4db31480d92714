"""Workbooks, TOML and CSV, to and from model objects."""
