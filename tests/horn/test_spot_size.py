"""`Horn.spot_size`, against a search of the field from quadrature."""

import math

import numpy as np
import pytest
import truth
from scipy.optimize import brentq, minimize_scalar

import fastfresnel as ff

F = 10e9
WAVELENGTH = truth.LIGHT / F


def test_spot_size_check_values(horn):
    assert horn.spot_size("H", 1, frequency=F, drop_db=[3, 6]) == pytest.approx(
        [0.335311, 0.4756], abs=5e-7
    )
    assert horn.spot_size("E", [1, 0.1], frequency=F) == pytest.approx(
        [0.335963, 0.043071], abs=5e-7
    )


def searched_spot(horn, plane, z, drop_db, reach):
    """The width, and where the peak is."""

    def power(s):
        point = (s, 0) if plane == "H" else (0, s)
        return abs(truth.kirchhoff_field(horn, *point, z, WAVELENGTH)) ** 2

    values = power(line := np.linspace(0, reach, 301))
    near = line[values.argmax()] + line[1] * np.array([-1, 1])
    top = minimize_scalar(lambda s: -power(s), bounds=near, options={"xatol": 1e-10})
    level = -top.fun * 10 ** (-drop_db / 10)
    last = np.flatnonzero(values >= level)[-1]
    return 2 * brentq(lambda s: power(s) - level, *line[last : last + 2], xtol=1e-12), top.x


@pytest.mark.parametrize(
    ("plane", "z", "drop_db"), [("H", 0.02, 3), ("E", 0.02, 1), ("E", 0.6, 15), ("H", 5, 3)]
)
def test_spot_size_against_a_search(any_horn, plane, z, drop_db):
    expected, _ = searched_spot(any_horn, plane, z, drop_db, 0.2 + 5 * z)
    found = any_horn.spot_size(plane, z, frequency=F, drop_db=drop_db)
    assert found == pytest.approx(expected, rel=1e-7)


def test_spot_size_with_the_peak_off_the_axis():
    horn = ff.Horn(0.06, 0.24, apex_h=math.inf, apex_e=0.3)
    expected, peak = searched_spot(horn, "E", 3, 3, 3)
    assert peak > 0.3
    assert horn.spot_size("E", 3, frequency=F) == pytest.approx(expected, rel=1e-7)


def test_spot_size_takes_arrays_and_refuses_bad_ones(horn):
    horns = ff.Horn.from_flare([[0.10925], [0.15]], 0.079, 0.2325, "WR-90")
    sizes = horns.spot_size("H", np.r_[np.nan, np.linspace(1, 2, 700)], frequency=F)
    assert (sizes.shape, np.isnan(sizes).sum()) == ((2, 701), 2)
    assert sizes[0, 1] == pytest.approx(0.335311, abs=5e-7)
    for change, message in ({"z": 0.01}, "half a wavelength"), ({"drop_db": -3}, "^drop_db"):
        with pytest.raises(ValueError, match=message):
            horn.spot_size(**{"plane": "E", "z": 1, "frequency": F} | change)
