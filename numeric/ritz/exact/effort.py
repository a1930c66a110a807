"""A limit on symbolic work. A closed form is a bonus, and must not keep the number waiting."""

import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class TooHardError(Exception):
    """An integral or a root has no closed form that is quick to find."""


@contextmanager
def at_most(calls: int) -> Iterator[None]:
    """Raise TooHardError after so many Python calls.

    No measure of an expression foretells how long SymPy will take. Unlike an alarm, a count works
    in any thread and on any system, and does not depend on the machine's speed.
    """

    def count(frame: FrameType, event: str, _: object) -> None:
        nonlocal calls
        calls -= event == "call"
        # A generator may be in the middle of closing, where an exception would be lost.
        if calls < 0 and event == "call" and not frame.f_code.co_flags & inspect.CO_GENERATOR:
            raise TooHardError

    if sys.getprofile():  # a profiler has the hook
        yield
        return
    sys.setprofile(count)
    try:
        yield
    finally:
        sys.setprofile(None)
