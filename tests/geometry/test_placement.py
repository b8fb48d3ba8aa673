"""A horn that is moved and turned, against SciPy's `Rotation`."""

import math
import pickle

import dask.array
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from hypothesis import given, strategies as st
from scipy.spatial.transform import Rotation

import fastfresnel as ff

HORN = ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90")
CHECK = ff.Placement(0.1, 0, 0.4, *np.radians([10, 5, 30]))
ANGLES = st.sampled_from([0, math.pi / 2, -math.pi / 2, math.pi]) | st.floats(-4, 4)
PLACES = st.builds(ff.Placement, *[st.floats(-0.2, 0.2)] * 3, ANGLES, ANGLES, ANGLES)
#: A tilt past π gives a warning, and must still be the right rotation.
RADIANS_ARE_MEANT = pytest.mark.filterwarnings("ignore:tilt is in radians")


def own(place, *room):
    turn = Rotation.from_euler("zxy", [place.roll, -place.tilt, place.pan])
    points = np.stack(np.broadcast_arrays(*room), axis=-1) - [place.x, place.y, place.z]
    return np.moveaxis(points @ turn.as_matrix(), -1, 0)


def test_check_value():
    expected = (0.02557044, -0.00233745, 1.02437332)
    assert CHECK.local(0.3, 0.1, 1.4) == pytest.approx(expected, abs=5e-9)


def test_signs():
    pan, tilt = 0.3, -0.2
    axis = math.sin(pan) * math.cos(tilt), math.sin(tilt), math.cos(pan) * math.cos(tilt)
    assert ff.Placement(pan=pan, tilt=tilt, roll=1).local(*axis) == pytest.approx((0, 0, 1))
    assert ff.Placement(roll=math.pi / 2).local(0, 1, 2) == (1, 0, 2)


@given(PLACES)
@RADIANS_ARE_MEANT
def test_local_is_the_rotation(place):
    room = np.array([-1, 0.5]), np.array([[0.1], [2], [3]]), 0.7
    np.testing.assert_allclose(np.stack(place.local(*room)), own(place, *room), atol=1e-14)


@given(PLACES, st.sampled_from(["xy", "xz", "yz", "x", "z"]), st.booleans())
@RADIANS_ARE_MEANT
def test_a_placed_map_is_its_points_one_by_one(place, varied, is_band):
    lines = {"x": np.linspace(-0.4, 0.5, 14), "y": np.linspace(-0.5, 0.4, 13)}
    lines["z"] = np.linspace(-0.3, 0.6, 12)
    room = {name: line if name in varied else 0.3 for name, line in lines.items()}
    band = np.array([9e9, 11e9]) if is_band else 9e9
    labelled = (xr.DataArray(v, dims=[k] * np.ndim(v)) for k, v in {"f": band, **room}.items())
    dims = [name for name in "f" * is_band + "yxz" if name in "f" + varied]
    frequency, *points = (each.transpose(*dims).values for each in xr.broadcast(*labelled))
    x, y, z = own(place, *points)
    if not (front := z >= 299792458 / 9e9 / 2).any():
        with pytest.raises(ValueError, match="every point is behind the aperture"):
            HORN.map(**room, frequency=band, placement=place)
        return
    chart = HORN.map(**room, frequency=band, placement=place, quantity="field")
    at = x[front], y[front], z[front]
    assert (chart.model == "paraxial") == (front.all() and HORN.is_paraxial(*at).all())
    np.testing.assert_array_equal(chart.notnull(), front)
    expected = HORN.field(*at, frequency=frequency[front], model=chart.model)
    np.testing.assert_allclose(chart.values[front], expected, atol=1e-7 * abs(expected).max())


def test_a_null_placement_changes_no_value_and_is_recorded():
    side = np.linspace(-0.3, 0.3, 200)
    plain, placed = (
        HORN.map(side, side, 0.4, frequency=1e10, placement=p) for p in (None, ff.Placement())
    )
    assert plain.equals(placed)
    assert "pan_deg" not in plain.attrs
    record = HORN.map(0.3, 0.1, 1.4, frequency=1e10, placement=CHECK).attrs
    names = "horn_x_m", "horn_y_m", "horn_z_m", "pan_deg", "tilt_deg", "roll_deg"
    assert [record[name] for name in names] == [0.1, 0, 0.4, 10, 5, 30]


@pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")
@pytest.mark.parametrize("model", ["paraxial", "kirchhoff", "walls"])
def test_no_model_has_values_next_to_a_placed_aperture(model):
    z = [0.9, 1, 1.01, 1.02, 2]
    chart = HORN.map(0, 0, z, frequency=1e10, model=model, placement=ff.Placement(z=1))
    assert chart.isnull().values.tolist() == [True, True, True, False, False]


def test_arrays_of_placements():
    pans = np.radians([[-5], [0], [5]])
    place = ff.Placement(y=[0, 0.1], pan=pans)
    pans[:] = 0  # it has its own copy
    assert [each.shape for each in place.local(0, 0, 1)] == [(3, 2)] * 3
    one = ff.Placement(y=0.1, pan=math.radians(5)).local(0, 0, 1)
    assert [each[2, 1] for each in place.local(0, 0, 1)] == pytest.approx(one)


@pytest.mark.parametrize(
    "wrap", [pd.Series, xr.DataArray, dask.array.from_array, np.ma.array, np.float32]
)
def test_the_kind_of_array_is_kept(wrap):
    x = wrap(np.array([0.3, 0.3]))
    found = CHECK.local(x, 0.1, 1.4)[2]
    assert (type(found), found.dtype) == (type(x), x.dtype)
    np.testing.assert_allclose(found, 1.02437332, rtol=1e-6)


def test_labelled_placements_broadcast_by_name():
    place = ff.Placement(pan=xr.DataArray([0, 0.1], dims="pan"))
    point = place.local(xr.DataArray([0, 0.1], dims="x"), 0, 1)
    assert set(HORN.power_density(*point, frequency=1e10).dims) == {"pan", "x"}


def test_quantities():
    units = pint.UnitRegistry()
    place = ff.Placement(10 * units.cm, 0, 400 * units.mm, *[10, 5, 30] * units.deg)
    assert place.local(30 * units.cm, 0.1, 1.4) == pytest.approx(CHECK.local(0.3, 0.1, 1.4))


def test_it_is_a_value():
    assert {pickle.loads(pickle.dumps(CHECK)), CHECK, ff.Placement(), ff.Placement(-0.0)} == {
        CHECK,
        ff.Placement(),
    }
    with pytest.raises(AttributeError):
        CHECK.pan = 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ff.Placement(pan=math.nan), "pan must be finite"),
        (lambda: ff.Placement(tilt="5"), "tilt must be real"),
        (lambda: ff.Placement(x=[1, 2], roll=[1, 2, 3]), r"x \(2,\), roll \(3,\)"),
        (lambda: ff.Placement(x=[1, 2]).local([1, 2, 3], 0, 1), "the placement's x"),
        (lambda: HORN.map(0, 0, 1, frequency=1e10, placement=(0, 0, 0)), "must be a Placement"),
        (lambda: HORN.map(0, 0, 1, frequency=1e10, placement=ff.Placement([0, 1])), "single"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
