"""A model that mixes samples or points is refused, and one that only iterates is not."""

import warnings

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import fastfresnel as ff

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
BAND = {"x": stats.norm(20, 0.01), "k": [1, 2]}
MIXED = {
    "min": lambda p: p.min(),
    "wrong axis": lambda p: p.min(axis=0),
    "normalised": lambda p: p / p.max(),
    "centred": lambda p: p - p.mean(0),
    "sorted": lambda p: np.sort(p, 0),
    "plus its spread": lambda p: p + p.std(0),
    "clipped": lambda p: np.minimum(p, p.mean(0)),
    "from the first": lambda p: p - p[:1],
}
#: One sample in 30,000 is under 19.96, and so none of the trial run is.
VERDICTS = {
    "all": lambda p: (p > 19.96).all(),
    "any": lambda p: (p < 19.96).any(),
    "any passes": lambda p: (p[:, :1] > 19.96).any(),
    "wrong axis": lambda p: (p > 19.96).all(axis=0),
    "as a number": lambda p: float(p.min() > 19.96),
    "combined": lambda p: (p > 19.96).all() & (p[:, :1] < 20),
    "as a switch": lambda p: np.where((p > 19.96).all(), p, 0),
}


@pytest.mark.parametrize("mixed", [*MIXED.values(), *VERDICTS.values()], ids=[*MIXED, *VERDICTS])
@pytest.mark.parametrize("study", [ff.monte_carlo, ff.sensitivity])
def test_a_model_that_mixes_samples_is_refused(study, mixed):
    with pytest.raises(ValueError, match=r"'y' mixes samples.*axis=-1"):
        study(lambda x, k: {"y": mixed(x * k)}, BAND, samples=10**6, seed=2)


@pytest.mark.parametrize("spread", [lambda ok: ok, lambda ok: ok * np.ones(1)])
def test_a_verdict_that_fails_between_the_extremes_is_caught_during_the_study(spread):
    def model(x, k):
        return {"ok": spread((abs(x * k - 20) > 1e-6).all()) + 0 * x}

    with pytest.raises(ValueError, match="'ok' mixes samples"):
        ff.monte_carlo(model, BAND, samples=10**6, seed=2)


def test_a_verdict_with_its_axis_and_a_constant_one_are_accepted():
    def model(x, k):
        return {"ok": (x * k > 19.96).all(axis=-1), "wide": (k > 0).all()}

    r = ff.monte_carlo(model, BAND, samples=10**6, seed=2, limits={"ok": (1, None)})
    assert 1 - r.pass_rate == pytest.approx(stats.norm.sf(4), rel=0.5)


def ode(a):
    found = integrate.solve_ivp(
        lambda t, y: -(a**2) * 1000 * y * np.cos(3 * t), (0, 2), np.ones(a.size)
    )
    return found.y[:, -1]


def fixed_point(a, tolerance=1e-3):
    y = np.zeros_like(a)
    while abs((new := np.cos(9 * a * y)) - y).max() > tolerance:
        y = new
    return y


SOLVERS = {
    "ode": ode,
    "fixed point": fixed_point,
    "secant": lambda a: optimize.newton(lambda y: y**3 - a, np.ones_like(a), tol=1e-2),
    "quadrature": lambda a: integrate.quad_vec(lambda t: abs(t - a) ** 0.5, 0, 1, epsrel=1e-3)[0],
    "a verdict on one": lambda a: ode(a) > 3.15,
}


@pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_an_iterative_model_runs(solver, seed):
    r = ff.monte_carlo(
        lambda a: {"y": solver(a)}, {"a": stats.norm(0.11, 1e-3)}, samples=1024, seed=seed
    )
    assert r.summary.y.sel(statistic="count") == 1024


def test_a_solver_whose_last_step_outweighs_the_tolerances_gets_a_warning():
    # Somewhere in this range the iteration takes one step more, and so the result jumps.
    grid = np.linspace(0.1, 0.12, 2001)
    steps = np.diff([fixed_point(np.array([a]))[0] for a in grid])
    a = stats.uniform(grid[abs(steps).argmax()], 1e-5)
    with pytest.warns(UserWarning, match="tighten its tolerance"):
        ff.monte_carlo(lambda a: {"y": fixed_point(a)}, {"a": a}, samples=1024, seed=1)


def test_a_model_with_noise_of_its_own_is_not_taken_to_mix(rng):
    r = ff.monte_carlo(
        lambda x: {"y": x + rng.normal(size=x.shape)}, {"x": stats.norm()}, samples=9999, seed=1
    )
    assert r.summary.y.sel(statistic="std") == pytest.approx(2**0.5, rel=0.05)


def test_extremes_that_the_study_never_draws_do_no_harm():
    def model(m, n):
        return {"y": np.arange(21.0)[m + n]}  # both at their greatest are out of range

    r = ff.monte_carlo(model, dict.fromkeys("mn", stats.poisson(3)), samples=10**5, seed=1)
    assert r.summary.y.sel(statistic="mean") == pytest.approx(6, abs=0.05)


