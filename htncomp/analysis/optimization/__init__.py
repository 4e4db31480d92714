"""Budget optimisation."""
