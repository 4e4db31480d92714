"""Derives a databook from published figures, by the bookkeeping in a recipe."""
