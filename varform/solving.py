"""From a file to a result."""

from collections.abc import Mapping
from pathlib import Path

from derive.errors import NoAnswerError
from varform.files import Source, read_document
from varform.kinds import kind_of, model_of
from varform.solution import FAILED, Solution, plain


def solve(source: Source) -> Solution:
    """Solve a problem file, or a dict with the same keys."""
    document = read_document(source)
    document["kind"] = kind_of(document)
    folder = Path() if isinstance(source, Mapping) else Path(source).parent
    solution = model_of(document["kind"]).read(document, folder).solve()
    solution.rows = plain(solution.rows)
    if all(row.get(FAILED) for row in solution.rows):
        raise NoAnswerError(solution.rows[0][FAILED])
    return solution
