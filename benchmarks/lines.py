"""CPW on alumina against NGSolve's hp finite elements, at equal accuracy.

    python benchmarks/lines.py            # needs the extra "fem"
    python benchmarks/lines.py --search   # find the peer's quickest settings again

Times are CPU time on one thread, the best of several. The peer uses the line's symmetry, static
condensation and a sparse Cholesky solver, and starts each frequency from the last one's mode. It is
given the quickest settings that reach the accuracy, and makes no estimate of its error; varform
finds its own settings and makes one. It keeps its tables of Bessel functions, which depend only
on a line's rough proportions, between calls.
"""

import itertools
import math
import sys
from functools import partial

import ngsolve as ng
import numpy as np
from netgen import meshing

from numeric.constants import C0, ETA0
from numeric.lines import Layer, cpw, solve_full_wave, solve_static
from timing import timed

WIDTH, GAP, HEIGHT, EPS_R = 0.5, 0.25, 0.635, 9.6  # mm
GROWTH = 4
SWEEP = np.linspace(1e9, 30e9, 201)
STATIC_PEER = {"order": 8, "levels": 8, "rings": 7}
WAVE_PEER = {"order": 5, "levels": 4, "rings": 3}


def line(gap=GAP):
    return cpw(WIDTH * 1e-3, gap * 1e-3, [Layer(HEIGHT * 1e-3, EPS_R)])


