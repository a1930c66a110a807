"""Tables as HTML, for Jupyter and for the report."""

from html import escape

from varform.output.cells import columns_of
from varform.solution import Table


def table_html(table: Table, most_rows: int | None = None, hidden: tuple[str, ...] = ()) -> str:
    """The table, with each unit under its column's name."""
    columns = [column for column in columns_of(table, most_rows) if column.name not in hidden]
    heads = "".join(
        f"<th>{escape(c.name)}<br><small>{escape(c.unit) or '&nbsp;'}</small></th>" for c in columns
    )
    rows = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in cells) + "</tr>\n"
        for cells in zip(*(column.cells for column in columns), strict=True)
    )
    return f"<table>\n<thead><tr>{heads}</tr></thead>\n<tbody>\n{rows}</tbody></table>" * bool(
        heads
    )
