"""The paraxial model's near field."""

import math
import tracemalloc

import numpy as np
import pytest
import truth

import fastfresnel as ff
from fastfresnel.kernels.near_field import DENSITY

F = 10e9
WAVELENGTH = truth.LIGHT / F


def geometry(horn):
    return horn.a, horn.b, horn.apex_h, horn.apex_e, WAVELENGTH


@pytest.mark.parametrize(
    ("point", "w", "density", "field"),
    [
        ((0, 0, 0.5), 0.7319312905 + 1.1067717771j, 25.4999157174, -136.60987 - 23.47179j),
        ((0.05, 0.03, 0.5), 0.4257331494 + 1.0547584506j, 18.7377125925, -80.73508 - 87.17784j),
        ((-0.12, 0.08, 1), 0.1067832307 + 0.5266966148j, 4.1828923094, -55.54972 - 8.11621j),
    ],
)
def test_check_values(horn, point, w, density, field):
    assert ff.W(*point, *geometry(horn)) == pytest.approx(w, abs=1e-10)
    assert horn.power_density(*point, frequency=F) == pytest.approx(density, abs=1e-10)
    assert horn.field(*point, frequency=F) == pytest.approx(field, abs=1e-5)


@pytest.mark.filterwarnings("ignore:.*a point is over 30° off the axis")
def test_field_against_quadrature(any_horn, rng):
    z = any_horn.paraxial_distance * np.geomspace(1, 1000, 25)[:, None]
    x, y = z * rng.uniform(-0.6, 0.6, (2, 25, 40))
    on_axis = abs(truth.paraxial_field(any_horn, 0, 0, z, WAVELENGTH))
    expected = truth.paraxial_field(any_horn, x, y, z, WAVELENGTH)
    assert (abs(any_horn.field(x, y, z, frequency=F) - expected) / on_axis).max() < 1e-10
    density = any_horn.power_density(x, y, z, frequency=F, power=3)
    np.testing.assert_allclose(density, 3 * abs(expected) ** 2 / (2 * truth.IMPEDANCE), rtol=1e-10)


@pytest.mark.parametrize(("method", "u"), [("exact", truth.exact_u), ("approx", truth.paper_u)])
def test_w_is_equation_12(any_horn, rng, method, u):
    x, y, z = *rng.uniform(-0.4, 0.4, (2, 2000)), rng.uniform(0.05, 3, 2000)
    expected = truth.paper_w(x, y, z, *geometry(any_horn), u)
    assert abs(ff.W(x, y, z, *geometry(any_horn), method=method) - expected).max() < 1e-12


@pytest.mark.filterwarnings("ignore:a side is under about a wavelength")
def test_far_away_nothing_cancels():
    guide = ff.Horn(0.02286, 0.01016, apex_h=math.inf, apex_e=math.inf)
    z = np.geomspace(1e5, 1e14, 10)
    directivity = 32 * guide.a * guide.b / (np.pi * WAVELENGTH**2)
    reduced = 4 * np.pi * z**2 * guide.power_density(0, 0, z, frequency=F)
    np.testing.assert_allclose(reduced, directivity, rtol=1e-13)


@pytest.mark.filterwarnings("ignore:.*a point is over 30° off the axis")
def test_power_through_a_plane(any_horn):
    # The E-plane's tails fall as 1/y², so the sum runs very wide, on steps that resolve its ripple.
    z = any_horn.paraxial_distance
    x = np.arange(-400, 401) * WAVELENGTH * z / (2 * any_horn.a)
    y = np.arange(-8000, 8001) * WAVELENGTH * z / (2 * any_horn.b)
    density = any_horn.power_density(x, y[:, None], z, frequency=F, power=2.5)
    assert density.sum() * (x[1] - x[0]) * (y[1] - y[0]) == pytest.approx(2.5, rel=5e-5)


