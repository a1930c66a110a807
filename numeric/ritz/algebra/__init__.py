"""Stationary values of matrices, in any units."""
