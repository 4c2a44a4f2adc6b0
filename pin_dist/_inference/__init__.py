"""Estimates, intervals, tests and power."""
