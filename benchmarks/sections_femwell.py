"""femwell's side of sections.py, run by a Python that has femwell.

It gets its highest order, a close guess, and meshes refined into the corners of the core. Only its
one last solve is timed: not the meshing, nor the search for a mesh that is accurate enough.
"""

import json
import os
import sys
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from femwell.maxwell.waveguide import compute_modes
from skfem import Basis, ElementTriP0, MeshTri

WAVELENGTH = 299.792458 / 12
CORNERS = np.array([(6, 6), (14, 6), (6, 10), (14, 10)])[..., None]


def graded(cells_per_mm: float, ratio: float, rounds: int) -> MeshTri:
    """Split each triangle that is wider than `ratio` times its distance from a corner, to ⅔."""
    x, y = (np.linspace(0, side, round(side * cells_per_mm) + 1) for side in (20, 16))
    mesh = MeshTri.init_tensor(x, y)
    for _ in range(rounds):
        corners = mesh.p[:, mesh.t]
        distance = np.linalg.norm(corners.mean(axis=1) - CORNERS, axis=1).min(axis=0)
        width = np.ptp(corners, axis=1).max(axis=0)
        mesh = mesh.refined(np.flatnonzero(width > ratio * distance ** (2 / 3)))
    return mesh


def solve(mesh: MeshTri) -> tuple[float, np.ndarray]:
    start = time.process_time()
    basis = Basis(mesh, ElementTriP0(), intorder=4)
    x, y = mesh.p[:, mesh.t].mean(axis=1)
    eps = np.where((abs(x - 10) < 4) & (abs(y - 8) < 2), 12.0, 1.0)
    modes = compute_modes(
        basis, eps, WAVELENGTH, num_modes=2, order=2, metallic_boundaries=True, n_guess=2.1
    )
    return time.process_time() - start, np.sort([mode.n_eff.real for mode in modes])[::-1]


def main() -> None:
    exact, wanted = json.loads(sys.argv[1])
    for ratio in (0.4, 0.28, 0.2, 0.17, 0.14):
        mesh = graded(1, ratio, 10)
        seconds, indices = solve(mesh)
        error = abs(indices / exact - 1).max()
        found = {"triangles": mesh.nelements, "seconds": round(seconds, 2), "error": f"{error:.1e}"}
        print(found, file=sys.stderr)
        if error <= wanted:
            break
    print(json.dumps(found))


if __name__ == "__main__":
    main()
