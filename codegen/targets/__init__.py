"""The languages that code is generated in. Each is a module with `emit` and `load`."""

from codegen.targets import c, mpmath, numpy
from codegen.targets.base import Target

TARGETS: dict[str, Target] = {"numpy": numpy, "mpmath": mpmath, "c": c}
