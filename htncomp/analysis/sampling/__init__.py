"""Draws of a study's uncertain inputs, and what they do to its results."""

from htncomp.analysis.sampling.blocks import run_blocks
from htncomp.analysis.sampling.declared import OneWay, one_way
from htncomp.analysis.sampling.runs import DrawRuns
from htncomp.analysis.sampling.sampler import SampledInput, Sampler

__all__ = ["DrawRuns", "OneWay", "SampledInput", "Sampler", "one_way", "run_blocks"]
