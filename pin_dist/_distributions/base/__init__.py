"""What the distributions share: SciPy's interface, tables of tails, and fitting."""
