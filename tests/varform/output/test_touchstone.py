import numpy as np
import pytest

import varform
from tests.varform.toy import PLATES, Z0
from varform.output.touchstone import as_touchstone
from varform.solution import Network

skrf = pytest.importorskip("skrf")


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
@pytest.mark.parametrize("equal", [True, False])
def test_scikit_rf_reads_back_every_entry(tmp_path, ports, equal):
    s = np.random.default_rng(ports).normal(size=(4, ports, ports, 2)) @ [1, 1j]
    s[3] = np.nan
    impedance = 75.0 if equal else 50.0 + np.arange(ports)
    network = Network([3e9, 1e9, 2e9, 4e9], s, impedance, "50 Ω\nsecond line")
    path = tmp_path / f"a.s{ports}p"
    path.write_text(as_touchstone(network, path.suffix), encoding="ascii")
    read = skrf.Network(str(path))
    assert list(read.f) == [1e9, 2e9, 3e9]
    assert read.s == pytest.approx(s[[1, 2, 0]], rel=1e-13)
    assert (read.z0 == impedance).all()


def test_a_result_is_saved_only_as_what_it_is(plates):
    result = varform.solve(PLATES | {"frequency": [1e9, 2e9]})
    result.save("a.S2P")
    assert skrf.Network("a.S2P").z0[0] == pytest.approx([Z0, Z0])
    with pytest.raises(varform.InputError, match=r"must end in \.s2p"):
        result.save("a.s3p")
    with pytest.raises(varform.InputError, match="one structure"):
        varform.solve(PLATES | {"frequency": 1e9, "sweep": {"width": [1, 2]}}).save("a.s2p")
