"""The wide-angle near field, by each of the propagator's paths, against dense quadrature."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl
import truth

import fastfresnel as ff
from fastfresnel._propagation import interpolation, low_rank, points
from fastfresnel._propagation.propagator import propagate
from fastfresnel._propagation.source import Profile, Scene, Source

F = 10e9
WAVELENGTH = truth.LIGHT / F
WIDE = {"frequency": F, "model": "kirchhoff"}


@pytest.fixture
def factorised(monkeypatch):
    """For each plane computed, whether it took the low-rank path."""
    outcomes, factorise = [], low_rank.factorise

    def spy(*arguments):
        factors = factorise(*arguments)
        outcomes.append(factors is not None)
        return factors

    monkeypatch.setattr(low_rank, "factorise", spy)
    return outcomes


@pytest.fixture
def no_series(monkeypatch):
    """Leaves every plane to the low-rank path."""
    monkeypatch.setattr(interpolation, "FEW_POINTS", math.inf)


@pytest.fixture
def integrated(monkeypatch):
    """How many points each call of the direct quadrature took."""
    counts, envelope = [], points.envelope

    def spy(source, *point):
        counts.append(np.broadcast(*point).size)
        return envelope(source, *point)

    monkeypatch.setattr(points, "envelope", spy)
    return counts


def check_plane(horn, x, y, z, rng, count=40):
    """Both paths against dense quadrature, at random points of a plane."""
    plane = horn.field(x, y[:, None], z, **WIDE)
    i, j = rng.integers(x.size, size=count), rng.integers(y.size, size=count)
    expected = truth.kirchhoff_field(horn, x[i], y[j], z, WAVELENGTH)
    for values in (plane[j, i], horn.field(x[i], y[j], z, **WIDE)):
        assert abs(values - expected).max() < 1e-8 * abs(plane).max()


@pytest.mark.parametrize("wavelengths", [0.5, 1, 3, 17, 2000])
def test_against_dense_quadrature(any_horn, rng, factorised, wavelengths, request):
    z = wavelengths * WAVELENGTH
    reach = 0.15 + min(z, 5)
    x, y = reach * rng.uniform(-0.5, 1, 400), reach * np.linspace(-1, 0.6, 310) ** 3
    check_plane(any_horn, x, y, z, rng)
    factorised.clear()
    request.getfixturevalue("no_series")
    check_plane(any_horn, x, y, z, rng)
    assert factorised == [True]


@pytest.mark.parametrize("wavelengths", [0.5, 40])
def test_fifty_wavelengths_a_side(rng, factorised, wavelengths):
    horn = ff.Horn(1.5, 1.5, apex_h=12, apex_e=math.inf)
    check_plane(
        horn, np.linspace(-1, 1, 150), np.linspace(0, 1.2, 130), wavelengths * WAVELENGTH, rng, 5
    )
    assert factorised == [True]


def stepped(t):
    """Even, complex and not smooth, and so quite unlike the paper's aperture."""
    return np.where(abs(t) < 0.5, 1 + t * t, 0.4j - 0.3 * abs(t))


def panels(count):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (np.arange(-3, 4, 2)[:, None] + nodes).ravel() / 4, np.tile(weights / 4, 4)


def stepped_taper(count):
    """Its moments, moved onto 2n Chebyshev nodes."""
    (t, weights), nodes = panels(count + 2), np.polynomial.chebyshev.chebpts1(2 * count)
    fine, coarse = (np.polynomial.chebyshev.chebvander(v, 2 * count - 1) for v in (t, nodes))
    return nodes, np.linalg.solve(coarse.T, fine.T @ (weights * stepped(t)))


@pytest.mark.parametrize(("count", "path"), [(3, "points"), (300, "series"), (300, "low rank")])
def test_any_product_of_two_profiles_is_a_source(rng, integrated, request, count, path):
    if path == "low rank":
        request.getfixturevalue("no_series")
    source = Source(Profile(stepped_taper, 0.07, math.inf), Profile(stepped_taper, 0.04, 0.3))
    line, z, field = np.linspace(-0.1, 0.3, count), 0.08, np.empty((count, count), complex)
    propagate(Scene(line, line[:, None], z, WAVELENGTH, source), 2.0, False, field, None)
    assert sum(integrated) < 300**2 / 8
    (t, weights), k = panels(40), 2 * np.pi / WAVELENGTH
    along_x = 0.07 * weights * stepped(t)
    along_y = 0.04 * weights * stepped(t) * np.exp(0.5j * k * (0.04 * t) ** 2 / 0.3)
    for i, j in rng.integers(count, size=(9, 2)):
        r = np.sqrt((line[i] - 0.07 * t[:, None]) ** 2 + (line[j] - 0.04 * t) ** 2 + z * z)
        green = np.exp(1j * k * r) / (4 * np.pi * r) * (-1j * k + (1 / r - 1j * k) * z / r)
        expected = np.sqrt(4 * truth.IMPEDANCE) * along_x @ green @ along_y
        assert abs(field[j, i] - expected) < 1e-8 * abs(field).max()


