"""`Horn.threshold_distance`, beyond which the field stays below a level."""

import math

import astropy.units
import numpy as np
import pint
import pytest
import truth

import fastfresnel as ff

F = 10e9
WAVELENGTH = truth.LIGHT / F
UNIT = truth.LIGHT


def test_threshold_far_out_is_the_inverse_square_law(horn):
    level, power = np.array([1e-4, 1e-6]), np.array([[1], [50]])
    expected = np.sqrt(power * truth.directivity(horn, WAVELENGTH) / (4 * np.pi * level))
    assert horn.threshold_distance(level, frequency=F, power=power) == pytest.approx(
        expected, rel=2e-4
    )


def plane_peaks(horn, z, reach):
    line = np.linspace(0, reach, 121)
    options = {"frequency": UNIT, "model": "kirchhoff"}
    return np.array([horn.power_density(line, line[:, None], one, **options).max() for one in z])


def test_threshold_with_the_peak_off_the_axis():
    horn = ff.Horn(2, 8, apex_h=math.inf, apex_e=10)  # γ = 1.79
    z = horn.threshold_distance(1e-3, frequency=UNIT)
    assert horn.power_density(0, 0, z, frequency=UNIT, model="kirchhoff") < 0.7e-3
    assert plane_peaks(horn, [z], z / 3)[0] == pytest.approx(1e-3, rel=1e-3)


def test_threshold_takes_the_last_crossing():
    horn = ff.Horn(6, 6, apex_h=math.inf, apex_e=math.inf)
    z = np.linspace(1, 24, 93)
    peaks = plane_peaks(horn, z, 3)
    for level in (0.9 * peaks.max(), 0.9995 * peaks.max()):
        assert (peaks[: peaks.argmax()] < level).any()  # so there is more than one crossing
        last = z[peaks >= level].max()
        assert last <= horn.threshold_distance(level, frequency=UNIT) <= last + 0.25


def test_threshold_edge_cases(horn):
    assert horn.threshold_distance(1e6, frequency=F) == WAVELENGTH / 2
    assert horn.threshold_distance(1, frequency=F, power=0) == WAVELENGTH / 2
    with pytest.raises(ValueError, match=r"^level"):
        horn.threshold_distance(0, frequency=F)


def test_a_level_in_volts_per_metre(horn):
    expected = horn.threshold_distance(61**2 / truth.IMPEDANCE, frequency=F)
    for level in (pint.UnitRegistry()("0.061 kV/m"), 61 * astropy.units.Unit("V/m")):
        assert horn.threshold_distance(level, frequency=F) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")
@pytest.mark.slow
def test_aperture_theory_is_short_by_as_much_as_the_tutorial_says():
    ordinary = [(40, 29, 51), (70, 52, 130), (109.25, 79, 232.5), (194.4, 144, 289.8)]
    ordinary.append((78.6, 59.5, 77.5))
    steep_or_sectoral = [(130, 100, 90), (22.86, 80, 120), (100, 10.16, 120)]
    sizes = np.transpose(ordinary + steep_or_sectoral)[..., None, None] / 1000
    horns = ff.Horn.from_flare(*sizes, "WR-90")
    at = {"frequency": np.linspace(8.2e9, 12.4e9, 8)[:, None], "power": [1, 10, 100]}
    theory, walls = (horns.threshold_distance(10, model=m, **at) for m in ("kirchhoff", "walls"))
    percent = np.round(100 * (1 - theory / walls))
    assert (percent.min(), percent[:5].max(), percent.max()) == (1, 7, 23)
