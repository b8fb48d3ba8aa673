"""The walls model, against limits, symmetries and plain sums that share no code with it."""

import math
import pickle
import threading
from concurrent.futures import CancelledError

import numpy as np
import pytest

import fastfresnel as ff
from fastfresnel._models.walls import model as walls_model, planes
from fastfresnel._models.walls.mesh import Fineness
from fastfresnel._propagation import low_rank
from fastfresnel._support import progress
from fastfresnel._support.threads import as_task

LIGHT, ETA = 299_792_458.0, 376.730313
WALLS = {"frequency": 10e9, "model": "walls"}
WAVELENGTH = LIGHT / 10e9
K = 2 * np.pi / WAVELENGTH
#: Lengths in metres are then lengths in wavelengths.
UNIT = {"frequency": LIGHT, "model": "walls"}


@pytest.fixture
def horn():
    return ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90", wall=0.002)


@pytest.fixture
def other():
    return ff.Horn.from_flare(0.06, 0.07, 0.09, "WR-90", wall=0.01)


@pytest.fixture
def solves(monkeypatch):
    """Every cross-section that is solved, starting from an empty memory."""
    seen, parts = [], planes.Parts
    monkeypatch.setattr(planes, "Parts", lambda s, fine: seen.append(s) or parts(s, fine))
    forget()
    yield seen
    forget()


def forget():
    planes._h_plane.cache_clear()
    planes._e_plane.cache_clear()


def dipoles(horn):
    """The solved E_y, for 1 W, as places in metres and weights along x and along y."""
    sizes = np.array([horn.a, horn.b, horn.length, 0.02286, 0.01016, horn.wall]) / WAVELENGTH
    scale = (4 * ETA / (horn.a * horn.b)) ** 0.25
    for taper, half, _ in walls_model.Walls().solve(*sizes).profiles:
        places, weights = half * WAVELENGTH * np.array([taper.nodes, taper.weights * scale])
        yield np.r_[-places, places].real, np.r_[weights, weights]


def summed(horn, x, y, z):
    """E_y and E_z, over every one of the solver's nodes."""
    (s, h), (t, g) = dipoles(horn)
    x, y, z = (np.asarray(v)[..., None, None] for v in (x, y, z))
    r = np.sqrt((x - s[:, None]) ** 2 + (y - t) ** 2 + z * z)
    terms = np.outer(h, g) * np.exp(1j * K * r) * (1 / r - 1j * K) / (2 * np.pi * r * r)
    return (terms * z).sum((-2, -1)), (terms * (t - y)).sum((-2, -1))


def test_check_values(horn):
    assert horn.directivity_dbi(**WALLS) == pytest.approx(19.731, abs=0.002)
    density = horn.power_density([0, 0.05], [0, 0.03], [0.05, 0.5], **WALLS)
    np.testing.assert_allclose(density, [237.3, 19.30], rtol=5e-4)
    assert 20 * np.log10(abs(horn.coupling(horn, 0.5, **WALLS))) == pytest.approx(-8.325, abs=0.003)


def test_a_finer_mesh_changes_little(rng, solves, monkeypatch):
    a = np.r_[rng.uniform(1, 9, 9), 16]
    length, wall = a * rng.uniform(0.4, 4, 10), [0, 1e-3, 0.06, 0.5, 4] * 2
    horns = ff.Horn.from_flare(a, 0.8 * a + 0.1, length, (0.76, 0.34), wall=wall)
    usual = horns.directivity_dbi(**UNIT)
    forget()
    monkeypatch.setattr(planes, "Fineness", lambda: Fineness(9, 1, 0.02, beside=4, behind=2))
    assert 0 < abs(horns.directivity_dbi(**UNIT) - usual).max() <= 0.02


def test_one_more_element_makes_no_step():
    """A tolerance study would take a step for the horn's own spread."""
    for sizes in ([np.linspace(4.9, 5, 21), 3, 8], [4, 3, np.linspace(7, 8.4, 141)]):
        gain = ff.Horn.from_flare(*sizes, (0.76, 0.34)).directivity_dbi(**UNIT)
        assert abs(np.diff(gain, 4)).max() < 0.003  # which is three times any step


