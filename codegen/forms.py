"""A form as functions to take away: its densities, their matrices, and `evaluate`."""

import sympy

from codegen.coefficients import of_degree
from codegen.densities import REGIONS, Densities, densities_of
from codegen.function import Argument, Constant, Expr, Function
from codegen.pipeline import Generated, generate
from codegen.quadrature import Quadrature, Sum
from derive import Action, Form
from derive.symbolic import coefficient_matrix, to_sympy, variable_to_sympy
from derive.variables import Scalar

_CONVENTIONS = """Fields and media are tensors with three components on each axis. grad_f holds the
derivatives of f, with the derivative's axis last: grad_u[i, k] is du_i/dx_k. n is the outward
normal. The part of a density that is quadratic is conj(jets) . matrix . jets, where JETS names the
jets: u_x_dy is du_x/dy."""
_EVALUATE = """`weights` are those of a quadrature rule over the region. Every field and medium is
given at its points, or once if it is the same at all of them."""
_SURFACE = """`surface_weights`, `n` and the other `surface_` arguments do the same for the wall and
both sides of every interface."""


def generate_form(
    form: str | Form | Action, target: str = "numpy", *, tolerance: float = 1e-12
) -> Generated:
    """Verified source for a built-in form, given by name, for any other form, or for an action."""
    densities = densities_of(form, None, True)
    return generate(form_functions(densities), target, title=_title(densities), tolerance=tolerance)


def form_functions(form: Densities) -> list[Function | Constant | Quadrature]:
    functions: list[Function] = []
    sums: dict[str, list[Sum]] = {part: [] for part in form.parts}
    for part, region in _integrals(form):
        name = f"{part}_surface" if region == "surface" else part
        scalar = form.density(part, region)
        matrix = coefficient_matrix(scalar, form.jets)
        doc = f"The {part}'s {region} density: {form.terms[part, region]}"
        density = form.function(f"{name}_density", _factored(scalar, matrix, form), doc)
        functions += [
            density,
            form.function(f"{name}_matrix", matrix, f"The matrix of {density.name}."),
        ]
        sums[part].append(_sum(density, region, form))
    labels = Constant("JETS", tuple(map(str, form.jets)))
    quadrature = _evaluate(sums, form)
    return [labels, quadrature, *functions, quadrature.combine]


def _integrals(form: Densities) -> list[tuple[str, str]]:
    return [(p, region) for p in form.parts for region in REGIONS if form.density(p, region)]


def _factored(density: Scalar, matrix: Expr, form: Densities) -> Expr:
    """conj(jets)ᵀ M jets, with jets of equal coefficients added first, as in a strain or a curl."""
    jets = list(map(variable_to_sympy, form.jets))
    rows, left = _merge([tuple(row) for row in matrix.tolist()], jets)
    columns, right = _merge(list(zip(*rows, strict=True)), jets)
    quadratic = sympy.Add(
        *(
            _conjugate(jet) * sympy.Add(*(c[k] * x for c, x in zip(columns, right, strict=True)))
            for k, jet in enumerate(left)
        )
    )
    return quadratic + to_sympy(density - of_degree(density, 2))


def _conjugate(total: Expr) -> Expr:
    """Of the sum as a whole, so that code computes the sum once."""
    return total if total.is_real else sympy.conjugate(total, evaluate=False)


def _merge(
    lines: list[tuple[Expr, ...]], jets: list[Expr]
) -> tuple[list[tuple[Expr, ...]], list[Expr]]:
    """The rows or columns that differ by more than a sign, and the sum of jets that each takes."""
    merged: dict[tuple[Expr, ...], Expr] = {}
    for line, jet in zip(lines, jets, strict=False):
        opposite = tuple(-entry for entry in line)
        if opposite in merged:
            merged[opposite] -= jet
        elif any(line):
            merged[line] = merged.get(line, 0) + jet
    return list(merged), list(merged.values())


def _sum(density: Function, region: str, form: Densities) -> Sum:
    prefix = "surface_" if region == "surface" else ""
    passed = [
        a.name if form.arguments[a] in ("constant", "normal") else prefix + a.name
        for a in density.arguments
    ]
    return Sum(density, f"{prefix}weights", passed)


def _evaluate(sums: dict[str, list[Sum]], form: Densities) -> Quadrature:
    arguments, totals = [], []
    for terms in sums.values():
        names = [term.density.name.removesuffix("_density") for term in terms]
        arguments += [Argument(n, sympy.Symbol(n), complex=True, ends=False) for n in names]
        totals.append(sympy.Add(*map(sympy.Symbol, names)))
    value = totals[0] / totals[1] if len(totals) == 2 else totals[0]
    combine = Function("combine", arguments, value, f"{_result(form)}, from its integrals.")
    every = [term for terms in sums.values() for term in terms]
    used = {argument for term in every for argument in term.density.arguments}
    constants = [a for a, role in form.arguments.items() if role == "constant" and a in used]
    notes = [_EVALUATE] + [_SURFACE] * any(term.weights != "weights" for term in every)
    doc = f"{_result(form)}, from sampled fields.\n\n{' '.join(' '.join(notes).split())}"
    return Quadrature("evaluate", every, combine, constants, doc)


def _result(form: Densities) -> str:
    return str(form.parameter) if len(form.parts) == 2 else "The functional"


def _title(form: Densities) -> str:
    lines = [form.description, "", f"Integrals run over {', '.join(form.coordinates)}."]
    lines += [f"Trial fields on the wall: {condition}" for condition in form.trial.wall]
    lines += [f"Continuous across interfaces: {term}" for term in form.trial.continuous or ()]
    lines += [f"Trial fields in the region: {condition}" for condition in form.trial.equations]
    return "\n".join([*lines, "", " ".join(_CONVENTIONS.split())])
