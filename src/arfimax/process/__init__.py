"""Lag polynomials and the second-order properties of an ARFIMA process."""
