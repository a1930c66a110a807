"""Closed forms, and values to any number of digits."""
