"""`Horn.gain_reduction`, the correction to the gain at a finite range."""

import numpy as np
import pytest
import truth

F = 10e9
WAVELENGTH = truth.LIGHT / F


@pytest.mark.parametrize(
    ("model", "field"), [("paraxial", truth.paraxial_field), ("kirchhoff", truth.kirchhoff_field)]
)
def test_gain_reduction(any_horn, model, field):
    z = np.array([0.25, 1, 10])
    density = abs(field(any_horn, 0, 0, z, WAVELENGTH)) ** 2 / (2 * truth.IMPEDANCE)
    expected = 4 * np.pi * z**2 * density / truth.directivity(any_horn, WAVELENGTH)
    assert any_horn.gain_reduction(z, frequency=F, model=model) == pytest.approx(expected, rel=1e-8)
    assert any_horn.gain_reduction(1e9, frequency=F, model=model) == pytest.approx(1, abs=1e-8)
