"""Readers of public downloads, and of the recipe that turns them into a databook."""
