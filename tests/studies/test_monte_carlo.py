"""`monte_carlo`, against analytic cases and NumPy."""

import json

import mpmath
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import fastfresnel as ff
from fastfresnel.kernels import variates

NORMAL = {"x": stats.norm()}


def same(x):
    return {"y": x}


def gain(a, b, frequency):
    horn = ff.Horn.from_flare(a, b, 0.2325, "WR-90")
    return {"gain": horn.directivity_dbi(frequency=frequency), "area": a * b}


@pytest.mark.parametrize(("sampler", "error"), [("random", 0.02), ("sobol", 3e-4)])
def test_a_sum_of_correlated_normals(sampler, error):
    inputs = {
        ("u", "v"): stats.multivariate_normal([1, 2], [[4, -1], [-1, 1]]),
        "w": stats.Normal(),
        "k": 2,
    }
    r = ff.monte_carlo(
        lambda u, v, w, k: {"y": u + v + w + k},
        inputs,
        samples=300_000,
        seed=1,
        sampler=sampler,
        limits={"y": (3, 7)},
    )
    assert r.summary.y.sel(statistic=["mean", "std"]).values == pytest.approx([5, 2], abs=error)
    assert r.summary.y.sel(statistic="95%") == pytest.approx(stats.norm.ppf(0.95, 5, 2), abs=0.03)
    assert r.pass_rate == pytest.approx(0.682689, abs=4 * (0.683 * 0.317 / 300_000) ** 0.5)


def test_the_pass_interval_covers_the_truth_95_times_in_100():
    intervals = [
        ff.monte_carlo(same, NORMAL, samples=20_000, seed=seed, limits={"y": (-1, 1)}).pass_interval
        for seed in range(200)
    ]
    assert 181 <= sum(low < 0.682689 < high for low, high in intervals) <= 198


@pytest.mark.parametrize(
    "distribution",
    [
        stats.norm(1e9, 1e-3),
        stats.lognorm(2),
        stats.cauchy(),
        stats.bernoulli(0.02),
        stats.poisson(3),
    ],
    ids=["offset", "skewed", "heavy", "rare", "discrete"],
)
@pytest.mark.parametrize("samples", [2, 77, 100_003])
def test_statistics_agree_with_numpy(distribution, samples):
    shares = [0, 0.001, 0.3, 0.5, 0.99, 1]
    r = ff.monte_carlo(
        same, {"x": distribution}, samples=samples, seed=3, quantiles=shares, keep_samples=True
    )
    y, (count, mean, std, least, most, *quantiles, bound) = r.kept.y.values, r.summary.y.values
    assert (count, least, most) == (samples, y.min(), y.max())
    assert mean == pytest.approx(y.mean(), rel=1e-13)
    # Where the mean is 1e12 standard deviations, its own rounding limits the merge.
    assert std == pytest.approx((y - y[0]).std(ddof=1), rel=1e-6 if y[0] > 1e8 else 1e-12)
    assert abs(quantiles - np.quantile(y, shares)).max() <= bound + np.spacing(abs(y).max())
    assert r.histogram.y.sum() == samples


def test_quantile_error_is_small_and_the_histogram_is_exact():
    r = ff.monte_carlo(same, NORMAL, samples=200_000, seed=1, keep_samples=True)
    assert r.summary.y.sel(statistic="quantile_error") < 0.005
    np.testing.assert_array_equal(r.histogram.y, np.histogram(r.kept.y, r.histogram.y_edges)[0])
    assert r.pass_rate is None
    assert abs(r.worst["x"]) == abs(r.kept.x).max()


