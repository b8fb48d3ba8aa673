"""A study of a surrogate checks its doubtful samples, and the fit takes the right variables."""

import warnings

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import fastfresnel as ff

UNIT = {"x": stats.uniform(-1, 2)}
PEAK = {"y": (None, 0.9995)}


def beam(x):
    return {"y": np.cos(3 * x)}


def study(model, inputs=UNIT, **options):
    return ff.monte_carlo(model, inputs, **{"samples": 200_000, "seed": 1} | options)


def test_a_few_doubtful_samples_are_all_decided_by_the_real_model():
    def model(x, k):
        return {"free": x, "y": np.cos(k * x)}

    inputs = UNIT | {"k": np.array([2.0, 3.0])}
    options = {"samples": 9000, "limits": {"y": ([-0.3, -0.9], 0.995)}}
    found, real = (study(m, inputs, **options) for m in (ff.surrogate(model, inputs), model))
    assert 10 < found.summary.surrogate_doubtful == found.summary.surrogate_checked
    assert (found.pass_rate, found.pass_interval) == (real.pass_rate, real.pass_interval)


def test_many_are_sampled_and_the_study_says_how_to_narrow_its_interval(caplog):
    def counted(x):
        runs.append(x.size)
        return beam(x)

    runs = []
    quick, true_rate = ff.surrogate(counted, UNIT), 1 - np.arccos(0.9995) / 3
    runs.clear()
    found = study(quick, limits=PEAK)
    assert sum(runs) == found.summary.surrogate_checked == 200
    assert found.pass_interval[0] < true_rate < found.pass_interval[1]
    assert "fit more closely" in caplog.text
    caplog.clear()
    closer = study(ff.surrogate(beam, UNIT, tolerance=1e-6), limits=PEAK)
    assert closer.pass_interval == study(beam, limits=PEAK).pass_interval
    assert not caplog.text


def test_a_far_wider_interval_is_a_warning():
    quick = ff.surrogate(beam, UNIT, tolerance=0.9)
    with pytest.warns(UserWarning, match="within the surrogate's error of a limit"):
        study(quick, limits={"y": (None, 0.5)})


def test_a_feature_that_the_fit_missed_is_a_warning_if_a_check_meets_it():
    def notched(x):
        return {"y": np.cos(3 * x) - (abs(x) < 0.004)}

    with pytest.warns(UserWarning, match="interval may be too narrow"):
        study(ff.surrogate(notched, UNIT), limits=PEAK)


def test_the_checks_are_the_same_on_a_cluster_and_after_a_stop(client, tmp_path):
    def stop(done, total):
        raise KeyboardInterrupt

    quick = ff.surrogate(beam, UNIT)
    options = {"limits": {"y": (-0.98999, None)}, "samples": 60_000}
    expected = study(quick, workers=1, **options)
    assert expected.summary.surrogate_checked
    with pytest.raises(KeyboardInterrupt):
        study(quick, store=tmp_path, progress=stop, **options)
    for where in ({"client": client}, {"store": tmp_path}, {"store": tmp_path}):
        xr.testing.assert_identical(study(quick, **where, **options).summary, expected.summary)


@pytest.mark.parametrize("decibels", [40, 80, 300])
def test_a_wide_positive_output_is_right_in_its_low_tail(decibels):
    def leak(loss):
        return {"y": (2 + np.sin(3 * loss / decibels)) * 10 ** (-loss / 10)}

    inputs = {"loss": stats.uniform(0, decibels)}
    with warnings.catch_warnings(action="error"):
        found = study(ff.surrogate(leak, inputs), inputs, sampler="sobol", quantiles=[0.01, 0.05])
    expected = leak(decibels * np.array([1, 0.99, 0.95]))["y"]
    assert found.summary.y.sel(statistic=["min", "1%", "5%"]).values == pytest.approx(
        expected, 0.02, 0
    )


def test_a_positive_output_with_a_null_stays_positive():
    def pattern(x):
        return {"y": np.cos(4 * x) ** 2 + 1e-3}

    x = np.linspace(-1, 1, 9999)
    np.testing.assert_allclose(ff.surrogate(pattern, UNIT)(x=x)["y"], pattern(x)["y"], 0.05)


def test_a_low_tail_that_cannot_be_fitted_is_a_warning():
    def null(**inputs):
        return {"y": np.sin(sum(inputs.values()) / 4) ** 2}

    inputs = dict.fromkeys("abcd", UNIT["x"])
    with pytest.warns(UserWarning, match="'y' comes so near zero"):
        quick = ff.surrogate(null, inputs, max_runs=300)
    assert study(quick, inputs).summary.y.sel(statistic="min") > 0


def test_an_output_that_does_cross_zero_is_left_to():
    quick = ff.surrogate(lambda x: {"y": x * x - 1e-6}, UNIT)
    assert quick(x=0.0)["y"] == pytest.approx(-1e-6)


@pytest.mark.parametrize(
    ("function", "law"),
    [
        (np.log10, stats.lognorm(2 * np.log(10) / 10)),
        (lambda x: np.log(x - 5), stats.lognorm(3, loc=5)),
        (lambda x: x / (1 + x), stats.lognorm(1.5)),
        (lambda x: 3 * x - 1, stats.lognorm(2)),
        (lambda x: np.sqrt(1 + x * x), stats.lognorm(1)),
        (lambda x: x + np.log(x), stats.lognorm(1)),
        (np.log, stats.loguniform(1e-3, 1e3)),
        (np.log, stats.expon()),
        (np.sqrt, stats.gamma(0.7)),
        (lambda x: np.log(-x), stats.weibull_max(1.2)),
        (lambda x: 1 / x, stats.pareto(1.5)),
    ],
)
def test_a_smooth_function_of_a_skewed_input(function, law):
    def model(x, w):
        return {"y": function(x) * (1 + 0.1 * w)}

    quick = ff.surrogate(model, {"x": law, "w": UNIT["x"]})
    x, w = law.ppf(np.linspace(1e-4, 1 - 1e-4, 5000)), np.resize([-0.9, 0.3, 0.8], 5000)
    real = model(x, w)["y"]
    assert np.std(quick(x=x, w=w)["y"] - real) < 0.01 * real.std()
    assert quick.runs < 400


def test_a_value_beyond_the_origin_goes_to_the_real_model():
    quick = ff.surrogate(lambda x: {"y": np.log(abs(x))}, {"x": stats.lognorm(1)})
    assert quick(x=[-2.0, 1e-30, 3])["y"] == pytest.approx(np.log([2, 1e-30, 3]))
