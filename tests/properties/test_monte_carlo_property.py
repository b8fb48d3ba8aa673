"""A Monte Carlo study gives what the plain computation does: statistics, pieces and surrogates."""

import numpy as np
from hypothesis import given, settings, strategies as st
from scipy import stats
from slow_clock import Slow

import fastfresnel as ff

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