@pytest.mark.parametrize("axes", ["xy", "xz", "yz", "zx", "xyz", "zyx", "x", "xyf", "pxa"])
@pytest.mark.parametrize("method", ["exact", "approx"])
@pytest.mark.filterwarnings("ignore:no point is within:fastfresnel.ValidityWarning")
@pytest.mark.filterwarnings("ignore:.*a point is over 30° off the axis")
def test_grids_arrays_and_points_agree(axes, method):
    spans = {
        "x": (-0.2, 0.3),
        "y": (0.25, -0.1),
        "z": (0.4, 2),
        "f": (8e9, 12e9),
        "p": (1, 2),
        "a": (0.1, 0.2),
    }
    values = {name: span[0] for name, span in spans.items()}
    counts = {1: [2000], 2: [70, 51], 3: [41, 37, 5]}[len(axes)]
    lines = (np.linspace(*spans[name], n) for name, n in zip(axes, counts, strict=True))
    values |= dict(zip(axes, np.meshgrid(*lines, sparse=True), strict=True))

    def both(x, y, z, f, p, a):
        horn = ff.Horn.from_flare(a, 0.079, 0.2325, "WR-90")
        options = {"frequency": f, "power": p, "method": method}
        return horn.power_density(x, y, z, **options), horn.field(x, y, z, **options)

    density, field = both(**values)
    dense = np.broadcast_arrays(*values.values())
    np.testing.assert_array_equal(density, both(*dense)[0])
    np.testing.assert_allclose(field, both(*dense)[1], rtol=1e-15)
    assert density.flat[-7] == both(*(array.flat[-7] for array in dense))[0]


def test_a_plane_costs_its_two_sides(horn, monkeypatch):
    sizes = []
    for kernel in DENSITY["exact"]:
        real = kernel.ufunc(64)

        def spy(*operands, real=real):
            sizes.append(np.broadcast(*operands).size)
            return real(*operands)

        spy.types = real.types
        monkeypatch.setattr(kernel, "ufunc", lambda _, spy=spy: spy)
    horn.power_density(np.zeros(900), np.zeros((700, 1)), 0.5, frequency=F)
    assert sorted(sizes) == [700, 900]


@pytest.mark.parametrize("plane", ["xy", "xz", "yz", "volume"])
@pytest.mark.filterwarnings("ignore:no point is within:fastfresnel.ValidityWarning")
def test_a_grid_allocates_only_its_result(horn, plane):
    line = np.linspace(0.5, 1, 2048)
    point = {
        "xy": (line, line[:, None], 1),
        "xz": (line, 0, line[:, None]),
        "yz": (0, line[:, None], line),
        "volume": (line[::8], line[::8, None], line[::32, None, None]),
    }[plane]
    horn.power_density(*point, frequency=F)
    tracemalloc.start()
    density = horn.power_density(*point, frequency=F, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * density.nbytes


def test_float32_field_keeps_its_phase(horn):
    x, z = np.float32([0.3, -1.7]), np.float32([40.1, 90.7])
    field = horn.field(x, 0, z, frequency=F)
    assert (field.dtype, horn.power_density(x, 0, z, frequency=F).dtype) == (
        np.complex64,
        np.float32,
    )
    expected = truth.paraxial_field(horn, x.astype(float), 0, z.astype(float), WAVELENGTH)
    np.testing.assert_allclose(field, expected, rtol=2e-7)


@pytest.mark.filterwarnings("ignore:no point is within:fastfresnel.ValidityWarning")
def test_nan_stays_where_it_is(horn):
    x, y, z = np.where(np.eye(3, 4, dtype=bool), np.nan, 0.5)
    for function in (horn.power_density, horn.field):
        assert np.isnan(function(x, y, z, frequency=F)).tolist() == [True, True, True, False]


@pytest.mark.parametrize("position", range(2, 8))
def test_w_is_nan_outside_its_domain(horn, position):
    arguments = [0.01, 0.02, 0.5, *geometry(horn)]
    arguments[position] = np.array([0, -0.5, -9, np.nan, arguments[position]])
    assert np.isnan(ff.W(*arguments)).tolist() == [True] * 4 + [False]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"z": 0}, "^z must be positive"),
        ({"z": [1, np.nan, -1]}, "^z must be positive.*index 2"),
        ({"frequency": 0}, "^frequency must be positive"),
        ({"frequency": np.nan}, "^frequency must be positive"),
        ({"frequency": 6e9}, "^frequency .* cut-off, 6.557 GHz"),
        ({"frequency": 10}, "in hertz"),
        ({"power": -1}, "^power"),
        ({"model": "exact"}, "^model"),
        ({"method": "paper"}, "^method"),
    ],
)
def test_bad_arguments(horn, change, message):
    for function in (horn.power_density, horn.field):
        with pytest.raises(ValueError, match=message):
            function(**{"x": 0, "y": 0, "z": 1, "frequency": F, **change})


