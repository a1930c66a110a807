from math import inf, nan

import pytest

from derive.errors import InputError
from numeric.lines import Conductor, Layer, Line, cpw, microstrip, stripline

SLAB, STRIP = [Layer(1, 4)], Conductor((0, 1))


@pytest.mark.parametrize(
    ("make", "key", "word"),
    [
        (lambda: Line(SLAB, [STRIP, Conductor((0.5, 2))], "metal"), "conductor.2", "overlap"),
        (
            lambda: Line(SLAB, [STRIP, Conductor((0.5, 0.5), y=(0.5, 2))], "metal"),
            "conductor.2",
            "overlap",
        ),
        (lambda: Line(SLAB, [STRIP, Conductor((2, 3))]), "conductor", "no return path"),
        (lambda: Line(SLAB, [Conductor((1, 0))], "metal"), "conductor.1.x", "positive"),
        (lambda: Line(SLAB, [Conductor((1, 1))], "metal"), "conductor.1.x", "positive"),
        (lambda: Line(SLAB, [Conductor((0, 1), y=(-1, 1))], "metal"), "conductor.1.y", "overlaps"),
        (lambda: cpw(1, (1, nan), SLAB), "gap", "greater than zero"),
        (lambda: cpw(1, 1, SLAB, on=2), "on", "1 to 1"),
        (lambda: cpw(1, 1, SLAB, top="metal"), "on", "metal top"),
        (lambda: cpw(1, 1, [*SLAB, Layer(inf), *SLAB]), "layer.2.thickness", "half-space"),
        (lambda: microstrip(1, [Layer(inf)]), "layer.1.thickness", "bottom is metal"),
        (lambda: stripline(2, SLAB[0], spacing=1, arrangement="upright"), "width", "plates"),
        (lambda: Layer(1, -2), "eps_r", "greater than zero"),
        (lambda: Layer(1, 4 + 1j), "eps_r", "gain"),
        (lambda: Layer(1, mu_r=[[1, 1j, 0], [-1j, 1, 0], [0, 0, 1]]), "mu_r", "symmetric"),
    ],
)
def test_each_fault_has_its_key_and_its_message(make, key, word):
    with pytest.raises(InputError, match=word) as caught:
        make()
    assert caught.value.key == key


def test_heights_count_from_the_first_finite_layer_and_snap_to_interfaces():
    layers = [Layer(inf, 4), Layer(0.1), Layer(0.2), Layer(inf, 2)]
    conductors = [Conductor((0, 1), 1), Conductor((0, 1)), Conductor((2, inf), y=(0.3, 0.3))]
    line = Line(layers, conductors)
    assert [box.low for box in line.boxes] == [0, 0.1 + 0.2, 0.1 + 0.2]
    assert line.signals == [0, 1]
