"""A table of results as text, CSV, Touchstone, a plot or a page."""
