"""`varform example`: starter files."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from derive.errors import InputError
from derive.spelling import unknown
from varform.console import JsonFlag, print_json

FOLDER = Path(__file__).parent.parent / "examples"


def command(
    name: Annotated[str | None, Argument(help="The file to print; none lists them.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the starter files, or print one: varform example cpw > cpw.toml"""
    files = sorted(FOLDER.glob("*.toml"), key=lambda path: path.stem)
    texts = {path.stem: path.read_text(encoding="utf-8") for path in files}
    if name is None:
        _list({name: text.partition("\n")[0].lstrip("# ") for name, text in texts.items()}, as_json)
        return
    chosen = name.lower().removesuffix(".toml")
    if chosen not in texts:
        raise InputError(unknown("example", name, texts))
    if as_json:
        print_json({"name": chosen, "text": texts[chosen]})
    else:
        print(texts[chosen], end="")


def _list(titles: dict[str, str], as_json: bool) -> None:
    if as_json:
        print_json({"examples": titles})
        return
    width = max(map(len, titles), default=0)
    for name, title in titles.items():
        print(f"{name:<{width}}  {title}")
