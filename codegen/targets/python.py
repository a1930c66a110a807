"""What the two Python targets share: the layout of a module, and running one."""

import builtins
import keyword
import pprint
from collections.abc import Callable, Mapping, Sequence

from codegen.function import Constant
from codegen.program import Program
from codegen.targets.names import Names, wrap

_RESERVED = [*keyword.kwlist, "np", "mp", "special", "functools"]
_BUILTINS_USED = "abs all any bool complex float int isinstance len list map max min range sum zip"


def module_names() -> Names:
    errors = [name for name in dir(builtins) if name.endswith("Error")]
    return Names([*_RESERVED, *_BUILTINS_USED.split(), *errors, "tuple"])


def docstring(text: str, indent: str = "") -> list[str]:
    lines = wrap(text.replace("\\", "\\\\").replace('"', '\\"'), indent) or [indent]
    return [f'{indent}"""{lines[0].lstrip()}', *lines[1:], f'{indent}"""']


def assignment(left: str, right: str) -> list[str]:
    """One statement of a function's body, wrapped if it is long."""
    if len(left) + len(right) <= 92:
        return [f"    {left} {right}"]
    return [f"    {left} (", *wrap(right, " " * 8), "    )"]


def module(
    title: str,
    constants: Sequence[Constant],
    programs: Sequence[Program],
    define: Callable[[Program, str, Names], list[str]],
    preamble: Callable[[str], list[str]],
) -> tuple[str, dict[str, str]]:
    """The source of a module, and the identifier that each function has in it.

    `define` prints one function; `preamble` gives the imports and helpers that a body needs.
    """
    names = module_names()
    identifiers = {p.function.name: names.new(p.function.name) for p in programs}
    tables = [
        f"{names.new(c.name)} = {pprint.pformat(c.value, width=90, sort_dicts=False, compact=True)}"
        for c in constants
    ]
    # An argument may share a name with a function: bodies call only the helpers.
    bodies = [define(p, identifiers[p.function.name], module_names()) for p in programs]
    functions = ["\n".join(body) for body in bodies]
    imports, *helpers = preamble("\n".join(functions))
    head = "\n\n".join(["\n".join(docstring(title)), imports, *tables])
    return "\n\n\n".join([head, *functions, *helpers]) + "\n", identifiers


def helpers_used(body: str, helpers: Mapping[str, str]) -> list[str]:
    return [source.strip() for name, source in helpers.items() if name in body]
