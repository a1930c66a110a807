"""NGSolve is optional. Call the guard before importing any module that uses it."""

from derive.errors import InputError


def require_ngsolve() -> None:
    try:
        import ngsolve
    except ImportError:
        raise InputError(
            'finite elements need NGSolve; install it with: pip install "varform[fem]"', "kind"
        ) from None
    ngsolve.ngsglobals.msg_level = 0