def test_a_model_that_mixes_points_is_caught():
    def relative(x, y):
        p = x + y
        return {"p": p / p.max()}

    with pytest.raises(ValueError, match=r"'p' mixes points.*result\.p\.max"):
        ff.sweep(relative, {"x": np.arange(1, 500), "y": np.arange(99)})
    with pytest.warns(UserWarning, match="right only because"):
        assert ff.sweep(relative, {"x": [1, 2], "y": [1, 2]}).p.min() == 0.5


@pytest.mark.parametrize("passes", [lambda x: abs(x - 250) < 200, lambda x: x != 333])
def test_a_verdict_that_mixes_points_is_caught(passes):
    with pytest.raises(ValueError, match="'ok' mixes points"):
        ff.sweep(
            lambda x, y: {"ok": passes(x + 0 * y).all()}, {"x": np.arange(500), "y": np.arange(99)}
        )


@pytest.mark.parametrize("solver", [ode, fixed_point])
def test_an_iterative_model_is_swept(solver):
    a = np.linspace(0.1, 0.12, 9000)
    np.testing.assert_allclose(ff.sweep(lambda a: {"y": solver(a)}, {"a": a}).y, solver(a), 0.01)


@pytest.mark.parametrize(
    "mixed", [lambda g: g - g.max(), lambda g: g.min(), lambda g: g.mean() - g]
)
def test_mixing_is_not_hidden_by_an_input_that_spreads_the_output_more(mixed):
    def model(g, p):
        return {"y": p + mixed(g)}

    with pytest.raises(ValueError, match="mixes samples"):
        ff.monte_carlo(
            model, {"g": stats.norm(20, 0.05), "p": stats.norm(30, 0.5)}, samples=9999, seed=1
        )
    with pytest.raises(ValueError, match="mixes points"):
        ff.sweep(model, {"g": np.linspace(19.5, 20, 2000), "p": np.linspace(20, 40, 200)})


def test_a_rare_verdict_is_caught_beside_a_common_one():
    def model(a, b):
        return {"ok": (abs(a - 0.3) > 1e-5).all() & (b > 0)}

    with pytest.raises(ValueError, match="mixes samples"):
        ff.monte_carlo(model, dict.fromkeys("ab", stats.norm()), samples=10**6, seed=1)
    with pytest.raises(ValueError, match="mixes points"):
        ff.sweep(model, {"a": np.linspace(0, 1, 1001), "b": np.linspace(-1, 1, 99)})


def decay(a, end=20):
    return integrate.solve_ivp(lambda t, y: -a * y, (0, end), np.ones(a.size)).y[:, -1]


def residual(a):
    return optimize.newton(lambda x: x * x - a**9, np.ones_like(a), tol=1e-6) ** 2 - a**9


@pytest.mark.parametrize("solver", [decay, residual])
def test_an_output_that_is_all_a_solvers_error_is_not_refused(solver):
    warnings.filterwarnings("ignore", "model output .* changes noticeably")
    r = ff.monte_carlo(lambda a: {"y": solver(a)}, {"a": stats.norm(1, 0.1)}, samples=1024, seed=1)
    assert abs(r.summary.y.sel(statistic="mean")) < 1e-6
    assert (
        abs(ff.sweep(lambda a: {"y": solver(a)}, {"a": np.linspace(0.8, 1.2, 9000)}).y).max() < 1e-5
    )


def test_a_solver_with_several_inputs_runs():
    inputs = {"a": stats.norm(1, 0.1), "b": stats.norm(1, 0.001), "c": stats.norm(1, 0.1)}
    r = ff.monte_carlo(lambda a, b, c: {"y": decay(a * b, 1) + c}, inputs, samples=4096, seed=1)
    assert r.summary.y.sel(statistic="mean") == pytest.approx(1 + np.exp(-0.995), abs=0.01)


def test_a_model_that_draws_one_random_boolean_a_call_is_accepted(rng):
    def model(x):
        return {"glitch": rng.random() < 0.1}

    r = ff.monte_carlo(model, {"x": stats.norm()}, samples=10**7, seed=1, workers=1)
    assert 0 < r.summary.glitch.sel(statistic="mean") < 0.3
    assert ff.sweep(model, {"x": np.arange(2e7)}, workers=1).glitch.mean() < 0.3


def test_a_model_that_refuses_a_repeated_point_is_swept():
    def model(t):
        return {"settled": integrate.solve_ivp(lambda t, y: -y, (0, 5), [1], t_eval=t).y[0] < 0.5}

    found = ff.sweep(model, {"t": np.linspace(0, 5, 10_000)}).settled.mean()
    assert found == pytest.approx(1 - np.log(2) / 5, abs=1e-3)


def test_a_loose_solvers_residual_gets_only_a_warning():
    def model(a):
        x = np.ones_like(a)
        while abs(x * x - a).max() > 1e-4:
            x = (x + a / x) / 2
        return {"residual": x * x - a}

    with pytest.warns(UserWarning, match="tighten its tolerance"):
        ff.sweep(model, {"a": np.linspace(1, 10, 10**6)})
    with pytest.warns(UserWarning, match="tighten its tolerance"):
        ff.monte_carlo(model, {"a": stats.uniform(1, 9)}, samples=3000, seed=1)
