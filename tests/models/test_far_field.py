"""The aperture model's directivity and pattern."""

import math

import numpy as np
import pytest
import scipy.optimize
import truth

import fastfresnel as ff

F = 10e9
WAVELENGTH = truth.LIGHT / F
UNIT = truth.LIGHT  # the frequency at which a metre is a wavelength
INF = math.inf


def test_check_value(horn):
    assert horn.directivity_dbi(frequency=F) == pytest.approx(19.549308, abs=1e-6)


def test_directivity_against_quadrature(any_horn):
    expected = truth.directivity(any_horn, WAVELENGTH)
    assert any_horn.directivity(frequency=F) == pytest.approx(expected, rel=1e-13)
    ideal = 4 * np.pi * any_horn.a * any_horn.b / WAVELENGTH**2
    assert any_horn.aperture_efficiency(frequency=F) == pytest.approx(expected / ideal, rel=1e-13)


def test_pattern_against_quadrature(any_horn, rng):
    theta, phi = rng.uniform(-3, 3, (200, 1)), rng.uniform(-7, 7, 11)
    expected = truth.far_field(any_horn, theta, phi, WAVELENGTH)
    expected /= truth.far_field(any_horn, 0, 0, WAVELENGTH)
    assert abs(any_horn.pattern(theta, phi, frequency=F) - expected).max() < 1e-13


@pytest.mark.parametrize("apex", [*np.geomspace(2, 1e12, 40), 1e300, INF])
@pytest.mark.filterwarnings("ignore:the flare's half-angle:fastfresnel.ValidityWarning")
def test_a_vanishing_flare_and_the_removable_singularities(apex):
    horn = ff.Horn(4, 3, apex_h=apex, apex_e=apex)
    # u = 0 and 1/2 are the singular points; the series ends 1/8 from each.
    near = np.array([0, 1e-15, -1e-12, 1e-9, 1e-6, -1e-3, 0.1249, 0.1251])
    theta, phi = np.arcsin(np.r_[near / 3, (0.5 + near) / 4])[:, None], [0, np.pi / 2, 0.6]
    expected = truth.far_field(horn, theta, phi, 1) / truth.far_field(horn, 0, 0, 1)
    assert abs(horn.pattern(theta, phi, frequency=UNIT) - expected).max() < 3e-14
    assert horn.directivity(frequency=UNIT) == pytest.approx(truth.directivity(horn, 1), rel=3e-14)


@pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")
def test_directivity_at_every_phase_error(rng):
    for q_h, q_e in [
        *rng.uniform(0, 3, (60, 2)),
        (2.4999, 2.4999),
        (2.5001, 1),
        (1, 2.5001),
        (9, 30),
    ]:
        horn = ff.Horn(4, 3, apex_h=8 / q_h, apex_e=4.5 / q_e)
        assert horn.directivity(frequency=UNIT) == pytest.approx(
            truth.directivity(horn, 1), rel=3e-14
        )


def test_approx_reaches_the_unflared_limit_smoothly():
    apex = np.r_[np.geomspace(20, 1e12, 40_000), INF]
    horn = ff.Horn(4, 3, apex_h=apex, apex_e=apex)
    efficiency = horn.aperture_efficiency(frequency=UNIT, method="approx")
    assert abs(np.diff(efficiency)).max() < 2e-4
    assert efficiency[-2:] == pytest.approx(8 / np.pi**2, rel=1e-13)
    pattern = horn.pattern(0.3, 1, frequency=UNIT, method="approx")
    assert pattern[-2:] == pytest.approx(horn.pattern(0.3, 1, frequency=UNIT)[-1], abs=1e-11)


