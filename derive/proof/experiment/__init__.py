"""Numerical counterexamples: exact solutions in random stacks of layers, and their neighbours."""
