"""`varform solve`: a structure to a table."""

from pathlib import Path

from varform.console import JsonFlag, about, print_json


def command(file: Path, as_json: JsonFlag = False) -> None:
    """Solve a structure and print a table."""
    from varform.solving import solve

    with about(file):
        result = solve(file)
    print_json({"rows": result.rows, "summary": result.summary})