@pytest.mark.parametrize("m", [0.25, 0.6, 1.2515, 1.7])
def test_approx_is_the_papers_f_and_g(m):
    u, scale, t = truth.paper_u, 10, np.linspace(0, 4, 41)
    horn = ff.Horn(m * scale, m * scale, apex_h=scale**2 / 2, apex_e=scale**2 / 2)
    alpha, beta, turn = m + 0.5 / m, m - 0.5 / m, np.exp(0.5j * np.pi * t / m)
    root_f, root_g = abs(u(alpha) + u(beta)), abs(u(m))
    big_f = turn * (u(alpha - t) + u(beta + t)) + (u(alpha + t) + u(beta - t)) / turn
    big_g = u(m + t) + u(m - t)
    theta = np.arcsin(t / scale)
    pattern = horn.pattern(theta, [[0], [np.pi / 2]], frequency=UNIT, method="approx")
    expected = abs(np.array([big_f / root_f, big_g / root_g])) * (1 + np.cos(theta)) / 4
    np.testing.assert_allclose(abs(pattern), expected, atol=1e-13)
    efficiency = horn.aperture_efficiency(frequency=UNIT, method="approx")
    assert efficiency == pytest.approx((root_f * root_g) ** 2 / (2 * m**4), rel=1e-13)


def best_side(plane, method):
    """The δ or γ of greatest directivity, for an apex that makes Λ = 1000."""

    def loss(m):
        return -sectoral(plane, m).directivity(frequency=UNIT, method=method)

    return scipy.optimize.minimize_scalar(loss, bounds=(0.8, 1.5), options={"xatol": 1e-9}).x


def sectoral(plane, m, scale=200):
    side, apex = m * scale, scale**2 / 2
    if plane == "H":
        return ff.Horn(side, 1, apex_h=apex, apex_e=INF)
    return ff.Horn(1, side, apex_h=INF, apex_e=apex)


def test_the_papers_optimum():
    assert best_side("H", "approx") == pytest.approx(1.2515, abs=5e-5)
    assert best_side("E", "approx") == pytest.approx(1.0253, abs=5e-5)


def test_the_exact_optimum():
    delta, gamma = best_side("H", "exact"), best_side("E", "exact")
    assert (delta, gamma) == pytest.approx((1.25933, 1.02455), abs=5e-6)
    assert (2 * delta**2, 2 * gamma**2) == pytest.approx((3.1718, 2.0994), abs=5e-5)
    h, e = sectoral("H", delta), sectoral("E", gamma)
    both = ff.Horn(h.a, e.b, apex_h=h.apex_h, apex_e=e.apex_e)
    efficiencies = [horn.aperture_efficiency(frequency=UNIT) for horn in (h, e, both)]
    assert efficiencies == pytest.approx([0.6260, 0.6339, 0.4895], abs=5e-5)
    widths = [np.degrees(both.beamwidth(plane, frequency=UNIT)) * h.apex_h**0.5 for plane in "HE"]
    assert widths == pytest.approx([44.58, 37.46], abs=5e-3)


def test_the_near_field_tends_to_the_directivity(any_horn):
    z = np.array([1e2, 1e5, 1e9])
    seen = 4 * np.pi * z**2 * any_horn.power_density(0, 0, z, frequency=F, power=2) / 2
    assert (abs(seen / any_horn.directivity(frequency=F) - 1) < 0.1 / z).all()


def test_horns_and_frequencies_broadcast():
    widths, frequencies = np.float32([[0.08], [0.12]]), np.float32([9e9, 1e10, 11e9])
    horns = ff.Horn.from_flare(widths, 0.079, 0.2325, "WR-90")
    one = ff.Horn.from_flare(0.12, 0.079, 0.2325, "WR-90")
    for figure in (
        lambda horn, f: horn.directivity_dbi(frequency=f),
        lambda horn, f: horn.pattern(0.2, 1, frequency=f),
        lambda horn, f: horn.beamwidth("E", frequency=f),
        lambda horn, f: horn.sidelobe_level_db("H", frequency=f),
        lambda horn, f: horn.phase_center("H", frequency=f),
    ):
        values = figure(horns, frequencies)
        assert (values.shape, values.real.dtype) == ((2, 3), np.float32)
        assert values[1, 2] == pytest.approx(figure(one, 11e9), rel=1e-5)
        assert figure(horns, []).shape == (2, 0)


def test_a_large_phase_error_warns():
    with pytest.warns(ff.ValidityWarning, match="E-plane phase error"):
        sectoral("E", 2.01, 10).directivity(frequency=UNIT)


def test_a_mixed_batch_warns_only_if_one_horn_would():
    horns = ff.Horn([2, 20], 1, apex_h=[2, 200], apex_e=INF)  # the widest is not the shortest
    assert horns.directivity(frequency=UNIT).shape == (2,)