def test_an_open_guide_with_thin_walls_has_its_exact_pattern():
    """Wiener–Hopf's solution for the E-plane: the power goes as sin(κb·s/2)/s·exp(κb·c/2).

    Here s and c are the sine and cosine of the angle in that plane, for the wavenumber κ.
    """
    a, b = 0.9, 0.45
    kappa = 2 * np.pi * math.sqrt(1 - (0.5 / a) ** 2)
    sine = np.linspace(0.01, 0.6, 9)
    exact = np.sin(kappa * b * sine / 2) / sine * np.exp(kappa * b * np.sqrt(1 - sine**2) / 2)
    horn = ff.Horn.from_flare(a, b, 1, (a, b), wall=0)
    with pytest.warns(ff.ValidityWarning):
        ours = horn.pattern(np.arcsin(sine * kappa / (2 * np.pi)), np.pi / 2, **UNIT)
    np.testing.assert_allclose(10 * np.log10(abs(ours) ** 2 * exact[0] / exact), 0, atol=0.1)


def test_it_radiates_its_power(horn):
    nodes, weights = np.polynomial.legendre.leggauss(60)
    theta, phi = np.pi / 4 * (nodes[:, None] + 1), np.pi / 4 * (nodes + 1)
    power = abs(horn.pattern(theta, phi, **WALLS)) ** 2 * np.sin(theta)
    share = horn.directivity(**WALLS) * (weights @ power @ weights) * np.pi / 16
    assert 0.97 < share < 1.01  # a little goes backward


def test_a_long_wide_horn_is_the_papers():
    horn = ff.Horn.from_flare(14, 11, 120, (0.76, 0.34))
    point = [0, 3, 0], [0, 0, 3], 300
    papers = horn.field(*point, frequency=LIGHT, model="kirchhoff")
    np.testing.assert_allclose(horn.field(*point, **UNIT), papers, rtol=0.02)


def test_the_far_field_on_the_axis_has_the_papers_phase(horn, other):
    for each in horn, other:
        ratio = each.field(0, 0, 1e6, **WALLS) / each.field(0, 0, 1e6, frequency=10e9)
        assert abs(np.angle(ratio)) < 1e-5
    ratio = horn.coupling(other, 1e6, **WALLS) / horn.coupling(other, 1e6, frequency=10e9)
    assert abs(np.angle(ratio)) < 1e-5


def test_points_are_the_plain_sum(horn, other, rng):
    z = np.geomspace(WAVELENGTH / 2, 30, 200)
    x, y = rng.normal(size=(2, 200)) * (z + 0.05)
    for each in horn, other:
        across, along = summed(each, x, y, z)
        scale = abs(summed(each, 0, 0, z)[0])
        assert (abs(each.field(x, y, z, **WALLS) - across) < 1e-8 * scale).all()
        strength = np.hypot(abs(across), abs(along)) / math.sqrt(2)
        assert (abs(each.field_strength(x, y, z, **WALLS) - strength) < 1e-8 * scale).all()


LINE = np.linspace(-0.2, 0.3, 301)


@pytest.mark.parametrize(
    "point",
    [
        (LINE, LINE[:, None], 0.3),
        (LINE, -LINE[:, None], 0.015),
        (LINE[::2], LINE[:, None], 0.015),
        (0.01, np.linspace(-1, 1, 20001), 0.1),
        (0, LINE[:, None], np.linspace(0.015, 1, 300)),
        (LINE, 1e-9 * LINE[:, None], 0.1),
    ],
)
@pytest.mark.parametrize("series", [True, False])
def test_grids_are_the_plain_sum(horn, rng, point, series, monkeypatch):
    factorised, factorise = [], low_rank.factorise
    monkeypatch.setattr(
        low_rank, "factorise", lambda *a: factorised.append(factorise(*a)) or factorised[-1]
    )
    if not series:
        monkeypatch.setattr("fastfresnel._propagation.interpolation._fit_series", lambda *_: None)
    field, strength = horn.field(*point, **WALLS), horn.field_strength(*point, **WALLS)
    some = rng.integers(field.size, size=100)
    across, along = summed(horn, *(v.flat[some] for v in np.broadcast_arrays(*point)))
    allowed = 1e-7 * abs(field).max()
    assert abs(field.flat[some] - across).max() < allowed
    assert (
        abs(math.sqrt(2) * strength.flat[some] - np.hypot(abs(across), abs(along))).max() < allowed
    )
    if not series and np.ndim(point[0]):
        assert factorised
        assert all(factorised)


