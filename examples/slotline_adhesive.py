"""What the adhesive under a slot line's metal does to its wavelength.

The field is strongest at the edges of the slot, just where the adhesive lies, so a film a hundred
times thinner than the substrate stretches the wavelength by 7 %.
"""

import numpy as np

from numeric.lines import Layer, slotline, solve_full_wave

GAP, SUBSTRATE, ADHESIVE_EPS_R = 0.5e-3, Layer(1e-3, eps_r=20), 3
FREQUENCIES = np.array([3e9, 6e9, 10e9])


def wavelengths(layers):
    waves = solve_full_wave(slotline(GAP, layers), FREQUENCIES)
    return 2 * np.pi / waves.beta[:, 0]


bare = wavelengths([SUBSTRATE])
print("adhesive" + "".join(f"{f / 1e9:17g} GHz" for f in FREQUENCIES))
print("    none" + "".join(f"{length * 1e3:18.3f} mm" for length in bare))
for microns in (1, 2, 5, 10, 20, 50):
    glued = wavelengths([SUBSTRATE, Layer(microns * 1e-6, ADHESIVE_EPS_R)])
    cells = (
        f"{new / old - 1:+10.1%} {new * 1e3:7.3f} mm" for new, old in zip(glued, bare, strict=True)
    )
    print(f"{microns:5} µm" + "".join(cells))
