"""Special functions, quadrature and interpolation tables: no statistics."""
