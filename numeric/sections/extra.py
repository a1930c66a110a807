"""NGSolve is optional. Call the guard before importing any module that uses it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from derive.errors import InputError


def require_ngsolve() -> None:
    try:
        import ngsolve
    except ImportError:
        raise InputError(
            'finite elements need NGSolve; install it with: pip install "varform[fem]"', "kind"
        ) from None
    ngsolve.ngsglobals.msg_level = 0


@contextmanager
def silenced() -> Iterator[None]:
    """NGSolve and Netgen write their complaints straight to the process's output."""
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    try:
        with Path(os.devnull).open("w") as sink:
            for stream in saved:
                os.dup2(sink.fileno(), stream)
        yield
    finally:
        for stream, copy in saved.items():
            os.dup2(copy, stream)
            os.close(copy)