def test_wrong_units_do_not_pass_in_silence():
    with pytest.raises(ValueError, match="aperture's cut-off"):
        ff.Horn(0.1, 0.08, apex_h=0.3, apex_e=0.3).power_density(0, 0, 1, frequency=10)
    with pytest.warns(ff.ValidityWarning, match="in metres"):
        ff.Horn.from_flare(109.25, 79, 232.5, "WR-90").power_density(0, 0, 500, frequency=F)


def test_one_warning_a_call_at_the_callers_line(horn):
    with pytest.warns(ff.ValidityWarning, match="z_c") as caught:
        horn.power_density(np.zeros(500), 0, np.linspace(0.01, 1, 600)[:, None], frequency=F)
    assert [warning.filename for warning in caught] == [__file__]


def test_is_paraxial(horn):
    edge, z_c = math.tan(math.radians(15)), horn.paraxial_distance
    x = [0, 0, 0.999 * edge, 1.001 * edge, 0.8 * edge, np.nan]
    y = [0, 0, 0, 0, 0.8 * edge, 0]
    z = [z_c, 0.999 * z_c, 1, 1, 1, 1]
    assert horn.is_paraxial(x, y, z).tolist() == [True, False, True, False, False, False]


@pytest.mark.filterwarnings("ignore:a side is under about a wavelength")
@pytest.mark.parametrize("point", [(0.0, 0.0, 0.5), (0.05, 0.03, 0.5), (0.13, -0.17, 0.6)])
def test_many_horns_at_one_point(rng, point):
    """The horns lie on both sides of every limit of the main beam's polynomial."""
    a, b = rng.uniform(0.023, 0.2, (2, 300))
    apex_h, apex_e = rng.choice([0.3, 1.0, np.inf], (2, 300))
    horns = ff.Horn(a, b, apex_h=apex_h, apex_e=apex_e)
    singles = [
        ff.Horn(*s[:2], apex_h=s[2], apex_e=s[3]) for s in zip(a, b, apex_h, apex_e, strict=True)
    ]
    field = np.array([truth.paraxial_field(one, *point, truth.LIGHT / 1e10) for one in singles])
    density = horns.power_density(*point, frequency=1e10)
    np.testing.assert_allclose(density, abs(field) ** 2 / (2 * truth.IMPEDANCE), rtol=1e-11)
    alone = [one.power_density(*point, frequency=1e10) for one in singles]
    np.testing.assert_allclose(density, alone, rtol=2e-14)


def test_what_the_papers_u_costs_w():
    """These are the figures in the manual. A side with no flare makes two U's nearly cancel."""

    def error_db(*operands):
        exact = truth.paper_w(*operands, 0.03)
        return 20 * np.log10(abs(ff.W(*operands, 0.03, method="approx") / exact))

    e_sectoral = 0.02286, 0.079, np.inf, 0.2668
    on_axis = error_db(0, 0, np.array([0.2, 10, 100]), *e_sectoral)
    np.testing.assert_allclose(on_axis, [0.11, -0.33, -0.48], atol=0.005)
    z = np.geomspace(0.2, 100, 400)
    across = z * np.tan(np.radians(np.linspace(0, 15, 91)))[:, None]
    for sizes, worst in (
        ((0.10925, 0.079, 0.294, 0.2668), 0.05),
        (e_sectoral, 0.49),
        ((0.10925, 0.01016, 0.294, np.inf), 0.38),
    ):
        errors = error_db(across, 0, z, *sizes), error_db(0, across, z, *sizes)
        assert np.abs(errors).max() == pytest.approx(worst, abs=0.005)
