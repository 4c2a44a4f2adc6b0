"""Estimates, intervals, tests and power, for whole arrays of samples at once."""
