"""Quantities as people type them, in SI.

>>> to_si("25 mil", LENGTH), to_si("0,5 MM", LENGTH), to_si(3, AREA, length_unit="mm")
(0.000635, 0.0005, 3e-06)
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Context, Decimal
from numbers import Real

from derive.errors import InputError
from derive.spelling import quote, unknown


@dataclass(frozen=True, eq=False)
class Dimension:
    """What a key measures. A bare number is in `length_unit` to `length_power`, else in `unit`."""

    name: str
    unit: str
    factors: dict[str, str]
    length_power: int = 0
    span: tuple[float, float] = (1e-30, 1e30)
    """Sizes beyond these are surely slips, and would overflow in a solver."""


_METRES = {"nm": "1e-9", "um": "1e-6", "mm": "1e-3", "cm": "1e-2", "m": "1"}
_METRES |= {"mil": "25.4e-6", "in": "0.0254"}

NUMBER = Dimension("a plain number", "", {})
LENGTH = Dimension("a length", "m", _METRES, 1, (1e-15, 1e6))
AREA = Dimension("an area", "m²", {f"{u}2": str(Decimal(f) ** 2) for u, f in _METRES.items()}, 2)
FREQUENCY = Dimension(
    "a frequency",
    "Hz",
    {"Hz": "1", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9", "THz": "1e12"},
    span=(1e-3, 1e18),
)
WAVENUMBER = Dimension(
    "a wavenumber",
    "rad/m",
    {f"{top}/{u}": str(1 / Decimal(f)) for top in ("rad", "1") for u, f in _METRES.items()},
)
ANGLE = Dimension("an angle", "°", {"deg": "1", "°": "1", "rad": repr(180 / math.pi)})
IMPEDANCE = Dimension("an impedance", "Ω", {"ohm": "1", "Ω": "1", "kohm": "1e3", "kΩ": "1e3"})
SPEED = Dimension("a speed", "m/s", {"m/s": "1", "km/s": "1e3"})
DIMENSIONS = (NUMBER, LENGTH, AREA, FREQUENCY, WAVENUMBER, ANGLE, IMPEDANCE, SPEED)

_ALIASES = {"micron": "um", "microns": "um", "mils": "mil", "inch": "in", "ohms": "ohm"}
_QUANTITY = re.compile(
    r"([-+]?(?:inf(?:inity)?\b|nan\b|(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,4})?))\s*(\D.*|1/.*)?",
    re.IGNORECASE | re.ASCII,
)
_PLAIN = {ord("−"): "-", ord("–"): "-"} | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_EXACT = Context(prec=34, traps=[])  # "25 mil" and 0.635 mm must be the same float


def to_si(value: object, dimension: Dimension, length_unit: str | None = None) -> float:
    """A number, or text such as ``"25 mil"``, in SI (angles in degrees). NaN is refused."""
    number, unit = _split(value, dimension)
    if number.is_nan():
        raise InputError(f"must be {dimension.name}, not NaN")
    if unit:
        factor = Decimal(dimension.factors[spelling(unit, dimension)])
    elif dimension.length_power and length_unit:
        factor = Decimal(_METRES[length_unit]) ** dimension.length_power
    elif dimension.length_power and number.is_finite() and number:
        example = f"{value} mm{'²' if dimension is AREA else ''}"
        raise InputError(f'has no unit; write "{example}", or set length_unit = "mm" at the top')
    else:
        factor = Decimal(1)
    return float(_EXACT.multiply(number, factor))


def read_count(value: object) -> int:
    """A whole number, 1 or more."""
    number = to_si(value, NUMBER)
    if number < 1 or not number.is_integer():
        raise InputError(f"must be a whole number, 1 or more, not {quote(value)}")
    return int(number)


def _split(value: object, dimension: Dimension) -> tuple[Decimal, str]:
    """The number and the unit, which is empty for a bare number."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return Decimal(value if isinstance(value, int) else repr(float(value))), ""
    found = _QUANTITY.fullmatch(plain_text(value).strip()) if isinstance(value, str) else None
    if not found:
        raise InputError(f"must be {dimension.name}, not {quote(value)}")
    digits, unit = found[1], found[2] or ""
    if re.match(r"[,.' ]\d", unit):
        raise InputError(f"cannot read the number in {quote(value)}; leave out thousands marks")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        readings = f"{digits.replace(',', '.')} or {digits.replace(',', '')}"
        raise InputError(f"the comma in {quote(value)} is ambiguous; write {readings}")
    return Decimal(digits.replace(",", ".")), unit


def spelling(unit: str, dimension: Dimension) -> str:
    """The standard spelling of a unit of this dimension."""
    folded = _fold(unit)
    for owner in (dimension, *DIMENSIONS):
        for name in owner.factors:
            if _fold(name) != folded:
                continue
            if owner is dimension:
                return name
            raise InputError(f"must be {dimension.name}, but {unit} is the unit of {owner.name}")
    if not dimension.factors:
        raise InputError(f"must be {dimension.name}, without {quote(unit)}")
    raise InputError(unknown("unit", unit, dimension.factors))


def plain_text(text: str) -> str:
    """Text with typographic minus signs and full-width characters made plain."""
    return text.translate(_PLAIN)


def _fold(unit: str) -> str:
    folded = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u")
    folded = re.sub(r"[\s^]|\*\*", "", folded)
    return _ALIASES.get(folded, folded)
