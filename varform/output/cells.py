"""A table's cells as people read them. The terminal, Jupyter and the report all show these."""

from dataclasses import dataclass, replace

from varform.output import digits
from varform.solution import FAILED, Row, Table, matches

GAP = "⋮"


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    cells: list[str]


def columns_of(table: Table, most_rows: int | None = None) -> list[Column]:
    """Every column that has something to show. Past `most_rows`, the middle rows are left out."""
    rows: list[Row | None] = list(table.rows)
    if most_rows and len(rows) > most_rows:
        rows[most_rows // 2 : -(most_rows // 2)] = [None]
    columns = []
    for name in table.columns:
        values = [row[name] for row in rows if row]
        if name == FAILED or all(value is None for value in values):
            continue
        unit, size = digits.scale_for(table.unit(name), values, table.length_unit)
        cells = [GAP if row is None else _cell(table, row, name, size) for row in rows]
        columns.append(Column(name, unit, cells))
    return columns


def summary_table(table: Table, summary: Row) -> Table:
    """The summary as a table of one row. Without an error of its own it takes the rows' worst."""
    errors = [row["error"] for row in table.rows if row.get("error") is not None]
    flat: Row = {}
    for key, value in summary.items():
        flat |= value if isinstance(value, dict) else {key: value}
    return replace(table, rows=[{"error": max(errors, default=None)} | flat], given=())


def failures(table: Table, most: int = 5) -> list[str]:
    """What to tell the user about the rows that have no answer."""
    failed = [row for row in table.rows if row.get(FAILED)]
    lines: dict[str, None] = {}
    for row in failed:
        place = ", ".join(
            f"{key} = {digits.with_unit(table, key, row[key])}"
            for key in table.given
            if row[key] is not None
        )
        lines[f"no answer{f' at {place}' if place else ''}: {row[FAILED]}"] = None
        if len(lines) > most:
            total = f"in all, {len(failed):,} of {len(table.rows):,} rows have no answer"
            return [*list(lines)[:most], total]
    return list(lines)


def _cell(table: Table, row: Row, name: str, size: float) -> str:
    value, error = row[name], row.get("error")
    if name == "error" and row.get(FAILED):
        return FAILED
    if value is None:
        return "–"
    if name == "error":
        return f"{value:.0e}"
    if name in table.given:
        return digits.exact(value, size)
    if name.endswith(("_lower", "_upper")):
        return digits.bound(value, error, size, upper=name.endswith("_upper"))
    return digits.rounded(value, error, size, matches(name, table.absolute))