def test_a_plane_wholly_in_the_shadow(horn, rng):
    check_plane(horn, np.linspace(1, 2, 200), np.linspace(-3, -2, 200), 0.03, rng)


def test_a_poor_factorisation_is_caught(horn, rng, factorised, no_series, monkeypatch):
    monkeypatch.setattr(low_rank, "TOLERANCE", 1e-4)
    check_plane(horn, np.linspace(-0.6, 0.6, 200), np.linspace(-0.6, 0.6, 200), 0.1, rng)
    assert factorised == [False]


@pytest.mark.parametrize("axes", ["xz", "zy", "xyz", "yzx", "x", "y", "fxy", "xay", "xyp"])
def test_cuts_volumes_and_arrays_of_horns(rng, axes):
    spans = {
        "x": (-0.2, 0.3),
        "y": (0.25, -0.1),
        "z": (0.02, 1),
        "f": (8e9, 12e9),
        "p": (1, 2),
        "a": (0.1, 0.2),
    }
    counts = {"x": 6000 if len(axes) < 3 else 120, "y": 6000 if len(axes) < 3 else 90}
    lines = (np.linspace(*spans[name], counts.get(name, 3)) for name in axes)
    values = {name: span[0] for name, span in spans.items()}
    values |= dict(zip(axes, np.meshgrid(*lines, indexing="ij", sparse=True), strict=True))
    x, y, z, f, p, a = values.values()
    horns = ff.Horn.from_flare(a, 0.079, 0.2325, "WR-90")
    field = horns.field(x, y, z, frequency=f, power=p, model="kirchhoff")
    density = horns.power_density(x, y, z, frequency=f, power=p, model="kirchhoff")
    np.testing.assert_allclose(density, abs(field) ** 2 / (2 * truth.IMPEDANCE), rtol=1e-13)
    for index in rng.integers(field.size, size=10):
        x, y, z, f, p, a = (array.flat[index] for array in np.broadcast_arrays(*values.values()))
        one = ff.Horn.from_flare(a, 0.079, 0.2325, "WR-90")
        expected = truth.kirchhoff_field(one, x, y, z, truth.LIGHT / f) * p**0.5
        assert abs(field.flat[index] - expected) < 1e-8 * abs(field).max()


LINE = np.linspace(-0.1, 0.45, 300)
DEPTHS = np.linspace(0.015, 1.1, 280)
SHUFFLE = np.random.default_rng(1).permutation
DENSE = {
    "line": (np.linspace(-0.2, 1, 70_000), 0.01, 0.1, F),
    "axis": (0, 0, np.geomspace(0.015, 1e4, 30_000), F),
    "plane": (LINE, LINE[:, None] + 0.2, 0.3, F),
    "cut": (0.02, LINE[:, None], DEPTHS, F),
    "shuffled cut": (SHUFFLE(LINE), 0, SHUFFLE(DEPTHS)[:, None], F),
    "volume": (LINE[::3, None, None], LINE[::3, None], DEPTHS[30::2], F),
    "band": (LINE[::3], LINE[::4, None], 0.4, np.linspace(8e9, 12e9, 51)[:, None, None]),
    "repeated values": (np.full(300, 0.1), LINE[:, None].round(2), 0.3, F),
}


@pytest.mark.parametrize("name", DENSE)
def test_a_dense_grid_is_interpolated_from_few_points(any_horn, rng, integrated, name):
    *point, frequency = DENSE[name]
    field = any_horn.field(*point, frequency=frequency, model="kirchhoff")
    assert sum(integrated) < field.size / 8
    for index in [0, -1, *rng.integers(field.size, size=25)]:
        x, y, z, f = (array.flat[index] for array in np.broadcast_arrays(*DENSE[name]))
        expected, *nearby = truth.kirchhoff_field(
            any_horn, [x, 0, 0], [y, 0, any_horn.b / 4], z, truth.LIGHT / f
        )
        assert abs(field.flat[index] - expected) < 1e-8 * max(map(abs, [expected, *nearby]))


