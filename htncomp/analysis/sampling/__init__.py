"""Draws of a study's uncertain inputs, and what they do to its results."""

from htncomp.analysis.sampling.sampler import Sampler

__all__ = ["Sampler"]
