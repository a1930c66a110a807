"""What the two Python targets share: the layout of a module."""

import keyword
import pprint
from collections.abc import Callable, Mapping

from codegen.quadrature import Quadrature, Sum
from codegen.targets.base import Module, Source
from codegen.targets.names import Names, wrap
from codegen.targets.printer import Printer

_IN_USE = """np mp special functools abs all any complex float hasattr int isinstance iter len list
    map max next range slice tuple zip ArithmeticError TypeError ValueError ZeroDivisionError"""

PrintSum = Callable[[Sum, str, Mapping[str, str]], str]
"""Prints a weighted sum, given the identifiers of its density and of the parameters."""


def docstring(text: str, indent: str = "") -> list[str]:
    lines = wrap(text.replace("\\", "\\\\").replace('"', '\\"'), indent) or [indent]
    return [f'{indent}"""{lines[0].lstrip()}', *lines[1:], f'{indent}"""']


def statement(left: str, right: str) -> list[str]:
    """One statement of a function's body, wrapped if it is long."""
    if len(left) + len(right) <= 92:
        return [f"    {left} {right}"]
    return [f"    {left} (", *wrap(right, " " * 8), "    )"]


def signature(name: str, parameters: list[str]) -> list[str]:
    listed = ", ".join(parameters)
    if len(name) + len(listed) <= 90:
        return [f"def {name}({listed}):"]
    return [f"def {name}(", *wrap(listed, "    "), "):"]


def emit(
    module: Module,
    printer: type[Printer],
    print_sum: PrintSum,
    imports: Callable[[str], str],
    helpers: Mapping[str, str],
) -> Source:
    """A helper is included if its key occurs in the functions."""
    names = _names()
    identifiers = {name: names.new(name) for name in module.names}
    tables = [
        f"{names.new(c.name)} = {pprint.pformat(c.value, width=90, sort_dicts=False, compact=True)}"
        for c in module.constants
    ]
    blocks = [
        _quadrature(quadrature, identifiers, module.docs[name], names.scope(), print_sum)
        for name, quadrature in module.quadratures.items()
    ]
    # An argument may share its name with a function, as these bodies call only the helpers.
    blocks += [
        printer(program, _names()).define(identifiers[name], module.docs[name])
        for name, program in module.programs.items()
    ]
    functions = ["\n".join(block) for block in blocks]
    body = "\n".join(functions)
    head = "\n\n".join(["\n".join(docstring(module.title)), imports(body), *tables])
    used = [source.strip() for key, source in helpers.items() if key in body]
    return Source("\n\n\n".join([head, *used, *functions]) + "\n", identifiers)


def _names() -> Names:
    return Names([*keyword.kwlist, *_IN_USE.split()])


def _quadrature(
    quadrature: Quadrature, functions: Mapping[str, str], doc: str, names: Names, show: PrintSum
) -> list[str]:
    parameters = {p.name: names.new(p.name) for p in quadrature.parameters}
    lines = signature(functions[quadrature.name], list(parameters.values()))
    lines += docstring(doc, "    ")
    totals = []
    for term, total in zip(quadrature.sums, quadrature.combine.arguments, strict=False):
        totals.append(names.new(total.name))
        lines += statement(f"{totals[-1]} =", show(term, functions[term.density.name], parameters))
    passed = ", ".join(totals + [parameters[name] for name in quadrature.outside])
    return lines + statement("return", f"{functions[quadrature.combine.name]}({passed})")
