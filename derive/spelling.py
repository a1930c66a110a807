"""Greek letters and their names, so that ω and omega are one symbol."""

import unicodedata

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
