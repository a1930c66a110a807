"""Table 1 of Itoh, Kitazawa, Hayashi and Suzuki (1973): the refractive index of a CPW.

The strip is |x| < a and the grounds are |x| > b = 7.5a. The paper's formula weights only the strip,
so it is not stationary. Here it is evaluated with the paper's two trial charges and the kernel that
varform derives from the action, beside the stationary form and the converged solution.
"""

import numpy as np

from numeric.lines import Layer, cpw, green, solve_static

B = 7.5  # lengths are in units of a
COLUMNS = [(9.6, 30), (9.6, 31), (20, 30), (20, 31)]  # εr, and the paper's number for the trial
PUBLISHED = {
    0.5: (1.443, 1.422, 1.779, 1.748),
    1: (1.686, 1.665, 2.195, 2.163),
    2: (1.969, 1.954, 2.676, 2.651),
    3: (2.115, 2.104, 2.923, 2.906),
    4: (2.193, 2.186, 3.055, 3.044),
    5: (2.236, 2.232, 3.128, 3.120),
    10: (2.293, 2.292, 3.225, 3.224),
    20: (2.301, 2.301, 3.239, 3.239),
    40: (2.302, 2.302, 3.240, 3.240),
    80: (2.302, 2.302, 3.240, 3.240),
}
TRIALS = {  # the charge on the strip, the charge on a ground, and where that ends
    30: (lambda x: x, lambda x: x - B - 1, B + 1),
    31: (lambda x: 1 + x**3, lambda x: 16 * (x - B - 2.5) ** 3 / 125, B + 2.5),
}


def rule(ends, points=12):
    """Gauss's rule on each panel."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    starts, halves = ends[:-1, None], np.diff(ends)[:, None] / 2
    return (starts + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


ALPHA, WEIGHTS = rule(np.concatenate([[0], np.geomspace(1e-4, 1, 12), np.arange(2, 200)]))


def transform(charge, start, end, alpha=ALPHA):
    x, weights = rule(np.linspace(start, end, 41))
    return np.cos(np.multiply.outer(alpha, x)) @ (weights * charge(x))


def spectra(on_strip, on_ground, end):
    """What multiplies the kernel in 1/C: in the paper's form, and in the stationary one."""
    strip = transform(on_strip, 0, 1)
    whole = strip + transform(on_ground, B, end)
    tested = strip - transform(on_strip, 0, 1, alpha=0) * np.cos(ALPHA * B)
    return WEIGHTS * whole * np.array([tested, whole])


def table():
    """Rows of h/a, εr, trial, and the index: published, recomputed, stationary and converged."""
    products = {number: spectra(*trial) for number, trial in TRIALS.items()}
    for height, published in PUBLISHED.items():
        for (eps_r, trial), printed in zip(COLUMNS, published, strict=True):
            filled, empty = (green([Layer(height, eps)], ALPHA) for eps in (eps_r, 1))
            indices = np.sqrt((products[trial] @ empty) / (products[trial] @ filled))
            [eps_eff] = solve_static(cpw(2, B - 1, [Layer(height, eps_r)]), 1e-8).eps_eff
            yield height, eps_r, trial, printed, *indices, np.sqrt(eps_eff)


if __name__ == "__main__":
    rows = list(table())
    print("  h/a    εr  trial  published  recomputed  stationary  converged")
    for row in rows:
        print("{:5g} {:5g}   ({})  {:9.3f}  {:10.5f}  {:10.5f}  {:9.7f}".format(*row))
    worst = max(abs(row[4] - row[3]) for row in rows)
    excess = max(row[3] / row[6] - 1 for row in rows)
    print(f"\nAll {len(rows)} entries are reproduced within {worst:.4f}.")
    print(f"The published values are up to {excess:.1%} above the converged ones.")
