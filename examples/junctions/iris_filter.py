"""Design a three-cavity Chebyshev filter of inductive irises in WR-90, and analyse it whole."""

import numpy as np
from scipy.optimize import brentq

from numeric.constants import C0
from numeric.junctions import Iris, Section, solve_obstacle
from numeric.shapes import Rectangle

WIDTH, HEIGHT = 22.86e-3, 10.16e-3
CENTRE, BANDWIDTH = 10e9, 300e6
PROTOTYPE = np.array([1, 0.8534, 1.1039, 0.8534, 1])  # 20 dB of return loss


def iris(opening):
    return Iris(Rectangle(((WIDTH - opening) / 2, 0), ((WIDTH + opening) / 2, HEIGHT)))


def reactance(opening):
    return solve_obstacle(WIDTH, HEIGHT, [iris(opening)], CENTRE).z[0, 0, 0].imag


def opening_for(wanted):
    return brentq(lambda opening: reactance(opening) - wanted, 2e-3, 20e-3, xtol=1e-7)


# Each iris, with a little of the guide on either side, is an impedance inverter.
wavelength = C0 / np.sqrt(CENTRE**2 - (C0 / (2 * WIDTH)) ** 2)
slope = np.pi / 2 * BANDWIDTH / CENTRE * (wavelength * CENTRE / C0) ** 2
inverters = slope ** np.array([0.5, 1, 1, 0.5]) / np.sqrt(PROTOTYPE[:-1] * PROTOTYPE[1:])
reactances = inverters / (1 - inverters**2)
phases = np.arctan(2 * reactances) / 2
openings = [opening_for(each) for each in reactances]
lengths = (np.pi - phases[:-1] - phases[1:]) * wavelength / (2 * np.pi)

elements = [iris(openings[0])]
for length, opening in zip(lengths, openings[1:], strict=True):
    elements += [Section(length), iris(opening)]
response = solve_obstacle(WIDTH, HEIGHT, elements, CENTRE + BANDWIDTH * np.linspace(-1, 1, 17))

print("openings (mm):", np.round(np.multiply(openings, 1e3), 3))
print("cavities (mm):", np.round(lengths * 1e3, 3))
print("    GHz   s11 dB   s21 dB")
for frequency, s in zip(response.frequency, response.s, strict=True):
    print(f"{frequency / 1e9:7.3f}", *(f"{20 * np.log10(abs(wave)):8.2f}" for wave in s[:, 0]))