@pytest.mark.parametrize("name", ["plane", "cut", "band"])
def test_a_dense_grid_takes_any_out_and_any_power(horn, name):
    *point, frequency = DENSE[name]
    options = {"frequency": frequency, "model": "kirchhoff"}
    field = horn.field(*point, **options)
    power = np.linspace(1, 2, field.shape[-1])
    for found, expected in (
        (horn.field(*point, out=np.empty(field.shape, complex, "F"), **options), field),
        (horn.field(*point, out=np.empty(field.shape, complex)[..., ::-1], **options), field),
        (horn.field(*point, power=power, **options), field * power**0.5),
        (horn.power_density(*point, **options), abs(field) ** 2 / (2 * truth.IMPEDANCE)),
    ):
        assert abs(found - expected).max() < 1e-12 * abs(expected).max()
    single = horn.field(*point, out=np.empty(field.shape, "F"), **options)
    np.testing.assert_array_equal(single, field.astype("F"))


def test_a_series_that_is_too_short_is_lengthened_or_caught(horn, rng, monkeypatch):
    axis_only = [np.array([value]) for value in (WAVELENGTH, 50.0, 0.0, 0.0)]
    monkeypatch.setattr(interpolation, "_probing_lines", lambda grid: grid._replace(axes=axis_only))
    check_plane(horn, LINE, LINE, 0.3, rng)
    monkeypatch.setattr(interpolation, "_add_terms", lambda axis, *_: axis)
    check_plane(horn, LINE, LINE, 0.3, rng)


def test_far_away_it_is_the_pattern(any_horn, rng):
    theta, phi, r = rng.uniform(0, 1.5, 50), rng.uniform(0, 7, 50), 1e6
    x, y, z = r * np.sin(theta) * np.cos(phi), r * np.sin(theta) * np.sin(phi), r * np.cos(theta)
    ratio = any_horn.field(x, y, z, **WIDE) / any_horn.field(0, 0, r, **WIDE)
    assert abs(ratio - any_horn.pattern(theta, phi, frequency=F)).max() < 1e-6


def test_near_the_axis_it_is_the_paraxial_field(any_horn):
    z = np.array([3.0, 30.0])
    ratio = any_horn.field(0.02, -0.01, z, **WIDE) / any_horn.field(0.02, -0.01, z, frequency=F)
    assert (abs(ratio - 1) < 0.004 / z).all()


def test_out_float32_nan_and_empty_arrays(horn):
    x = np.float32([0.1, np.nan, 0.2])
    buffer = np.zeros(6, np.float32)
    horn.power_density(x, 0, 0.1, out=buffer[::-2], **WIDE)
    density = horn.power_density(x, 0, 0.1, **WIDE)
    assert (density.dtype, np.isnan(density).tolist()) == (np.float32, [False, True, False])
    np.testing.assert_array_equal(buffer, [0, density[2], 0, np.nan, 0, density[0]])
    assert horn.field([], 0, 1, **WIDE).shape == (0,)
    line = np.r_[np.nan, np.linspace(0, 1, 99)]
    assert np.isnan(horn.field(line, line[:, None], 1, **WIDE)).sum() == 199


def test_bits_do_not_depend_on_threads(horn, rng):
    line, scattered = np.linspace(-0.5, 0.5, 500), rng.uniform(0.1, 1, (3, 20_000))
    before = threadpoolctl.threadpool_info()

    def both(workers):
        cases = (line, line[:, None], 0.3), (line, 0, line[:, None] + 0.6), scattered
        return b"".join(horn.field(*grid, workers=workers, **WIDE).tobytes() for grid in cases)

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(both, [1, 2, 5, None]))) == 1
    assert threadpoolctl.threadpool_info() == before


def test_refusals(horn):
    with pytest.raises(ValueError, match=r"^z = 0\.0149 m is closer than half a wavelength"):
        horn.field(0, 0, [1, 0.0149], **WIDE)
    with pytest.raises(ValueError, match=r"^method"):
        horn.field(0, 0, 1, method="approx", **WIDE)
    with pytest.raises(ValueError, match="cannot meet its error target"):
        ff.Horn(11, 11, apex_h=math.inf, apex_e=math.inf).field(0, 0, 0.015, **WIDE)
