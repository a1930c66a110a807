"""Wording that many messages share, such as the nearest match for an unknown name."""

import os
from collections.abc import Iterable
from difflib import get_close_matches

LISTED = 24


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not known, and what was probably meant.

    >>> unknown("key", "widht", ["width", "gap"])
    "unknown key 'widht'; did you mean 'width'?"
    >>> unknown("wall", "soft", ["electric", "magnetic"])
    "unknown wall 'soft'; choose from electric, magnetic"
    """
    spelling = {option.casefold(): option for option in known}
    start = f"unknown {what} {quote(name)}"
    if near := get_close_matches(str(name)[:80].casefold(), spelling, n=1):
        return f"{start}; did you mean {spelling[near[0]]!r}?"
    options = list(spelling.values())
    more = ", …" if len(options) > LISTED else ""
    return f"{start}; choose from {', '.join(options[:LISTED])}{more}" if options else start


def quote(value: object) -> str:
    """A user's value, short enough for a message."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "…"


def unexpected(fault: Exception) -> str:
    """One line for a failure that is not the user's. With $VARFORM_DEBUG it is raised instead."""
    if os.environ.get("VARFORM_DEBUG"):
        raise fault
    if isinstance(fault, MemoryError):
        return "out of memory; ask for fewer points or modes, or a looser tolerance"
    reason = " ".join(f"{type(fault).__name__}: {fault}".split())[:300]
    return f"internal error ({reason}); VARFORM_DEBUG=1 shows where"
