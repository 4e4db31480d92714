"""Costs, health effects, and whether a strategy is worth its money."""
