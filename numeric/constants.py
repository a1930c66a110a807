"""The vacuum, in SI (CODATA 2018). Fixed here so that results do not move with SciPy's tables."""

C0 = 299_792_458.0
EPS0 = 8.8541878128e-12
MU0 = 1 / (EPS0 * C0**2)
ETA0 = MU0 * C0
