"""Without NGSolve, the modules here cannot be imported to collect their doctests."""

from importlib.util import find_spec

collect_ignore_glob = [] if find_spec("ngsolve") else ["*.py"]