def test_the_near_field_tends_to_the_pattern(horn, rng):
    theta, phi, r = rng.uniform(0, 1.5, 50), rng.uniform(0, 7, 50), 1e6
    point = r * np.sin(theta) * np.cos(phi), r * np.sin(theta) * np.sin(phi), r * np.cos(theta)
    gain = horn.directivity(**WALLS) * abs(horn.pattern(theta, phi, **WALLS)) ** 2
    np.testing.assert_allclose(4 * np.pi * r * r * horn.power_density(*point, **WALLS), gain, 1e-4)
    assert horn.gain_reduction(r, **WALLS) == pytest.approx(1, abs=1e-6)


def test_coupling_is_reciprocal(horn, other, rng):
    (x, y), z = rng.uniform(-0.3, 0.3, (2, 20)), np.geomspace(WAVELENGTH / 2, 3, 20)
    there = horn.coupling(other, z, x=x, y=y, **WALLS)
    np.testing.assert_allclose(other.coupling(horn, z, x=-x, y=-y, **WALLS), there, atol=1e-9)


def test_coupling_tends_to_friis_at_any_angle(horn, other):
    theta, phi, r = np.radians([0, 10, 30, 60, 80]), np.radians([[0], [40], [90]]), 1e6
    x, y = r * np.sin(theta) * np.cos(phi), r * np.sin(theta) * np.sin(phi)
    gains = [
        h.directivity(**WALLS) * abs(h.pattern(theta, phi, **WALLS)) ** 2 for h in (horn, other)
    ]
    s21 = horn.coupling(other, r * np.cos(theta), x=x, y=y, **WALLS)
    np.testing.assert_allclose(abs(s21) ** 2, gains[0] * gains[1] / (2 * K * r) ** 2, 1e-3)


@pytest.mark.parametrize("place", [(0, 0, 0.04), (0.08, -0.03, 0.1)])
def test_coupling_close_in_is_a_sum_over_plane_waves(horn, other, place):
    """S21 is the overlap of the two spectra, weighted by each wave's admittance."""
    nodes, weights = np.polynomial.legendre.leggauss(300)
    real, decay = np.pi / 4 * (nodes + 1), 0.8 * (nodes + 1)
    radius = K * np.r_[np.sin(real), np.cosh(decay)][:, None]
    along_z = K * np.r_[np.cos(real), 1j * np.sinh(decay)][:, None]
    steps = np.r_[np.pi / 4 * weights, -0.8j * weights][:, None] * radius  # of area, over k_z
    angle = (np.arange(120) + 0.5) * np.pi / 240
    u, v = radius * np.cos(angle), radius * np.sin(angle)
    terms = (K * K - u * u) * np.exp(1j * along_z * place[2]) * steps
    for rate, offset, *profiles in zip((u, v), place, dipoles(horn), dipoles(other), strict=False):
        terms = terms * np.cos(rate * offset)
        for places, strengths in profiles:
            terms = terms * (np.cos(rate[..., None] * places) @ strengths)
    expected = terms.sum() * (np.pi / 60) / (8 * np.pi**2 * K * ETA)
    found = horn.coupling(other, place[2], x=place[0], y=place[1], **WALLS)
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("plane", "phi"), [("H", 0), ("E", np.pi / 2)])
@pytest.mark.parametrize("sizes", [(0.10925, 0.079, 0.2325), (0.13, 0.12, 0.09)])
def test_beam_figures_are_the_patterns(sizes, plane, phi):
    horn, theta = ff.Horn.from_flare(*sizes, "WR-90"), np.linspace(0, np.pi / 2, 50_001)
    pattern = horn.pattern(theta, phi, **WALLS)
    power = abs(pattern) ** 2 / abs(pattern).max() ** 2
    edge = np.flatnonzero(power >= 0.5)[-1]
    assert horn.beamwidth(plane, **WALLS) == pytest.approx(2 * theta[edge], abs=2 * theta[1])
    outer = power[edge:]
    lobes = outer[1:-1][(outer[1:-1] > outer[:-2]) & (outer[1:-1] > outer[2:])]
    level = 10 * np.log10(lobes.max()) if lobes.size else np.nan
    assert horn.sidelobe_level_db(plane, **WALLS) == pytest.approx(level, abs=1e-4, nan_ok=True)
    depth = -2 * np.angle(pattern[10]) / (K * theta[10] ** 2)
    assert horn.phase_center(plane, **WALLS) == pytest.approx(depth, rel=1e-4)


