"""The directivity with model="integrated"."""

import math

import numpy as np
import pytest
import truth

import fastfresnel as ff

UNIT = truth.LIGHT  # the frequency at which a metre is a wavelength


def integrated(horn, frequency=UNIT, **more):
    return horn.directivity_dbi(frequency=frequency, model="integrated", **more)


def test_check_values():
    sizes = np.transpose([(109.25, 79, 232.5), (78.6, 59.5, 77.5), (194.4, 144, 289.8)]) / 1000
    horns = ff.Horn.from_flare(*sizes, "WR-90")
    expected = np.array([19.689522, 16.683938, 22.282881])
    assert integrated(horns, 10e9) == pytest.approx(expected, abs=1e-6)
    ratio = horns.directivity(frequency=10e9, model="integrated")
    assert ratio == pytest.approx(10 ** (expected / 10), rel=2e-7)
    assert 0 < abs(integrated(horns, 10e9, method="approx") - expected).max() < 0.05


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")
@pytest.mark.parametrize("flared", [(1, 1), (0, 1), (1, 0), (0, 0)])
def test_against_quadrature(rng, flared):
    sides = np.r_[np.exp(rng.uniform(-0.6, 3, (10, 2))), [[50, 50], [50, 0.2], [0.6, 50]]]
    apexes = np.where(flared, sides**2 / rng.uniform(0.2, 20, sides.shape), math.inf)
    found = integrated(ff.Horn(*sides.T, apex_h=apexes[:, 0], apex_e=apexes[:, 1]))
    for value, (a, b), (h, e) in zip(found, sides, apexes, strict=True):
        expected = truth.integrated_directivity(ff.Horn(a, b, apex_h=h, apex_e=e), 1)
        assert value == pytest.approx(10 * np.log10(expected), abs=1e-6)


def test_shapes_and_types(horn):
    assert type(integrated(horn, 10e9)) is np.float64
    assert integrated(horn, np.empty((0, 2))).shape == (0, 2)
    assert integrated(horn, np.float32([10e9])).dtype == np.float32
    a, band = np.linspace(0.08, 0.2, 3000), np.array([9e9, 10e9, 12e9])
    many = integrated(ff.Horn.from_flare(a[:, None], 0.079, 0.2325, "WR-90"), band)
    for k in (0, 1234, -1):
        one = ff.Horn.from_flare(a[k], 0.079, 0.2325, "WR-90")
        expected = truth.integrated_directivity(one, truth.LIGHT / band[k % 3])
        assert many[k, k % 3] == pytest.approx(10 * np.log10(expected), abs=1e-6)


def test_a_huge_aperture_is_nan_with_a_warning():
    with pytest.warns(ff.ValidityWarning, match="integrated directivity is NaN"):
        found = integrated(ff.Horn([4, 1e5], 3, apex_h=math.inf, apex_e=math.inf))
    assert np.isnan(found).tolist() == [False, True]


def test_an_unknown_model(horn):
    with pytest.raises(ValueError, match="model must be one of 'aperture', 'integrated'"):
        horn.directivity(frequency=10e9, model="fullwave")
