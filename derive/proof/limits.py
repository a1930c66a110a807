"""How a proof gives up: outside the class that it can decide, or out of time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import thread_time

_deadline: ContextVar[float] = ContextVar("deadline", default=inf)


class UndecidedError(Exception):
    """The question cannot be settled. The message says why."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Processor time is counted, so that a busy machine reaches the same verdict."""
    token = _deadline.set(min(_deadline.get(), thread_time() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time() -> None:
    if thread_time() > _deadline.get():
        raise UndecidedError("the algebra is too large to finish in the time allowed")
