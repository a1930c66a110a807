"""CSV in SI, at full precision, with one real number a cell and units in the headers."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from varform.solution import Table

_ASCII = str.maketrans({"Ω": "ohm", "°": "deg", "²": "^2", "³": "^3", "µ": "u", "λ": "wavelength"})


def as_csv(table: Table) -> str:
    """A complex column becomes NAME_re and NAME_im; a list NAME.1, NAME.2 and so on."""
    headers, columns = [], []
    for name in table.columns:
        unit = table.unit(name).translate(_ASCII)
        for part, cells in _split(name, [row[name] for row in table.rows]):
            headers.append(_inert(f"{part} ({unit})" if unit else part))
            columns.append(map(_inert, cells))
    text = io.StringIO()
    csv.writer(text).writerows([headers, *zip(*columns, strict=True)])
    content = text.getvalue()
    return content if content.isascii() else "\ufeff" + content  # Excel needs the mark for UTF-8


def _split(name: str, cells: list[Any]) -> Iterator[tuple[str, list[Any]]]:
    if any(isinstance(cell, list) for cell in cells):
        lists = [cell if isinstance(cell, list) else [cell] for cell in cells]
        for index in range(max(map(len, lists))):
            entries = [items[index] if index < len(items) else None for items in lists]
            yield from _split(f"{name}.{index + 1}", entries)
    elif any(isinstance(cell, complex) for cell in cells):
        yield f"{name}_re", [getattr(cell, "real", cell) for cell in cells]
        yield f"{name}_im", [getattr(cell, "imag", None) for cell in cells]
    else:
        yield name, cells


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
