"""Fitting a model to its data, and saying how far the fit can be trusted."""
