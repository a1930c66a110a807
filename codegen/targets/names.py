"""Users' names and text, made safe for source code."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable


class Names:
    """Hands out identifiers, each as near to the name asked for as the language allows.

    >>> names = Names(["lambda"], ascii_only=True)
    >>> names.new("lambda"), names.new("λ"), names.new("Ω_0")
    ('lambda_', 'lambda__', 'Omega_0')
    """

    def __init__(self, taken: Iterable[str], ascii_only: bool = False) -> None:
        self.taken = set(taken)
        self.ascii_only = ascii_only

    def new(self, wanted: str) -> str:
        name = "".join(map(self._letter, unicodedata.normalize("NFKC", wanted)))
        if not name[:1].isalpha():  # a leading underscore is kept for the helpers
            name = "v" + name
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def scope(self) -> "Names":
        """Names for the inside of one function."""
        return Names(self.taken, self.ascii_only)

    def _letter(self, letter: str) -> str:
        if not f"a{letter}".isidentifier():
            return "_"
        if letter.isascii() or not self.ascii_only:
            return letter
        greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
        if greek is None:
            return f"u{ord(letter):04x}"
        spelt = greek[2].lower().replace("lamda", "lambda")
        return spelt if greek[1] == "SMALL" else spelt.capitalize()


def wrap(text: str, indent: str, width: int = 96) -> list[str]:
    """Lines of printable characters only, each paragraph keeping its own indentation."""
    lines = []
    for line in text.splitlines():
        line = "".join(letter if letter.isprintable() else " " for letter in line)
        inner = indent + " " * (len(line) - len(line.lstrip()))
        pieces = textwrap.wrap(
            line.strip(),
            width,
            initial_indent=inner,
            subsequent_indent=inner,
            break_long_words=False,
            break_on_hyphens=False,
        )
        lines += pieces or [indent.rstrip()]
    return lines
