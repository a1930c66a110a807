"""The C99 target: an entry point for one point, one for arrays, and a header. It needs only libm."""

import hashlib
import json
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from codegen.function import Argument, Expr
from codegen.quadrature import Quadrature
from codegen.targets import c_library
from codegen.targets.base import Module, Source
from codegen.targets.c_runner import load
from codegen.targets.names import Names, wrap
from codegen.targets.printer import Printer

__all__ = ["ROUNDED", "emit", "load"]

ROUNDED = True

_CONVENTIONS = """Tensors are flat arrays in row-major order. NAME_array does NAME at `count` points:
each argument advances by its `_step`, in numbers, from one point to the next (0 keeps it fixed),
and the results are packed."""


class CPrinter(Printer):
    language = "C with only libm"
    functions: ClassVar = c_library.REAL
    imaginary_unit = "I"

    def template(self, name: str, arguments: tuple[Expr, ...]) -> str | None:
        if name in c_library.OF_WHOLE_ORDER and not arguments[0].is_Integer:
            return None
        if name != "select" and any(map(self.is_complex, arguments)):
            return c_library.COMPLEX.get(name)
        return super().template(name, arguments)

    def power(self, base: Expr, exponent: Expr) -> str:
        if exponent == 2 and base.is_Symbol:
            return f"({self(base)}*{self(base)})"
        if exponent.is_Integer and exponent > 0 and self.is_complex(base):
            return f"whole_power({self(base)}, {exponent})"
        return self.call("sqrt", base) if 2 * exponent == 1 else self.call("pow", base, exponent)

    def define(self, name: str, doc: str) -> list[str]:
        """The function for one point. A single scalar is returned; other results are stored."""
        outputs = self.program.outputs
        parameters = [_declare(argument, given) for argument, given in self.arguments.items()]
        body = [line for step in self._steps() for line in _statement(step)]
        if self.returns:
            head = f"{_type(outputs[0].complex)} {name}"
            body += _statement(f"return {self(outputs[0].entries.get((), self.zero))}")
        else:
            head = f"void {name}"
            for output, out in zip(outputs, self.outs, strict=True):
                parameters.append(f"{_type(output.complex)} *{out}")
                size = int(np.prod(output.shape))
                if len(output.entries) < size:
                    k = self.names.scope().new("k")
                    body.append(f"    for (size_t {k} = 0; {k} < {size}; {k}++) {out}[{k}] = 0.0;")
                for index, entry in output.entries.items():
                    body += _statement(f"{out}[{self.offset(index, output.shape)}] = {self(entry)}")
        return _function(doc, head, parameters, body)

    def define_array(self, name: str, single: str) -> list[str]:
        names = self.names.scope()
        count, k = names.new("count"), names.new("k")
        parameters, passed = [f"size_t {count}"], []
        for argument, given in self.arguments.items():
            step = names.new(f"{given}_step")
            parameters.append(f"const {_type(argument.complex)} *{given}, size_t {step}")
            passed.append(_at(argument, given, f"{k}*{step}"))
        for output, out in zip(self.program.outputs, self.outs, strict=True):
            parameters.append(f"{_type(output.complex)} *{out}")
            passed += [] if self.returns else [f"{out} + {int(np.prod(output.shape))}*{k}"]
        call = f"{self.outs[0]}[{k}] = " * self.returns + f"{single}({', '.join(passed)})"
        body = [f"    for (size_t {k} = 0; {k} < {count}; {k}++)", *_statement(call, 2)]
        return _function(f"{single} at `{count}` points.", f"void {name}", parameters, body)

    @property
    def returns(self) -> bool:
        return [output.shape for output in self.program.outputs] == [()]

    def _steps(self) -> list[str]:
        used = {argument for _, argument, _ in self.reads}
        steps = [f"(void){name}" for a, name in self.arguments.items() if a not in used]
        for symbol, argument, index in self.reads:
            if index:
                entry = f"{self.arguments[argument]}[{self.offset(index, argument.entries.shape)}]"
                entry = f"creal({entry})" if argument.complex and symbol.is_real else entry
                steps.append(f"const {_type(not symbol.is_real)} {self.symbols[symbol]} = {entry}")
        for symbol, value in self.program.steps:
            kind = _type(self.program.complex[symbol])
            steps.append(f"const {kind} {self.symbols[symbol]} = {self(value)}")
        return steps


