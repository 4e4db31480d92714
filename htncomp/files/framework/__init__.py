"""Frameworks, as TOML or as workbooks."""
