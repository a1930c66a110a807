"""Declarations, statements and comments in C."""

from codegen.function import Argument
from codegen.targets.names import wrap


def type_name(is_complex: bool) -> str:
    return "double complex" if is_complex else "double"


def declare(argument: Argument, name: str) -> str:
    if argument.entries.ndim:
        return f"const {type_name(argument.complex)} *{name}"
    return f"{type_name(argument.complex)} {name}"


def entry_at(argument: Argument, name: str, offset: str) -> str:
    return f"{name} + {offset}" if argument.entries.ndim else f"{name}[{offset}]"


def function(doc: str, head: str, parameters: list[str], body: list[str]) -> list[str]:
    line = f"{head}({', '.join(parameters) or 'void'})"
    if len(line) <= 96:
        return [*comment(doc), line, "{", *body, "}"]
    listed = [f"    {parameter}," for parameter in parameters[:-1]] + [f"    {parameters[-1]})"]
    return [*comment(doc), f"{head}(", *listed, "{", *body, "}"]


def statement(text: str, depth: int = 1) -> list[str]:
    first, *rest = wrap(text + ";", "    " * depth, 92)
    return [first, *(f"    {line}" for line in rest)]


def comment(text: str) -> list[str]:
    """Neither a user's */ nor a spliced line or a trigraph can end the comment."""
    for sign, harmless in (("*/", "* /"), ("/*", "/ *"), ("\\", "⧵"), ("??", "?")):
        while sign in text:
            text = text.replace(sign, harmless)
    first, *rest = wrap(text, "   ") or [""]
    lines = [f"/* {first.strip()}", *((line and f" *{line[2:]}") or " *" for line in rest)]
    return [*lines, " */"] if rest else [f"{lines[0]} */"]
