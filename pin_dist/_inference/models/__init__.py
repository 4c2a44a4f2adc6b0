"""Models beyond one fitted distribution: the posterior, and regression."""
