"""Calibration workbooks, and Atomica's calibration recipes."""
