"""Do samples differ from each other, or from a distribution? Tests of both."""