@pytest.mark.parametrize("plane", "EH")
@pytest.mark.parametrize("z", [0.03, 0.6])
def test_spot_size_is_the_lines(horn, plane, z):
    line = np.linspace(0, 0.5, 50_001)
    density = horn.power_density(line * (plane == "H"), line * (plane == "E"), z, **WALLS)
    widths = [2 * line[density >= density.max() / 10 ** (db / 10)][-1] for db in (3, 15)]
    found = horn.spot_size(plane, z, drop_db=[3, 15], **WALLS)
    np.testing.assert_allclose(found, widths, atol=2 * line[1])


@pytest.mark.parametrize("level", [3, 150, 250])
def test_threshold_distance_is_the_last_crossing(horn, level):
    z, line = horn.threshold_distance(level, **WALLS), np.linspace(0, 0.06, 121)
    beyond = z * np.geomspace(1, 4, 80)[:, None, None]
    peaks = horn.power_density(line, line[:, None], beyond, **WALLS).max(axis=(1, 2))
    assert peaks[0] == pytest.approx(level, rel=1e-3)
    assert peaks[1:].max() < level


def test_a_wall_of_none_is_a_twelfth_of_the_guide():
    plain, given = (ff.Horn.from_flare(0.1, 0.08, 0.2, "WR-90", wall=w) for w in (None, 0.001905))
    assert math.isnan(plain.wall)
    assert plain.directivity(**WALLS) == pytest.approx(given.directivity(**WALLS), rel=1e-9)
    assert plain.map(0, 0, 1, **WALLS).wall_m == pytest.approx(0.001905)
    assert "wall_m" not in plain.map(0, 0, 1, frequency=10e9).attrs


def test_thin_walls_tend_to_none():
    gain = ff.Horn.from_flare(3, 2, 5, (0.76, 0.34), wall=[0, 1e-9, 1e-4, 0.1]).directivity_dbi(
        **UNIT
    )
    assert np.ptp(gain[:3]) < 0.001 < abs(gain[3] - gain[0])


def test_a_wall_is_part_of_the_horn(horn):
    assert horn == pickle.loads(pickle.dumps(horn)) == eval(repr(horn), {"Horn": ff.Horn})
    assert horn != ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90")
    many = ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90", wall=[0.001, 0.002])
    assert list(many.directivity(frequency=10e9)) == pytest.approx(
        [horn.directivity(frequency=10e9)] * 2
    )
    slanted = ff.Horn.from_slant(
        0.10925, 0.079, slant_h=0.29905, slant_e=0.26972, waveguide="WR-90", wall=0.002
    )
    assert slanted.directivity_dbi(**WALLS) == pytest.approx(
        horn.directivity_dbi(**WALLS), abs=1e-3
    )


def test_each_horn_and_frequency_is_solved_once(horn, solves):
    band = np.tile([9e9, 10e9], 50)
    horn.power_density(np.linspace(0, 0.1, 100), 0, 1, frequency=band, model="walls")
    horn.beamwidth("E", **WALLS), horn.coupling(horn, 1, **WALLS)
    assert len(solves) == 2 * 2
    ff.Horn.from_flare(0.10925, [0.07, 0.08], 0.2325, "WR-90", wall=0.002).directivity(**WALLS)
    assert [section.plane for section in solves[4:]] == ["E", "E"]
    horn.reflection(frequency=band)
    assert len(solves) == 6
    assert planes._e_plane.cache_info().maxsize == planes.CACHED_HORNS


