"""Putting failures into words."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from derive.errors import InputError


@contextmanager
def under(key: str) -> Iterator[None]:
    """Put a key before that of any InputError in the block."""
    try:
        yield
    except InputError as fault:
        raise InputError(fault.message, ".".join(filter(None, [key, fault.key]))) from None


def unexpected(fault: Exception) -> str:
    """One line for a failure that is not the user's. With $VARFORM_DEBUG it is raised instead."""
    if os.environ.get("VARFORM_DEBUG"):
        raise fault
    if isinstance(fault, MemoryError):
        return "out of memory; ask for fewer points or modes, or a looser tolerance"
    reason = " ".join(f"{type(fault).__name__}: {fault}".split())[:300]
    return f"internal error ({reason}); VARFORM_DEBUG=1 shows where"
