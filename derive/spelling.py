"""Names as people type them: ω for omega, and near misses."""

import difflib
import unicodedata
from collections.abc import Collection

_NAMES = """alpha beta gamma delta eps zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
    upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
GREEK = dict(zip(_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
_SPELT = str.maketrans({letter: name for name, letter in GREEK.items()})


def spelt(name: str) -> str:
    """A name with its Greek letters written out.

    >>> spelt("ω"), spelt("ϵ_r"), spelt("epsilon_r"), spelt("µ₀")
    ('omega', 'eps_r', 'eps_r', 'mu0')
    """
    return unicodedata.normalize("NFKC", name).translate(_SPELT).replace("epsilon", "eps")


def unknown(what: str, name: str, known: Collection[str]) -> str:
    """A message for a name that is not known, with the nearest one that is."""
    folded = {option.lower(): option for option in known}
    close = difflib.get_close_matches(name.lower()[:100], folded, n=1)
    cure = f"did you mean {folded[close[0]]!r}?" if close else f"choose from {', '.join(known)}"
    return f"unknown {what} {name[:40]!r}; {cure}"
