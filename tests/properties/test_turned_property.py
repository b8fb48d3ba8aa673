"""A turned horn's grid is direct quadrature at its own points, to 1e-7 of the peak field."""

import math
import warnings
from pathlib import Path

import numpy as np
import pytest
import truth
from hypothesis import given, settings, strategies as st
from layouts import generators
from scipy.spatial.transform import Rotation

import fastfresnel as ff

pytestmark = pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")

#: The points along frequency, y, x and z: lines, planes, a volume and two bands.
SHAPES = [
    (1, 1, 9000, 1),
    (1, 1, 1, 9000),
    (1, 190, 170, 1),
    (1, 1, 160, 210),
    (1, 200, 1, 180),
    (1, 50, 45, 40),
    (2, 120, 130, 1),
    (24, 40, 1, 45),
]
ANGLES = st.sampled_from([0, math.pi / 2]) | st.floats(-0.6, 0.6) | st.floats(-3.2, 3.2)


def turned(place):
    return Rotation.from_euler("zxy", [place.roll, -place.tilt, place.pan])


def own(place, *room):
    points = np.stack(np.broadcast_arrays(*room), axis=-1) - [place.x, place.y, place.z]
    return np.moveaxis(points @ turned(place).as_matrix(), -1, 0)


@st.composite
def windows(draw, place, rng):
    """Axes about a point that is on the aperture, just in front of it, far out, or to one side."""
    bands, *lengths = draw(st.sampled_from(SHAPES))
    distance, half = draw(st.sampled_from([0, 0.06, 0.4, 3])), draw(st.sampled_from([0.1, 0.5, 2]))
    aside = draw(st.sampled_from([0.02, 0.5])) * rng.normal(size=3)
    centre = turned(place).apply([0, 0, distance]) + aside + [place.x, place.y, place.z]
    axes = {"frequency": np.linspace(9e9, 11e9, bands)}
    for name, middle, length in zip("yxz", centre[[1, 0, 2]], lengths, strict=True):
        rising = middle + half * (np.linspace(-1, 1, length) if length > 1 else np.zeros(1))
        orders = [rising, rising, rising, rising[::-1], rng.permutation(rising)]
        axes[name] = orders[draw(st.integers(0, 4))]
    return axes


def amplitude(quantity, values):
    if quantity == "power_density":
        return np.sqrt(values * truth.IMPEDANCE)
    return values


@pytest.mark.slow
@settings(max_examples=max(settings().max_examples, 100))
@given(
    place=st.builds(ff.Placement, *[st.floats(-1, 1)] * 3, ANGLES, ANGLES, ANGLES),
    sizes=st.sampled_from([(0.10925, 0.079), (0.04, 0.05), (0.2, 0.03)]),
    model=st.sampled_from(["kirchhoff", "kirchhoff", "walls", "paraxial"]),
    quantity=st.sampled_from(["field", "power_density", "field_strength"]),
    rng=generators,
    data=st.data(),
)
def test_a_placed_map_is_direct_quadrature(place, sizes, model, quantity, rng, data):
    horn, axes = ff.Horn.from_flare(*sizes, 0.2325, "WR-90"), data.draw(windows(place, rng))
    frequency, y, x, z = np.broadcast_arrays(*np.ix_(*axes.values()))
    x, y, z = own(place, x, y, z)
    in_front = z >= (1 - 1e-7) * truth.LIGHT / 9e9 / 2  # the limit allows for float32
    options = {"quantity": quantity, "model": model, "placement": place}
    if not in_front.any():
        with pytest.raises(ValueError, match="every point is behind the aperture"):
            horn.map(**axes, **options)
        return
    found = horn.map(**axes, **options).values
    np.testing.assert_array_equal(np.isnan(found), ~in_front)

    # Try the points that are nearest to the aperture, and some of all the rest.
    shown = np.flatnonzero(in_front)
    nearest = np.argsort((x * x + y * y + z * z).flat[shown])[:100]
    some = rng.permutation(np.r_[shown[nearest], rng.choice(shown, 400)])
    point = (each.flat[some] for each in (x, y, z))
    direct = getattr(horn, quantity)(*point, frequency=frequency.flat[some], model=model)
    error = abs(amplitude(quantity, found.flat[some]) - amplitude(quantity, direct))
    assert error.max() <= 1e-7 * np.nanmax(abs(amplitude(quantity, found)))


def test_a_placed_map_agrees_with_a_quadrature_that_shares_no_code(horn, rng):
    place = ff.Placement(0.1, 1.5, 0, *np.radians([20, -35, 10]))
    y, z = np.linspace(0, 2, 300), np.linspace(-0.3, 2.5, 320)
    found = horn.map(0.1, y, z, frequency=1e10, quantity="field", placement=place).values
    some = rng.choice(np.flatnonzero(~np.isnan(found)), 60)
    point = (each.flat[some] for each in own(place, 0.1, y[:, None], z))
    expected = truth.kirchhoff_field(horn, *point, truth.LIGHT / 1e10)
    assert abs(found.flat[some] - expected).max() <= 1e-7 * np.nanmax(abs(found))


@pytest.mark.parametrize("model", ["kirchhoff", "walls"])
@pytest.mark.parametrize(
    ("axis", "pans", "widths"),
    [
        (
            'pan = { from = "-170 deg", to = "170 deg", points = 5 }',
            np.linspace(-170, 170, 5),
            0.11,
        ),
        ('pan = { from = "18 deg", to = "22 deg", points = 12 }', np.linspace(18, 22, 12), 0.11),
        ('a = ["100 mm", "120 mm"]', 20, [0.1, 0.12]),
    ],
)
def test_a_study_files_placed_maps_are_direct_quadrature(model, axis, pans, widths, tmp_path, rng):
    a = "" if axis.startswith("a") else 'a = "110 mm"'
    pan = "" if axis.startswith("pan") else 'pan = "20 deg"'
    path = Path(tmp_path, "study.toml")
    path.write_text(f"""
        [horn]
        {a}
        b = "79 mm"
        length = "232.5 mm"
        waveguide = "WR-90"
        [conditions]
        model = "{model}"
        frequency = "10 GHz"
        z = "0.3 m"
        horn_x = "0.1 m"
        tilt = "10 deg"
        {pan}
        [axes]
        {axis}
        y = {{ from = "-0.4 m", to = "0.4 m", points = 90 }}
        x = {{ from = "-1 m", to = "0.5 m", points = 100 }}
        [study]
        outputs = ["field_strength_v_m", "power_density_w_m2"]
    """)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = ff.run_study(path)
    strengths, densities = result.field_strength_v_m.values, result.power_density_w_m2.values
    np.testing.assert_allclose(strengths**2, densities * truth.IMPEDANCE, rtol=1e-9)
    for found, (pan, a) in zip(strengths, np.broadcast(pans, widths), strict=True):
        place = ff.Placement(x=0.1, pan=math.radians(pan), tilt=math.radians(10))
        x, y, z = own(place, result.x.values, result.y.values[:, None], 0.3)
        np.testing.assert_array_equal(np.isnan(found), z < truth.LIGHT / 2e10)
        if not np.isnan(found).all():
            some = rng.choice(np.flatnonzero(~np.isnan(found)), 200)
            direct = ff.Horn.from_flare(a, 0.079, 0.2325, "WR-90").field_strength(
                x.flat[some], y.flat[some], z.flat[some], frequency=1e10, model=model
            )
            assert abs(found.flat[some] - direct).max() <= 1e-7 * np.nanmax(found)
