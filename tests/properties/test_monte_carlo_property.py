"""A Monte Carlo study gives what the plain computation does: statistics, pieces and surrogates."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats
from slow_clock import Slow

import fastfresnel as ff
from fastfresnel.kernels import draws

CONTINUOUS = [
    stats.norm(3, 2),
    stats.uniform(-1, 4),
    stats.gamma(2),
    stats.Normal(mu=1, sigma=0.1),
    stats.rv_histogram(([1, 3], [0.0, 1.0, 2.0]), density=False),
    stats.norm(2, 0),
    stats.uniform(2, 0),
]
DISCRETE = [
    stats.randint(0, 3),
    stats.bernoulli(0.1),
    stats.binom(4, 0.5),
    stats.rv_discrete(values=([0, 4], [0.3, 0.7])),
]
TABLE, SHARES = np.array([1.0, 5.0, 2.0, -3.0, 0.5]), [0, 0.05, 0.5, 0.9, 1]
#: Ways for a model to hand back the same values.
FORMS = [lambda y: y, np.asfortranarray, lambda y: y[::-1].copy()[::-1]]


@given(
    x=st.sampled_from(CONTINUOUS),
    n=st.sampled_from(DISCRETE),
    sampler=st.sampled_from(["random", "sobol"]),
    samples=st.sampled_from([2, 17, 1000, 16_385, 40_001]),
    shape=st.sampled_from([(), (3,), (2, 5), (33,)]),
    form=st.sampled_from(FORMS),
    dtype=st.sampled_from(["f8", "f4", "i4"]),
    seed=st.integers(0, 2**60),
    workers=st.sampled_from([1, 3]),
)
def test_statistics_are_numpys(x, n, sampler, samples, shape, form, dtype, seed, workers):
    k = np.linspace(1, 2, np.prod(shape, dtype=int)).reshape(shape)

    def model(x, n, k):  # n indexes a table, so it must arrive whole
        return {"y": form((k * x + TABLE[n]).astype(dtype)), "ok": x > TABLE[n]}

    options = {"sampler": sampler, "seed": seed, "workers": workers, "keep_samples": True}
    limits = {"y": (1, 7.5)}
    inputs = {"x": x, "n": n, "k": k}
    r = ff.monte_carlo(model, inputs, samples=samples, limits=limits, quantiles=SHARES, **options)

    drawn = (
        v.reshape(-1, *[1] * len(shape)) for v in (r.kept.x.values, r.kept.n.values.astype(int))
    )
    outputs = model(*drawn, k)
    assert r.invalid == 0
    assert r.nominal.ok.notnull()
    assert (
        r.pass_rate
        == ((outputs["y"] >= 1) & (outputs["y"] <= 7.5)).reshape(samples, -1).all(1).mean()
    )
    for name, values in outputs.items():
        values = values.reshape(r.kept[name].shape).astype(float)
        np.testing.assert_array_equal(r.kept[name], values)
        count, mean, std, least, most, *quantiles, bound = r.summary[name].values
        assert np.all(count == samples)
        np.testing.assert_array_equal([least, most], [values.min(0), values.max(0)])
        np.testing.assert_allclose(
            [mean, std], [values.mean(0), values.std(0, ddof=1)], 1e-10, 1e-11
        )
        assert (abs(quantiles - np.quantile(values, SHARES, axis=0)) <= bound + 1e-13).all()
        assert np.all(r.histogram[name].values.sum(0) == samples)


@pytest.mark.slow
@given(
    x=st.sampled_from(CONTINUOUS),
    n=st.sampled_from(DISCRETE),
    sampler=st.sampled_from(["random", "sobol"]),
    samples=st.sampled_from([17, 1000, 16_385]),
    width=st.sampled_from([1, 3, 700]),
    each=st.sampled_from([0.002, 0.01]),
    seed=st.integers(0, 2**60),
)
@settings(max_examples=20)
def test_pieces_give_the_bits_that_whole_chunks_do(x, n, sampler, samples, width, each, seed):
    def model(x, n, k):
        return {"y": k * x + TABLE[n]}

    inputs = {"x": x, "n": n, "k": np.linspace(1, 2, width)}
    options = {"samples": samples, "sampler": sampler, "seed": seed, "limits": {"y": (1, 7.5)}}
    with Slow(model, cost=lambda x, n, k: each * len(x)).timed() as slow:
        found = ff.monte_carlo(slow, inputs, **options)
    expected = ff.monte_carlo(model, inputs, **options)
    assert found.summary.identical(expected.summary)
    assert found.histogram.identical(expected.histogram)


@given(
    distributions=st.lists(
        st.sampled_from([*CONTINUOUS, stats.triang(0.2)]), min_size=1, max_size=4
    ),
    bend=st.floats(0, 0.2),
    tolerance=st.sampled_from([0.01, 1e-3]),
    seed=st.integers(0, 2**60),
)
def test_a_surrogate_is_within_its_tolerance_of_the_model(distributions, bend, tolerance, seed):
    inputs = {f"x{k}": each for k, each in enumerate(distributions)}
    weights = np.random.default_rng(seed).uniform(-1, 1, (len(inputs), 3))

    def model(**given):
        linear = sum(given[name][:, None] * row for name, row in zip(inputs, weights, strict=True))
        return {"y": linear + np.sin(bend * linear)}

    quick = ff.surrogate(model, inputs, tolerance=tolerance)
    found, real = (
        ff.monte_carlo(each, inputs, samples=4000, seed=seed, keep_samples=True).kept.y.values
        for each in (quick, model)
    )
    assert (np.sqrt(np.mean((found - real) ** 2, axis=0)) <= tolerance * real.std(axis=0)).all()


def splitmix(key, place):
    word = (key + place * 0x9E3779B97F4A7C15) % 2**64
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        word = (word ^ word >> shift) * factor % 2**64
    return word


@given(
    keys=st.lists(st.integers(0, 2**64 - 1), min_size=2, max_size=2),
    first=st.integers(0, 2**53),
    count=st.sampled_from([1, 511, 512, 513, 1500]),
)
def test_one_call_draws_what_splitmix_and_the_quantiles_give(keys, first, count):
    laws = np.array([draws.Law(True, 3, 2), draws.Law(False, -1, 4)], float)
    samples, copies = draws.draw(laws, np.array(keys, np.uint64), first, count)
    for key, law, found, copy in zip(keys, CONTINUOUS, samples, copies, strict=False):
        shares = [((splitmix(key, first + k) >> 12) + 0.5) / 2**52 for k in range(count)]
        np.testing.assert_allclose(found, law.ppf(shares), rtol=0, atol=1e-11)
        np.testing.assert_array_equal(copy, found)
        assert not np.shares_memory(copy, found)


@pytest.mark.filterwarnings("ignore:.* samples were invalid")
@given(
    samples=st.sampled_from([5, 1024, 1025, 7000]),
    width=st.sampled_from([1, 3, 31, 32, 50]),
    holes=st.sampled_from([0, 0.02, 0.6]),
    low=st.sampled_from([None, -1.5]),
    seed=st.integers(0, 2**60),
)
def test_the_verdicts_are_numpys(samples, width, holes, low, seed):
    """The outputs share one spread, so the worst sample is the one furthest out."""

    def model(x, hole):
        y = np.repeat(x.round(2)[:, None], width, axis=1)  # rounding makes ties
        for value, share in (np.nan, 1), (np.inf, 2 / 3), (-np.inf, 1 / 3):
            y[hole < holes * share] = value
        return {"y": y}

    inputs = {"x": stats.norm(), "hole": stats.uniform()}
    options = {"seed": seed, "limits": {"y": (low, 1)}, "keep_samples": True, "quantiles": ()}
    found = ff.monte_carlo(model, inputs, samples=samples, **options)
    y = found.kept.y.values.reshape(samples, -1)[:, 0]
    is_valid = y < np.inf
    with np.errstate(invalid="ignore"):
        excess = np.where(is_valid, y - 1 if low is None else np.maximum(y - 1, low - y), -np.inf)
    assert found.invalid == (~is_valid).sum()
    assert found.pass_rate == (is_valid & (excess <= 0)).mean()
    if excess.max() > -np.inf:
        assert found.worst["x"] == found.kept.x[excess.argmax()]
    assert np.all(found.summary.y.sel(statistic="count") == np.isfinite(y).sum())


@given(samples=st.sampled_from([16, 4096, 40_000, 40_001]), seed=st.integers(0, 2**60))
def test_a_lone_output_gives_the_same_bits_in_place_as_copied(samples, seed):
    room = np.empty(2**17)

    def read_only(y):
        y.flags.writeable = False
        return y

    def into_one_buffer(y):
        room[: len(y)] = y
        return room[: len(y)]

    def study(form):
        options = {"samples": samples, "seed": seed, "keep_samples": True, "workers": 1}
        return ff.monte_carlo(lambda x: {"y": form(x * x)}, {"x": stats.norm()}, **options)

    expected = study(lambda y: y.astype(">f8"))  # which the kernel cannot read as it is
    for found in map(study, (np.asarray, read_only, into_one_buffer)):
        assert found.summary.identical(expected.summary)
        assert found.histogram.identical(expected.histogram)
        assert found.kept.identical(expected.kept)


@pytest.mark.filterwarnings("ignore:.* samples were invalid")
@given(x=st.sampled_from(CONTINUOUS[:4]), seed=st.integers(0, 2**60))
@settings(max_examples=10)
def test_a_model_may_overwrite_its_inputs_before_it_rejects_some(x, seed):
    limit = float((getattr(x, "ppf", None) or x.icdf)(0.995))

    def study(double):
        def model(x):
            x = double(x)
            if (x > 2 * limit).any():
                raise ValueError("too large")
            return {"y": x}

        return ff.monte_carlo(model, {"x": x}, samples=3000, seed=seed, keep_samples=True)

    found, expected = study(lambda x: np.add(x, x, out=x)), study(lambda x: x + x)
    assert found.invalid == (found.kept.x > limit).sum()
    assert found.kept.identical(expected.kept)
    assert found.worst == expected.worst