def test_gain_across_a_band():
    band, floor = np.array([9e9, 10e9, 11e9]), np.array([18.6, 19.54, 20])
    inputs = {"a": stats.norm(0.10925, 2e-4), "b": stats.uniform(0.0788, 4e-4), "frequency": band}
    r = ff.monte_carlo(
        gain, inputs, samples=50_000, seed=2, limits={"gain": (floor, None)}, keep_samples=True
    )
    assert (r.summary.gain.dims, r.summary.area.dims) == (
        ("statistic", "frequency"),
        ("statistic",),
    )
    expected = gain(r.kept.a.values[:, None], r.kept.b.values[:, None], band)["gain"]
    np.testing.assert_array_equal(r.kept.gain, expected)
    np.testing.assert_allclose(
        r.summary.gain.sel(statistic="std"), expected.std(0, ddof=1), rtol=1e-11
    )
    passed = (expected >= floor).all(axis=1).sum()
    assert 0.5 < r.pass_rate == passed / 50_000 < 1
    assert r.pass_interval == pytest.approx(stats.binomtest(passed, 50_000).proportion_ci())
    worst = r.kept.isel(sample=expected[:, 1].argmin())
    assert r.worst == {"a": worst.a, "b": worst.b}
    assert json.loads(r.summary.inputs)["a"] == {"distribution": "norm", "args": [0.10925, 2e-4]}
    assert r.summary.version == ff.__version__


def test_a_whole_map_as_the_output(horn):
    def density(power, x, y):
        return {"map": horn.power_density(x, y, 0.5, frequency=1e10, power=power)}

    x, y = np.linspace(-0.1, 0.1, 30), np.linspace(0, 0.1, 30)[:, None]
    r = ff.monte_carlo(
        density,
        {"power": stats.uniform(1, 2), "x": x, "y": y},
        samples=2048,
        seed=1,
        sampler="sobol",
    )
    assert r.summary["map"].dims == ("statistic", "y", "x")
    for statistic in ("mean", "50%"):
        np.testing.assert_allclose(
            r.summary["map"].sel(statistic=statistic), density(2, x, y)["map"], rtol=2e-3
        )


@pytest.mark.parametrize("layout", [lambda x, k: x[:, None] * k, lambda x, k: k[:, None] * x])
def test_the_sample_axis_is_found(layout):
    r = ff.monte_carlo(
        lambda x: {"y": layout(x, np.arange(2)), "c": 7}, NORMAL, samples=999, seed=1
    )
    assert r.summary.y.sel(statistic="std").values == pytest.approx([0, 1], abs=0.1)
    assert r.summary.c.sel(statistic=["mean", "std", "50%"]).values.tolist() == [7, 0, 7]


@pytest.mark.parametrize("kind", [pd.Series, xr.DataArray])
def test_a_labelled_band(kind):
    inputs = {"a": stats.norm(0.1, 1e-4), "b": 0.08, "frequency": kind([9e9, 1e10])}
    assert ff.monte_carlo(gain, inputs, samples=99).summary.frequency.values.tolist() == [9e9, 1e10]


@pytest.mark.filterwarnings("ignore:a side is under about a wavelength")
def test_impossible_horns_are_counted():
    inputs = {
        "a": stats.norm(0.025, 0.002),
        "b": stats.norm(0.014, 0.002),
        "frequency": [9e9, 1e10],
    }
    with pytest.warns(UserWarning, match="of 40,000 samples .* smaller than the waveguide"):
        r = ff.monte_carlo(
            gain, inputs, samples=40_000, seed=1, limits={"gain": (0, None)}, keep_samples=True
        )
    impossible = ((r.kept.a < 0.02286) | (r.kept.b < 0.01016)).values
    np.testing.assert_array_equal(r.kept.area.isnull(), impossible)
    assert r.invalid == impossible.sum() > 5000
    assert r.pass_rate == pytest.approx(1 - impossible.mean())
    assert r.summary.area.sel(statistic="mean") == pytest.approx(np.nanmean(r.kept.area), rel=1e-13)


def test_any_rejection_nan_or_infinity_is_counted():
    def model(x):
        if (x > 3).any():
            raise ValueError("too large")
        return {"y": np.select([x < -2, x < -1], [np.nan, np.inf], x), "never": x * np.nan}

    with pytest.warns(UserWarning, match="too large"):
        r = ff.monte_carlo(model, NORMAL, samples=30_000, seed=1, keep_samples=True)
    good = r.kept.x[(r.kept.x >= -1) & (r.kept.x <= 3)]
    assert r.summary.y.sel(statistic=["count", "max"]).values.tolist() == [good.size, good.max()]
    assert r.invalid == 30_000
    assert r.summary.never[1:].isnull().all()


def test_a_drawn_seed_is_recorded():
    first = ff.monte_carlo(same, NORMAL, samples=100)
    assert first.summary.identical(
        ff.monte_carlo(same, NORMAL, samples=100, seed=first.seed).summary
    )
    assert first.seed != ff.monte_carlo(same, NORMAL, samples=100).seed


def test_sobol_chunks_make_one_sequence():
    r = ff.monte_carlo(
        same, {"x": stats.uniform()}, samples=2**17, seed=1, sampler="sobol", keep_samples=True
    )
    np.testing.assert_array_equal(np.sort(r.kept.x * 2**17).astype(int), np.arange(2**17))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"samples": 0}, ValueError, "^samples"),
        ({"seed": -1}, ValueError, "^seed"),
        ({"sampler": "latin"}, ValueError, "^sampler"),
        ({"limits": {"yy": (0, 1)}}, ValueError, "did you mean 'y'"),
        ({"limits": {"y": (1, 0)}}, ValueError, "low ≤ high"),
        ({"limits": {"y": 3}}, ValueError, "low, high"),
        ({"quantiles": [50]}, ValueError, "^quantiles"),
        ({"client": "tcp://somewhere"}, TypeError, "^client"),
        ({"inputs": {"x": 1}}, ValueError, "at least one"),
        ({"inputs": {"x": stats.multivariate_normal([0, 0])}}, ValueError, "tuple of 2 names"),
        ({"model": lambda x: ff.waveguide("WR-0")}, ValueError, "rejects all .* 'WR-0'"),
        ({"model": lambda x: {"statistic": x}}, ValueError, "result's axes"),
        ({"model": lambda x: {"y": 1j * x}}, TypeError, "complex"),
        ({"samples": 10**13, "keep_samples": True}, MemoryError, "160 TB"),
    ],
)
def test_bad_studies(options, error, message):
    with pytest.raises(error, match=message):
        ff.monte_carlo(**{"model": same, "inputs": NORMAL, "samples": 10} | options)


def test_the_normal_quantile_against_mpmath(rng):
    bits = rng.integers(2**64, size=400, dtype=np.uint64) >> rng.integers(56, size=400, dtype="u8")
    bits = np.r_[bits, ~bits, np.uint64([0, 2**63, 2**64 - 1])]
    with mpmath.workdps(40):
        shares = [(mpmath.mpf(int(word) >> 12) + 0.5) / 2**52 for word in bits]
        expected = [float(mpmath.sqrt(2) * mpmath.erfinv(2 * p - 1)) for p in shares]
    np.testing.assert_allclose(variates.NORMAL.ufunc(64)(bits.view(float), 0, 1), expected, 1e-13)


def test_the_streams_are_splitmix64():
    """Stores of format 2 rely on these very numbers."""
    r = ff.monte_carlo(same, {"x": stats.uniform()}, samples=40_000, seed=5, keep_samples=True)
    key = int(np.random.SeedSequence(5, spawn_key=[0]).generate_state(1, np.uint64)[0])
    for n in (0, 1, 39_999):
        word = (key + n * 0x9E3779B97F4A7C15) % 2**64
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
        assert r.kept.x[n] == (((word ^ word >> 31) >> 12) + 0.5) / 2**52


@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_each_input_has_its_own_distribution_and_is_independent(sampler):
    inputs = {
        "a": stats.norm(3, scale=2),
        "b": stats.uniform(loc=-1, scale=4),
        "c": stats.Normal(mu=1, sigma=5),
        "d": stats.Uniform(a=2, b=3),
        "e": stats.gamma(2),
        "f": stats.truncnorm(-1, 2),
    }
    options = {"samples": 50_000, "seed": 1, "sampler": sampler, "keep_samples": True}
    r = ff.monte_carlo(lambda **values: {"y": values["e"]}, inputs, **options)
    for name, distribution in inputs.items():
        assert stats.kstest(r.kept[name].values, distribution.cdf).pvalue > 1e-3
    assert abs(np.corrcoef([r.kept[name] for name in inputs]) - np.eye(6)).max() < 0.02
    assert r.nominal.y == stats.gamma(2).median()


@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_a_group_of_very_different_sizes(sampler):
    sigma, correlation = np.array([1e-4, 1e-4, 1e7]), np.eye(3) / 2 + 0.5
    factor = stats.Covariance.from_cholesky(sigma[:, None] * np.linalg.cholesky(correlation))
    inputs = {("u", "v", "w"): stats.multivariate_normal([1, 2, 3], factor)}
    options = {"samples": 40_000, "seed": 1, "sampler": sampler, "keep_samples": True}
    r = ff.monte_carlo(lambda u, v, w: {"y": u + v}, inputs, **options)
    draws = np.array([r.kept[name] for name in "uvw"])
    np.testing.assert_allclose(draws.std(axis=1), sigma, rtol=0.02)
    np.testing.assert_allclose(np.corrcoef(draws), correlation, atol=0.02)
    assert r.nominal.y == 3


@pytest.mark.parametrize("width", [1, 3, 31, 45, 64])
def test_statistics_of_any_width_with_gaps(width):
    def model(x, k):
        y = x * k
        return {"y": np.select([y > 2.5, y < -2], [np.nan, -np.inf], y)}

    k, options = np.linspace(1, 1.5, width), {"samples": 3001, "seed": 1, "keep_samples": True}
    with pytest.warns(UserWarning, match="the output 'y' was NaN"):
        r = ff.monte_carlo(model, NORMAL | {"k": k}, limits={"y": (None, 1)}, **options)
    y = r.kept.y.values.reshape(3001, -1)
    known = np.ma.masked_invalid(y)
    expected = [known.count(0), known.mean(0), known.std(0, ddof=1), known.min(0), known.max(0)]
    np.testing.assert_allclose(r.summary.y.values.reshape(-1, width)[:5], expected, rtol=1e-12)
    assert (r.invalid, r.pass_rate) == (np.isnan(y).any(1).sum(), (y <= 1).all(1).mean())
    assert r.worst["x"] == r.kept.x[~np.isnan(y).any(1)].max()
    np.testing.assert_array_equal(r.histogram.y.values.sum(0), known.count(0))


@pytest.mark.parametrize("sign", [1, -1])
def test_tail_quantiles(sign):
    shares = [0.99, 0.999, 0.9995] if sign > 0 else [0.01, 0.001, 0.0005]
    options = {"samples": 300_000, "seed": 1, "quantiles": shares, "keep_samples": True}
    r = ff.monte_carlo(lambda x: {"y": sign / x**2}, NORMAL, **options)
    np.testing.assert_allclose(r.summary.y[5:8], np.quantile(r.kept.y, shares), rtol=0.01)
    with pytest.warns(UserWarning, match="quantile of 'y' is so far out"):
        ff.monte_carlo(lambda x: {"y": sign / x**8}, NORMAL, **options)


@pytest.mark.parametrize("bad", [stats.norm(0, -1), stats.Normal(mu=0, sigma=-1)])
def test_a_distribution_with_invalid_parameters_is_named(bad):
    with pytest.raises(ValueError, match=r"^input 'x'"):
        ff.monte_carlo(same, {"x": bad}, samples=10)


def test_a_distribution_that_only_draws():
    class Drawn(stats.rv_continuous):
        def _rvs(self, size=None, random_state=None):
            return random_state.uniform(2, 4, size)

    r = ff.monte_carlo(same, {"x": Drawn()()}, samples=1000, seed=1)
    assert r.nominal.y == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("width", [1, 40])
def test_an_output_of_subnormal_spread_has_its_quantiles(width):
    def model(x):
        return {"y": np.repeat(x[:, None], width, axis=1) * 1e-320}

    found = ff.monte_carlo(model, {"x": stats.norm()}, samples=70_000, seed=3, quantiles=[0.16])
    quantile = found.summary.y.sel(statistic="16%").values
    np.testing.assert_allclose(quantile / 1e-320, stats.norm.ppf(0.16), atol=0.03)


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:.*quantile")
@pytest.mark.parametrize("size", [1e200, 1.7e308])
def test_an_output_too_large_to_square_is_named(size):
    def model(x):
        return {"y": x * size}

    with pytest.warns(UserWarning, match="the values of 'y' are too large for their statistics"):
        found = ff.monte_carlo(model, {"x": stats.uniform(-1, 2)}, samples=5000, seed=3)
    assert found.histogram.y.sum() == 5000
