"""How every benchmark times a call: processor time on one thread, the best of several."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits


class Timed(NamedTuple):
    seconds: float
    result: Any


def race(*runs: Callable[[], Any], repeats: int = 5) -> list[Timed]:
    """The runs take turns, so that all meet the same state of the machine."""
    best = [Timed(math.inf, None)] * len(runs)
    with threadpool_limits(1):
        for _ in range(repeats):
            for k, run in enumerate(runs):
                start, result = time.process_time(), run()
                best[k] = Timed(min(best[k].seconds, time.process_time() - start), result)
    return best


def timed(run: Callable[[], Any], repeats: int = 5) -> Timed:
    return race(run, repeats=repeats)[0]
