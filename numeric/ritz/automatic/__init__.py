"""Polynomials that obey the trial conditions, refined to a tolerance."""
