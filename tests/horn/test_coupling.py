"""`Horn.coupling`, against quadrature, reciprocity and Friis's formula."""

import numpy as np
import pandas as pd
import pytest
import truth

import fastfresnel as ff

F = 10e9
WAVELENGTH = truth.LIGHT / F
OTHER = ff.Horn.from_flare(0.1944, 0.144, 0.2898, "WR-90")


def test_coupling_check_values(horn):
    found = horn.coupling(horn, [0.5, 1, 3, 1], frequency=F, x=[0, 0, 0, 0.05], y=[0, 0, 0, 0.03])
    expected = [
        -0.265938019 - 0.253167978j,
        -0.023610656 + 0.200411124j,
        0.068132381 - 0.017916205j,
        -0.080327172 + 0.169516489j,
    ]
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.filterwarnings("ignore:a side is under about a wavelength")
@pytest.mark.filterwarnings("ignore:the second horn is over:fastfresnel.ValidityWarning")
def test_coupling_against_quadrature_and_reciprocal(any_horn, rng):
    z = np.geomspace(0.4, 400, 24)
    x, y = z * rng.uniform(-0.5, 0.5, (2, 24)) * (np.arange(24) % 3 > 0)
    expected = [
        truth.coupling(any_horn, OTHER, *point, WAVELENGTH) for point in zip(x, y, z, strict=True)
    ]
    np.testing.assert_allclose(any_horn.coupling(OTHER, z, frequency=F, x=x, y=y), expected, 1e-9)
    np.testing.assert_allclose(OTHER.coupling(any_horn, z, frequency=F, x=-x, y=-y), expected, 1e-9)
    np.testing.assert_allclose(any_horn.coupling(OTHER, z[::3], frequency=F), expected[::3], 1e-9)


def test_coupling_tends_to_friis(any_horn):
    gains = truth.directivity(any_horn, WAVELENGTH) * truth.directivity(OTHER, WAVELENGTH)
    friis = gains**0.5 * WAVELENGTH / (4 * np.pi * 1e7)
    assert abs(any_horn.coupling(OTHER, 1e7, frequency=F)) == pytest.approx(friis, rel=1e-7)


def test_coupling_takes_arrays_of_horns_and_warns_of_either(horn):
    others = ff.Horn.from_flare([0.10925, 0.1944], [0.079, 0.144], [0.2325, 0.2898], "WR-90")
    found = horn.coupling(others, pd.Series([1.0, 2.0], ["near", "far"]), frequency=F)
    assert found["far"] == pytest.approx(truth.coupling(horn, OTHER, 0, 0, 2, WAVELENGTH))
    assert np.isnan(horn.coupling(horn, np.nan, frequency=F))
    for first, second in (horn, OTHER), (OTHER, horn):
        with pytest.warns(ff.ValidityWarning, match="^z is below z_c[^;]*$"):
            first.coupling(second, 0.3, frequency=F)
    with pytest.raises(ValueError, match="cut-off"):
        horn.coupling(ff.Horn.from_flare(0.05, 0.04, 0.1, "WR-28"), 1, frequency=F)
