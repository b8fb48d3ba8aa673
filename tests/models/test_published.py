"""The models against published horns, with each figure credited where it is used."""

import math

import numpy as np
import pytest
import truth

import fastfresnel as ff

INF = math.inf


@pytest.mark.filterwarnings("ignore:a side is under about a wavelength")
def test_balanis_example_13_5():
    # C. A. Balanis, Antenna Theory, quoted second-hand. Sizes are in wavelengths.
    def directivity(a, b, apex_h, apex_e):
        return ff.Horn(a, b, apex_h=apex_h, apex_e=apex_e).directivity(frequency=truth.LIGHT)

    assert 10 * np.log10(directivity(5.5, 2.75, 6, 6)) == pytest.approx(18.78, abs=0.1)
    assert directivity(0.5, 2.75, INF, 6) == pytest.approx(12.79, abs=0.1)
    assert directivity(5.5, 0.25, 6, INF) == pytest.approx(7.52, abs=0.1)


def test_balanis_example_13_6():
    # The book's design for 22.6 dBi assumes 50% efficiency.
    horn = ff.Horn.from_flare(0.1638, 0.1286, 0.2729, (0.02286, 0.01016))
    assert horn.directivity_dbi(frequency=11e9) == pytest.approx(22.6, abs=0.15)


@pytest.mark.parametrize(
    ("plane", "m", "expected"), [("H", 1.2593, 0.6928), ("E", 1.0246, 0.4737), ("H", 0, 0.5945)]
)
def test_orfanidis_half_power_points(plane, m, expected):
    # S. J. Orfanidis, EWA toolbox: (side/λ)·sin θ with no obliquity, hence the wide aperture.
    apex = 300**2 / (2 * m**2) if m else INF
    width = ff.Horn(300, 300, apex_h=apex, apex_e=apex).beamwidth(plane, frequency=truth.LIGHT)
    assert 300 * np.sin(width / 2) == pytest.approx(expected, abs=1e-4)


def test_flann_16240_20_data_sheet(horn):
    # Calculated by its maker, Flann Microwave.
    gigahertz = np.array([8.2, 8.925, 9.675, 10.425, 11.175, 11.925])
    expected = [17.94, 18.63, 19.28, 19.87, 20.42, 20.92]
    assert horn.directivity_dbi(frequency=gigahertz * 1e9) == pytest.approx(expected, abs=0.03)


def test_flann_16240_20_measured(horn):
    # Reduced from the range files in github.com/Mikkelnn/ESD5-Project.
    expected = [17.93, 18.9, 19.83, 20.49, 21.24, 21.87]
    assert horn.directivity_dbi(frequency=np.arange(8, 14) * 1e9) == pytest.approx(
        expected, abs=0.4
    )


def test_a_flare_a_third_of_a_wavelength_long():
    # A full-wave solver gives 10.1 dBi.
    horn = ff.Horn.from_flare(0.10223, 0.04968, 0.01903, (0.04281, 0.02081))
    with pytest.warns(ff.ValidityWarning, match="shorter than a wavelength"):
        assert horn.directivity_dbi(frequency=5.25e9) == pytest.approx(8.4, abs=0.05)
