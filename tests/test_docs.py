"""The manual works: its Python runs, its problem files solve, and its links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest

from tests.running import assert_solves, skipping_missing_extras

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    """Each block of a language, with the number of lines before it."""
    text = page.read_text(encoding="utf-8")
    found = re.finditer(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return [(text.count("\n", 0, block.start(1)), block[1]) for block in found]


def is_problem(text):
    return re.match(r"(\s*#.*\n)*\s*kind\s*=", text)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    with skipping_missing_extras():
        for line, code in blocks(page, "python"):
            exec(compile("\n" * line + code, page, "exec"), namespace)  # noqa: S102


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(text, id=f"{page.name}:{line}")
        for page in PAGES
        for line, text in blocks(page, "toml")
        if is_problem(text)
    ],
)
def test_problem_files_solve(text, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert_solves(tomllib.loads(text))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    links = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []
