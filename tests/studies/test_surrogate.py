"""A surrogate gives what the real model would, or refuses clearly."""

import copy
import pickle
import pickletools
import threading
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.interpolate import CubicSpline

import fastfresnel as ff

UNIT = stats.uniform(-1, 2)
BAND = np.array([1.0, 1.5, 2.0])
INPUTS = {"u": stats.norm(1, 0.1), "v": stats.uniform(2, 1), "k": BAND}


def wave(u, v, k):
    return {"y": np.sin(k * u) + v * v, "mean": (u * k).mean(axis=-1)}


def ishigami(x, y, z):
    return {"f": np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)}


def horn_outputs(a, b, length):
    horn, at = ff.Horn.from_flare(a, b, length, "WR-90"), {"frequency": 10e9, "model": "walls"}
    return {"gain": horn.directivity_dbi(**at), "density": horn.power_density(0, 0, 0.3, **at)}


class Counted:
    """A model of one output, which counts the samples that it is given."""

    def __init__(self, function):
        self.function, self.calls = function, []

    def __call__(self, **inputs):
        self.calls.append(np.broadcast(*inputs.values()).size)
        with np.errstate(all="ignore"):
            return {"y": self.function(*(inputs[name] for name in sorted(inputs)))}

    @property
    def runs(self):
        return sum(self.calls)


def named(*distributions):
    return {f"x{k:02}": each for k, each in enumerate(distributions)}


def assert_agrees(quick, model, inputs, samples=20_000, **options):
    """On the same samples, the two agree to 1% of the spread."""
    found, real = (
        ff.monte_carlo(each, inputs, samples=samples, seed=4, keep_samples=True, **options)
        for each in (quick, model)
    )
    assert found.summary.sizes == real.summary.sizes
    for name in real.summary:
        rms = np.sqrt(((found.kept[name] - real.kept[name]) ** 2).mean("sample"))
        assert (rms <= 0.01 * real.kept[name].std("sample")).all()
    return found, real


@pytest.mark.slow
def test_the_walls_model_on_the_same_samples():
    inputs = {
        "a": stats.norm(0.0676, 2e-4),
        "b": stats.uniform(0.049, 0.001),
        "length": stats.triang(0.5, 0.1377, 0.002),
    }
    quick = ff.surrogate(horn_outputs, inputs)
    assert quick.runs < 150
    nominal = horn_outputs(0.0676, 0.0495, 0.1387)["gain"]
    limits = {"gain": (nominal - 0.01, nominal + 0.01)}
    found, real = assert_agrees(quick, horn_outputs, inputs, 1000, limits=limits)
    assert 0.3 < real.pass_rate < 0.9
    assert found.pass_rate == pytest.approx(real.pass_rate, abs=0.005)


def test_ishigamis_function_has_its_variance_and_shares():
    inputs = dict.fromkeys("xyz", stats.uniform(-np.pi, 2 * np.pi))
    alone_x, alone_y = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8
    together = 0.01 * np.pi**8 * 8 / 225
    variance = alone_x + alone_y + together
    quick = ff.surrogate(ishigami, inputs)
    summary = ff.monte_carlo(quick, inputs, samples=2**18, seed=1, sampler="sobol").summary.f
    assert summary.sel(statistic="mean") == pytest.approx(3.5, abs=0.01)
    assert summary.sel(statistic="std") ** 2 == pytest.approx(variance, rel=0.005)
    shares = ff.sensitivity(quick, inputs, samples=2**15, seed=1).f.sel(statistic="estimate")
    expected = [[alone_x, alone_y, 0], [alone_x + together, alone_y, together]]
    np.testing.assert_allclose(shares, np.divide(expected, variance), atol=0.01)


def test_an_exponential_of_a_correlated_group_is_lognormal():
    # The two variances are far apart, as a length's and a frequency's are.
    group = stats.multivariate_normal([0, 5], [[1e-6, 6e-4], [6e-4, 1]], allow_singular=True)
    model, inputs = Counted(lambda u, v: np.exp(200 * u + 0.1 * (v - 5))), {("u", "v"): group}
    quick = ff.surrogate(model, inputs)
    log_variance = 0.04 + 0.01 + 2 * 0.6 * 0.2 * 0.1
    summary = ff.monte_carlo(quick, inputs, samples=2**18, seed=1, sampler="sobol").summary.y
    expected = np.expm1(log_variance) * np.exp(log_variance)
    assert summary.sel(statistic="std") ** 2 == pytest.approx(expected, rel=0.01)


def test_inputs_that_are_tied_or_fixed():
    tied = stats.multivariate_normal([1, 2], [[1, 2], [2, 4]], allow_singular=True)
    model = Counted(lambda u, v, w: u * v + w)
    inputs = {("u", "v"): tied, "w": stats.norm(3, 0)}
    quick = ff.surrogate(model, inputs)
    u, v = tied.rvs(1000, random_state=1).T
    quick(u=u, v=v, w=3)
    assert model.runs == quick.runs
    assert_agrees(quick, model, inputs)
    # The fit says nothing of samples that break the tie.
    assert quick(u=[1, 1], v=[0, 2], w=[3, 4])["y"] == pytest.approx([3, 6])


def test_the_reported_error_is_the_true_one():
    model, inputs = Counted(lambda x, y: np.exp(x + y / 2) - 1), named(UNIT, stats.norm())
    for tolerance in (0.05, 1e-5):
        quick = ff.surrogate(model, inputs, tolerance=tolerance)
        draws = {
            name: each.rvs(10**4, random_state=k) for k, (name, each) in enumerate(inputs.items())
        }
        real = model(**draws)["y"]
        error = np.sqrt(np.mean((quick(**draws)["y"] - real) ** 2)) / real.std()
        assert error / 2 < quick.error["y"] < min(2 * error, tolerance)


def test_arrays_keep_their_axes():
    quick = ff.surrogate(wave, INPUTS, tolerance=1e-5)
    found, real = assert_agrees(quick, wave, INPUTS)
    assert found.summary.y.dims == real.summary.y.dims == ("statistic", "k")
    assert set(quick.error) == {"y", "mean"}
    for u in (1.05, np.full((4, 1), 0.9), np.full((2, 4, 1), 0.9)):
        given, expected = quick(u=u, v=2.5, k=BAND), wave(u, 2.5, BAND)
        for name in expected:
            np.testing.assert_allclose(given[name], expected[name], atol=1e-4, strict=True)
    with pytest.raises(ValueError, match=r"as with shape \(3, 1\)"):
        quick(u=np.ones(3), v=2.5, k=BAND)


def test_samples_may_lie_along_any_axis_of_an_output():
    def model(u):
        return {"last": np.array([u, u * u]), "fixed": np.array([1.0, 2.0])}

    inputs = {"u": UNIT}
    assert_agrees(ff.surrogate(model, inputs), model, inputs)


@pytest.mark.parametrize("value", [3.1, 0.0, -np.inf])
def test_a_constant_output_stays_exact(value):
    def model(u):
        return {
            "flat": np.full(u.shape, value),
            "one": np.sin(u) ** 2 + np.cos(u) ** 2,
            "u2": 2 * u,
        }

    quick = ff.surrogate(model, {"u": UNIT})
    assert quick.error == {"flat": 0, "one": 0, "u2": 0}
    assert (quick(u=np.linspace(-1, 1, 9))["flat"] == value).all()


@pytest.mark.parametrize(
    ("function", "inputs"),
    [
        (lambda *x: np.exp(0.09 * sum(x)), named(*[UNIT] * 12)),
        (lambda *x: sum(x) + x[0] * x[11], named(*[stats.norm()] * 12)),
        (lambda x: np.exp(2 * x), named(stats.norm())),
        (lambda x, y: x * x + y, named(stats.t(3), UNIT)),
        (lambda x: 3 * x, named(stats.cauchy())),
        (np.log, named(stats.lognorm(0.1))),
        (np.sin, named(stats.Normal(mu=1, sigma=0.3))),
    ],
    ids=["12 uniform", "12 normal", "long tail", "Student", "Cauchy", "lognormal", "new style"],
)
def test_hard_cases_that_have_a_right_answer(function, inputs):
    model = Counted(function)
    assert_agrees(ff.surrogate(model, inputs), model, inputs)


@pytest.mark.parametrize(
    ("function", "inputs", "cause"),
    [
        (lambda x, y, z: x + y + (z > 0.3), named(UNIT, UNIT, UNIT), "stopped falling"),
        (lambda x, y: x + y + (x > 0.998), named(UNIT, UNIT), "stopped falling"),
        (lambda x, y: x + y + (x + y > 5.5), named(stats.norm(), stats.norm()), "stopped falling"),
        (np.tanh, named(stats.cauchy()), "stopped falling"),
        (lambda x: 1 / x, named(stats.norm(1, 0.4)), "stopped falling"),
        (lambda x, y: x + np.sqrt(y + 3.5), named(UNIT, stats.norm()), "it is nan at"),
        (lambda x: np.where(x > 0.9, -np.inf, x), named(UNIT), "it is -inf at"),
        (lambda x: x > -2, named(UNIT), "true or false"),
    ],
    ids=["jump", "rare jump", "jump in a tail", "heavy tail", "pole", "NaN", "none", "flag"],
)
def test_what_cannot_be_fitted_is_refused_early(function, inputs, cause):
    model = Counted(function)
    with pytest.raises(ValueError, match=f"output 'y' .*{cause}"):
        ff.surrogate(model, inputs)
    assert model.runs < 600


def test_only_the_output_at_fault_is_named():
    with pytest.raises(ValueError, match="output 'step'") as raised:
        ff.surrogate(lambda x: {"line": x, "step": np.floor(3 * x)}, {"x": UNIT})
    assert "line" not in str(raised.value)


def test_a_model_that_rejects_some_inputs_or_mixes_its_samples():
    def picky(x):
        if (x > 0.95).any():
            raise ValueError("x is too large")
        return {"y": x}

    with pytest.raises(ValueError, match=r"gives no 'y'.*x is too large"):
        ff.surrogate(picky, {"x": UNIT})
    with pytest.raises(ValueError, match="'y' mixes samples"):
        ff.surrogate(lambda x: {"y": x - x.mean()}, {"x": UNIT})


@pytest.mark.parametrize("max_runs", [40, 100, 300])
def test_max_runs_is_never_passed(max_runs):
    model = Counted(lambda x, y, z: ishigami(x, y, z)["f"])
    with pytest.raises(ValueError, match="'y'"):
        ff.surrogate(model, dict.fromkeys("xyz", stats.uniform(-3, 6)), max_runs=max_runs)
    assert model.runs <= max_runs


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ({"x": stats.randint(0, 3)}, {}, "'x' is discrete"),
        ({"x": stats.poisson(1e7)}, {}, "'x' is discrete"),
        ({"x": stats.rv_discrete(values=([0.5, 1.5], [0.5, 0.5]))}, {}, "'x' is discrete"),
        ({("x", "y"): stats.multivariate_t([0, 0])}, {}, "must be a multivariate_normal"),
        ({"x": 1.0}, {}, "at least one"),
        ({"x": UNIT}, {"tolerance": 0}, "tolerance must be"),
        ({"x": UNIT}, {"tolerance": "1%"}, "tolerance must be"),
        ({"x": UNIT}, {"max_runs": 0.5}, "max_runs must be"),
        ({"x": UNIT}, {"workers": 0}, "workers must be"),
    ],
)
def test_bad_arguments(inputs, options, message):
    with pytest.raises(ValueError, match=message):
        ff.surrogate(Counted(np.sin), inputs, **options)


def test_only_samples_outside_the_region_go_to_the_real_model():
    model, inputs = Counted(lambda x, y: np.cos(x / 3) + y), named(stats.norm(), UNIT)
    quick = ff.surrogate(model, inputs)
    assert quick.runs == model.runs
    x, y = np.array([0, 4, 40, 0, np.nan, np.inf]), np.array([1, -1, 0, 1.5, 0, 0])
    found = quick(x00=x, x01=y)["y"]
    assert model.runs == quick.runs + 4
    np.testing.assert_array_equal(found[2:], model(x00=x, x01=y)["y"][2:])
    model.calls.clear()
    ff.monte_carlo(quick, inputs, samples=10**6, seed=1)
    assert 1 <= model.runs <= 40
    assert_agrees(quick, model, named(stats.norm(0, 8), stats.norm()))


def test_other_constants_are_refused():
    band = BAND.copy()
    quick = ff.surrogate(wave, INPUTS | {"k": band})
    assert ff.monte_carlo(quick, INPUTS | {"k": list(BAND)}, samples=10).invalid == 0
    band[0] = 7
    for other in (band, BAND[:2], BAND[:, None], BAND + 1e-12, stats.norm(), "k"):
        with pytest.raises(ValueError, match=r"^the surrogate holds only for the constant 'k'"):
            ff.monte_carlo(quick, INPUTS | {"k": other}, samples=10)
    with pytest.raises(ValueError, match="without 'm'"):
        ff.sensitivity(quick, INPUTS | {"m": 1}, samples=10)
    with pytest.raises(ValueError, match="'k', which is missing"):
        quick(u=1, v=2)


@dataclass
class Settings:
    scale: np.ndarray


@pytest.mark.parametrize(
    ("make", "use", "change"),
    [
        (lambda: SimpleNamespace(k=2), lambda c: c.k, lambda c: setattr(c, "k", 5)),
        (lambda: Settings(np.full(2, 2.0)), lambda c: c.scale[0], lambda c: c.scale.fill(5)),
        (lambda: CubicSpline([0, 1, 2], [2, 2, 2]), lambda c: c(0.5), lambda c: c.c.fill(5)),
        (lambda: {"k": [2, "text", None]}, lambda c: c["k"][0], lambda c: c["k"].reverse()),
    ],
    ids=["namespace", "dataclass", "spline", "dict"],
)
def test_a_constant_object_is_compared_by_what_it_holds(make, use, change):
    constant = make()
    fitted = ff.surrogate(lambda self, c: {"y": self * use(c)}, {"self": UNIT, "c": constant})
    for quick in (fitted, copy.deepcopy(fitted)):
        for same in (constant, make()):
            assert quick(self=[0.5, 3], c=same)["y"] == pytest.approx([1, 6])
    change(constant)
    with pytest.raises(ValueError, match="only for the constant 'c'"):
        fitted(self=0.5, c=constant)


def test_much_tighter_tolerances_get_a_warning():
    quick = ff.surrogate(Counted(np.exp), {"x": UNIT})
    with pytest.warns(UserWarning, match="'y' spreads far less"):
        ff.monte_carlo(quick, {"x": stats.uniform(0, 1e-3)}, samples=100, seed=1)


def test_the_fit_is_the_same_on_threads_and_a_cluster(client, tmp_path):
    options = {"samples": 40_000, "seed": 2}
    serial = ff.surrogate(wave, INPUTS, workers=1)
    expected = ff.monte_carlo(serial, INPUTS, workers=1, store=tmp_path / "s", **options)
    for where in ({"workers": 3}, {"client": client}):
        quick = ff.surrogate(wave, dict(reversed(INPUTS.items())), **where)
        assert (quick.runs, quick.error) == (serial.runs, serial.error)
        for store in (None, tmp_path / "s"):
            found = ff.monte_carlo(quick, INPUTS, store=store, **where, **options)
            xr.testing.assert_identical(found.summary, expected.summary)


def test_the_runs_share_the_threads():
    together = threading.Barrier(2, timeout=60)
    met = []

    def model(x):
        if threading.current_thread() is not threading.main_thread() and len(met) < 2:
            met.append(None)
            together.wait()
        return {"y": x}

    ff.surrogate(model, {"x": UNIT}, workers=2)
    assert len(met) == 2


def test_progress_counts_runs_and_can_interrupt():
    model, seen = Counted(np.exp), []
    quick = ff.surrogate(model, {"x": UNIT}, progress=lambda *counts: seen.append(counts))
    assert seen == sorted(seen)
    assert seen[-1] == (quick.runs, quick.runs)

    def interrupt(done, total):
        raise KeyboardInterrupt

    model.calls.clear()
    with pytest.raises(KeyboardInterrupt):
        ff.surrogate(model, {"x": UNIT}, workers=1, progress=interrupt)
    assert model.runs < 20


def test_a_pickle_is_whole_and_names_nothing_private():
    quick = ff.surrogate(wave, INPUTS)
    pickled = pickle.dumps(quick)
    texts = [value for _, value, _ in pickletools.genops(pickled) if isinstance(value, str)]
    assert not [text for text in texts if text.startswith("fastfresnel.")]
    again = pickle.loads(pickled)
    assert (again.runs, again.error) == (quick.runs, quick.error)
    at = {"u": np.array([[1.0], [9.0]]), "v": 2.2, "k": BAND}
    np.testing.assert_array_equal(again(**at)["y"], quick(**at)["y"])
    with pytest.raises(ValueError, match="from a later release"):
        again.__setstate__(quick.__getstate__() | {"format_version": 3})