def test_many_horns_can_be_stopped(horn, solves):
    stop = threading.Event()

    def stop_after_the_first(unit, added, finished):
        if finished:
            stop.set()

    with progress.listening(stop_after_the_first), as_task(stop), pytest.raises(CancelledError):
        horn.directivity(frequency=np.linspace(9e9, 10e9, 50), model="walls")
    assert len(solves) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda h: ff.Horn(0.1, 0.08, apex_h=1, apex_e=1).pattern(0, 0, **WALLS),
            "the horn's waveguide",
        ),
        (lambda h: h.coupling(ff.Horn(0.1, 0.08, apex_h=1, apex_e=1), 1, **WALLS), "waveguide"),
        (
            lambda h: ff.Horn.from_slant(0.1, 0.08, slant_h=1, slant_e=1, wall=0),
            "wall .* waveguide",
        ),
        (lambda h: ff.Horn.from_flare(0.1, 0.08, 0.2, "WR-90", wall=-1), "wall must be zero or"),
        (lambda h: ff.Horn.from_flare([1, 2], 1, 2, "WR-90", wall=[0, 0, 0]), r"wall \(3,\)"),
        (lambda h: ff.Horn.from_flare(109, 79, 232, "WR-90").directivity(**WALLS), "limit is 1 GB"),
        (lambda h: ff.Horn.from_flare(3, 2, 5, (0.7, 0.3), wall=2e3).directivity(**UNIT), "1 GB"),
        (lambda h: ff.Horn.from_flare(0.52, 2, 5, (0.52, 0.3)).directivity(**UNIT), "cut-off"),
        (lambda h: h.field(0, 0, 0.01, **WALLS), "closer than half a wavelength"),
        (lambda h: h.coupling(h, 0.01, **WALLS), "closer than half a wavelength"),
        (lambda h: h.directivity(method="approx", **WALLS), "method must be 'exact'"),
        (lambda h: h.pattern(0, 0, method="approx", **WALLS), "method must be 'exact'"),
        (lambda h: h.beamwidth("E", frequency=10e9, model="integrated"), "model must be one of"),
        (lambda h: h.spot_size("E", 1, frequency=10e9, model="aperture"), "model must be one of"),
        (lambda h: h.threshold_distance(1, frequency=10e9, model="x"), "model must be one of"),
        (lambda h: h.coupling(h, 1, frequency=10e9, model="kirchhoff"), "model must be one of"),
    ],
)
def test_refusals(horn, call, message, solves):
    with pytest.raises(ValueError, match=message):
        call(horn)
    assert not solves


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ((0.9, 0.7, 5, (0.9, 0.4)), "both sides are narrow"),
        ((3, 0.2, 5, (0.9, 0.2)), "untested"),
        ((5, 4, 1, (0.9, 0.4)), "over 60°"),
        ((3, 2, 5, (1.4, 0.4)), "2.5 times"),
    ],
)
def test_warnings(sizes, message):
    with pytest.warns(ff.ValidityWarning, match=message) as caught:
        ff.Horn.from_flare(*sizes).gain_reduction(9, **UNIT)
    assert [len(warning.message.reasons) for warning in caught] == [1]


def test_a_steep_flare_is_sent_to_the_walls_model():
    horn = ff.Horn.from_flare(0.13, 0.1, 0.06, "WR-90")
    with pytest.warns(ff.ValidityWarning, match="the model 'walls' holds there"):
        papers = horn.directivity_dbi(frequency=10e9)
    assert horn.directivity_dbi(**WALLS) > papers + 0.5  # with no warning


def test_there_is_no_pattern_behind_the_horn(horn):
    with pytest.warns(ff.ValidityWarning, match="past θ = 90°"):
        values = horn.pattern([np.pi / 2, -1.6, np.pi, np.nan, np.inf], np.pi / 2, **WALLS)
    assert np.isnan(values).tolist() == [False, True, True, True, True]
