"""Arrays in, arrays out: arithmetic, structure, quadrature, sampling, and the limits on size."""