def emit(module: Module) -> Source:
    names = Names(c_library.RESERVED, ascii_only=True)
    identifiers = {name: names.new(name) for name in module.names}
    identifiers |= {
        f"{name}[]": names.new(f"{identifiers[name]}_array") for name in module.programs
    }
    blocks = []
    for name, program in module.programs.items():
        printer = CPrinter(program, names.scope())
        blocks.append(printer.define(identifiers[name], module.docs[name]))
        blocks.append(printer.define_array(identifiers[f"{name}[]"], identifiers[name]))
    for name, quadrature in module.quadratures.items():
        blocks.append(_quadrature(quadrature, identifiers, module.docs[name], names.scope()))
    tables = [f"{c.name}: {json.dumps(c.value)}" for c in module.constants]
    title = "\n".join(
        _comment("\n\n".join([module.title, *tables, " ".join(_CONVENTIONS.split())]))
    )
    functions = ["\n".join(block) for block in blocks]
    code = "\n".join("\n".join(block[block.index("{") :]) for block in blocks)
    text = "\n\n".join([title, c_library.INCLUDES, *c_library.helpers(code), *functions])
    return Source(text + "\n", identifiers, _header(title, blocks))


def _header(title: str, blocks: list[list[str]]) -> str:
    prototypes = "\n\n".join("\n".join(block[: block.index("{")]) + ";" for block in blocks)
    prototypes = prototypes.replace("double complex", "double _Complex")  # C++ compilers know it
    guard = f"VARFORM_{hashlib.sha256(prototypes.encode()).hexdigest()[:12].upper()}_H"
    return (
        f"{title}\n\n#ifndef {guard}\n#define {guard}\n\n#include <stddef.h>\n\n"
        f'#ifdef __cplusplus\nextern "C" {{\n#endif\n\n{prototypes}\n\n'
        "#ifdef __cplusplus\n}\n#endif\n\n#endif\n"
    )


def _quadrature(
    quadrature: Quadrature, functions: Mapping[str, str], doc: str, names: Names
) -> list[str]:
    parameters, values, counts = [], {}, {}
    k = names.new("k")
    for p in quadrature.parameters:
        name = names.new(p.name)
        if p.weights is None:
            parameters.append(_declare(p.argument, name))
            values[p.name] = name
        elif p.weights == p.name:
            counts[p.name] = names.new(p.name.replace("weights", "count"))
            parameters.append(f"size_t {counts[p.name]}, const double *{name}")
            values[p.name] = f"{name}[{k}]"
        else:
            step = names.new(f"{name}_step")
            parameters.append(f"const {_type(p.argument.complex)} *{name}, size_t {step}")
            values[p.name] = _at(p.argument, name, f"{k}*{step}")
    body, totals = [], []
    for term, total in zip(quadrature.sums, quadrature.combine.arguments, strict=False):
        totals.append(names.new(total.name))
        density = f"{functions[term.density.name]}({', '.join(values[p] for p in term.passed)})"
        body += _statement(f"{_type(total.complex)} {totals[-1]} = 0.0")
        body.append(f"    for (size_t {k} = 0; {k} < {counts[term.weights]}; {k}++)")
        body += _statement(f"{totals[-1]} += {values[term.weights]}*{density}", 2)
    passed = ", ".join(totals + [values[name] for name in quadrature.outside])
    body += _statement(f"return {functions[quadrature.combine.name]}({passed})")
    return _function(doc, f"double complex {functions[quadrature.name]}", parameters, body)


def _type(is_complex: bool) -> str:
    return "double complex" if is_complex else "double"


def _declare(argument: Argument, name: str) -> str:
    if argument.entries.ndim:
        return f"const {_type(argument.complex)} *{name}"
    return f"{_type(argument.complex)} {name}"


def _at(argument: Argument, name: str, offset: str) -> str:
    return f"{name} + {offset}" if argument.entries.ndim else f"{name}[{offset}]"


def _function(doc: str, head: str, parameters: list[str], body: list[str]) -> list[str]:
    line = f"{head}({', '.join(parameters) or 'void'})"
    if len(line) <= 96:
        return [*_comment(doc), line, "{", *body, "}"]
    listed = [f"    {parameter}," for parameter in parameters[:-1]] + [f"    {parameters[-1]})"]
    return [*_comment(doc), f"{head}(", *listed, "{", *body, "}"]


def _statement(text: str, depth: int = 1) -> list[str]:
    first, *rest = wrap(text + ";", "    " * depth, 92)
    return [first, *(f"    {line}" for line in rest)]


def _comment(text: str) -> list[str]:
    """Neither a user's */ nor a spliced line or a trigraph can end the comment."""
    for sign, harmless in (("*/", "* /"), ("/*", "/ *"), ("\\", "⧵"), ("??", "?")):
        while sign in text:
            text = text.replace(sign, harmless)
    first, *rest = wrap(text, "   ") or [""]
    lines = [f"/* {first.strip()}", *((line and f" *{line[2:]}") or " *" for line in rest)]
    return [*lines, " */"] if rest else [f"{lines[0]} */"]
