"""The exact Gaussian likelihood: whiten columns, return the log determinant."""