def half_section(gap, levels, rings):
    """The right half: a block of quadrilaterals refined into the two edges, in widening rings."""
    a, b, size = WIDTH / 2, WIDTH / 2 + gap, 2 * HEIGHT
    xs, ys = [0, a, (a + b) / 2, b, b + gap, size], [-size, -HEIGHT, -gap, 0, gap, HEIGHT, size]
    quads = [
        [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        for (x0, x1), (y0, y1) in itertools.product(itertools.pairwise(xs), itertools.pairwise(ys))
    ]
    rim = [(x, -size) for x in xs[:-1]] + [(size, y) for y in ys] + [(x, size) for x in xs[-2::-1]]
    for _ in range(rings):
        wider = [(GROWTH * x, y if -HEIGHT <= y <= 0 else GROWTH * y) for x, y in rim]
        quads += [[rim[k], wider[k], wider[k + 1], rim[k + 1]] for k in range(len(rim) - 1)]
        rim = wider
    mesh, points = meshing.Mesh(dim=2), {}
    for x, y in {corner for quad in quads for corner in quad}:
        points[x, y] = mesh.Add(meshing.MeshPoint(meshing.Pnt(x, y, 0)))
    air, substrate = (mesh.AddRegion(name, dim=2) for name in ("air", "substrate"))
    strip, ground = (mesh.AddRegion(name, dim=1) for name in ("strip", "ground"))
    sides = [(ground, ends) for ends in itertools.pairwise(rim)]
    for quad in quads:
        inside = all(-HEIGHT <= y <= 0 for _, y in quad)
        mesh.Add(meshing.Element2D(substrate if inside else air, [points[c] for c in quad]))
        ends = [c for c in quad if c[1] == 0]
        if inside and ends and not a < (ends[0][0] + ends[1][0]) / 2 < b:
            sides.append((strip if min(ends)[0] < a else ground, ends))
    for region, ends in sides:
        mesh.Add(meshing.Element1D([points[c] for c in ends], index=region))
    for x in (a, b):
        mesh.AddSingularity(points[x, 0], 1)
    graded = ng.Mesh(mesh)
    graded.RefineHP(levels, 0.17)
    return graded


def peer_static(gap, order, **sizes):
    mesh = half_section(gap, **sizes)
    space = ng.H1(mesh, order=order, dirichlet="strip|ground")
    u, v = space.TnT()
    capacitances = []
    for eps in (ng.CF([1, EPS_R]), 1):
        form = ng.BilinearForm(eps * ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True, condense=True)
        matrix, phi = form.Assemble().mat, ng.GridFunction(space)
        phi.Set(1, definedon=mesh.Boundaries("strip"))
        inverse = matrix.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
        phi.vec.data -= inverse @ matrix * phi.vec
        capacitances.append(2 * ng.InnerProduct((matrix * phi.vec).Evaluate(), phi.vec))
    filled, empty = capacitances
    return filled / empty, ETA0 / math.sqrt(filled * empty), space.ndof


def peer_sweep(frequencies, order, **sizes):
    """εeff by inverse iteration on β², in the transverse field e and the scaled axial field u."""
    mesh = half_section(GAP, **sizes)
    metal = {"dirichlet": "strip|ground"}
    space = ng.HCurl(mesh, order=order, **metal) * ng.H1(mesh, order=order + 1, **metal)
    (e, u), (f, v) = space.TnT()
    eps, k2, shift = ng.CF([1, EPS_R]), ng.Parameter(0), ng.Parameter(0)
    # With e − ∇u in place of e, nothing cancels at low frequency.
    whole = (e - ng.grad(u)) * (f - ng.grad(v))
    mass = e * f - k2 * eps * u * v
    density = ng.curl(e) * ng.curl(f) - k2 * eps * whole + shift * mass
    pencil = ng.BilinearForm(density * ng.dx, symmetric=True, condense=True)
    weight = ng.BilinearForm(mass * ng.dx, nonassemble=True)
    mode, found, inverse = ng.GridFunction(space).vec, [(EPS_R + 1) / 2] * 2, None
    mode.FV().NumPy()[:] = 1
    for frequency in frequencies:
        k2.Set((2e-3 * math.pi * frequency / C0) ** 2)
        guess = 2 * found[-1] - found[-2] if len(found) > 3 else found[-1]
        shift.Set(k2.Get() * guess)
        pencil.Assemble()
        if inverse is None:
            inverse = pencil.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
        else:
            inverse.Update()
        extend, one = pencil.harmonic_extension, ng.IdentityMatrix()
        solve = (one + extend) @ inverse @ (one + extend.T) + pencil.inner_solve
        for _ in range(1 if len(found) > 3 else 8):
            load = (weight.mat * mode).Evaluate()
            norm = ng.InnerProduct(load, mode)
            mode.data = solve * load
            miss = norm / ng.InnerProduct(load, mode)
            mode *= miss
        found.append(guess - miss / k2.Get())
    return np.array(found[2:]), space.ndof


def static_error(eps_eff, z0):
    exact = solve_static(line(), 1e-10)
    return max(abs(eps_eff / exact.eps_eff[0] - 1), abs(z0 / exact.z0[0] - 1))


def sweep_error(eps_eff, frequencies=SWEEP):
    return abs(eps_eff / solve_full_wave(line(), frequencies, 1e-8).eps_eff[:, 0] - 1).max()


def report(title, own, own_error, peer, peer_error, settings):
    print(title)
    print(f"  varform {own * 1e3:8.3f} ms  error {own_error:.1e}")
    print(f"  NGSolve {peer * 1e3:8.3f} ms  error {peer_error:.1e}  {settings}")
    print(f"  {peer / own:.0f} times faster (target 100)")


def compare():
    random, own, peer = np.random.default_rng(0), math.inf, math.inf
    for _ in range(20):  # in turns, so that both see the same state of the machine
        gaps = (GAP * random.uniform(0.5, 2, 100)).tolist()
        seconds, _ = timed(lambda gaps=gaps: [solve_static(line(g), 1e-7) for g in gaps], 1)
        own = min(own, seconds / len(gaps))
        seconds, (eps_eff, z0, _) = timed(lambda: peer_static(GAP, **STATIC_PEER), 1)
        peer = min(peer, seconds)
    mine = solve_static(line(), 1e-7)
    own_error, title = static_error(mine.eps_eff[0], mine.z0[0]), "Static to 1e-7, a new geometry"
    report(title, own, own_error, peer, static_error(eps_eff, z0), STATIC_PEER)

    own, waves = timed(lambda: solve_full_wave(line(), SWEEP), 10)
    peer, (found, _) = timed(lambda: peer_sweep(SWEEP, **WAVE_PEER), 1)
    own_error, title = sweep_error(waves.eps_eff[:, 0]), "Full-wave to 1e-6, a point of the sweep"
    report(title, own / len(SWEEP), own_error, peer / len(SWEEP), sweep_error(found), WAVE_PEER)


def search():
    """For each order, the coarsest mesh that is accurate enough."""
    ends = SWEEP[[0, -1]]
    trials = (
        (1e-7, (7, 8, 9), (7, 8, 9), (6, 7), lambda s: static_error(*peer_static(GAP, **s)[:2])),
        (
            1e-6,
            (4, 5),
            (3, 4, 5, 6),
            (2, 3),
            lambda s: max(sweep_error(peer_sweep([f], **s)[0], f) for f in ends),
        ),
    )
    for wanted, orders, levels, rings, error_of in trials:
        for order in orders:
            for sizes in itertools.product(levels, rings):
                settings = dict(zip(("order", "levels", "rings"), (order, *sizes), strict=True))
                seconds, error = timed(partial(error_of, settings), 1)
                if error <= wanted:
                    print(f"{settings}  error {error:.1e}  {seconds * 1e3:.0f} ms")
                    break


if __name__ == "__main__":
    ng.SetNumThreads(1)
    search() if "--search" in sys.argv else compare()
