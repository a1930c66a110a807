"""LaTeX as MathML, which browsers typeset with no script and no network."""

from collections.abc import Iterator
from html import unescape
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

SIGNS = ("+", "−")


def as_mathml(latex: str) -> str:
    """An equation in pieces, since a browser breaks lines between <math> elements only.

    >>> as_mathml("a = -b + (c + d)").count("<math"), "<b>" in as_mathml(r"\\text{<b>}")
    (2, False)
    """
    [row] = convert_to_element(latex)
    for element in row.iter():
        element.text = element.text and unescape(element.text)  # it leaves entities in the text
        if element.tag == "mrow" and not _is_tall(element):
            for fence in element.findall("mo[@fence]"):
                fence.set("stretchy", "false")
    pieces, depth, previous = [Element("math", displaystyle="true")], 0, None
    for child in _flattened(row):
        depth += (child.text == "(") - (child.text == ")")
        if child.text in SIGNS and previous in (None, "=", "[", *SIGNS):
            child.attrib |= {"lspace": "0", "rspace": "0"}
        elif child.text in SIGNS and not depth:
            child.set("form", "infix")
            pieces.append(Element("math", displaystyle="true"))
        pieces[-1].append(child)
        previous = child.text or ""
    return "<wbr>".join(tostring(piece, encoding="unicode") for piece in pieces)


def _flattened(row: Element) -> Iterator[Element]:
    """Open the brackets of each integrand, unless they must stretch, so that it can break too."""
    for child in row:
        if child.tag == "mrow" and len(child) and child[0].text == "[" and not _is_tall(child):
            yield from child
        else:
            yield child


def _is_tall(element: Element) -> bool:
    return any(
        part.tag in ("mfrac", "mtable") or part.text in ("∫", "∮") for part in element.iter()
    )
