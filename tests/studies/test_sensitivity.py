"""`sensitivity`, against models whose Sobol indices are known."""

import numpy as np
import pytest
from scipy import stats

import fastfresnel as ff

NORMAL = {"x": stats.norm()}


def test_ishigami_indices():
    def ishigami(x1, x2, x3):
        return {"y": np.sin(x1) + 7 * np.sin(x2) ** 2 + 0.1 * x3**4 * np.sin(x1)}

    v1, v2, v13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    expected = np.array([[v1, v2, 0], [v1 + v13, v2, v13]]) / (v1 + v2 + v13)
    inputs = dict.fromkeys(["x1", "x2", "x3"], stats.uniform(-np.pi, 2 * np.pi))
    estimate, low, high = (
        ff.sensitivity(ishigami, inputs, samples=60_000, seed=1)
        .y.transpose("statistic", ...)
        .values
    )
    np.testing.assert_allclose(estimate, expected, atol=0.005)
    assert (high - low < 0.02).all()
    assert ((low <= expected) & (expected <= high)).sum() >= 5


def test_sensitivity_of_a_group_and_an_array():
    inputs = {
        ("u", "v"): stats.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]]),
        "w": stats.norm(),
        "k": [0, 1, 3],
    }
    found = ff.sensitivity(lambda u, v, w, k: {"y": u + v + k * w}, inputs, samples=2**14, seed=1)
    assert found.y.sel(order="total", input="u,v", statistic="estimate").values == pytest.approx(
        [1, 0.75, 0.25], abs=0.01
    )


def test_sensitivity_reports_invalid_samples():
    with pytest.warns(UserWarning, match="biases"):
        found = ff.sensitivity(
            lambda x: {"y": np.where(x > 2, np.nan, x)}, NORMAL, samples=4096, seed=1
        )
    assert found.invalid == pytest.approx(4096 * 2 * stats.norm.sf(2), rel=0.1)
    assert found.y.sel(statistic="estimate").values == pytest.approx(1, abs=0.05)


def test_sobol_intervals_cover_the_truth_for_a_skewed_output():
    first = (np.e - 1) / (np.e**2 - 1)
    truth, inputs, covered = np.array([[first], [1 - first]]), dict.fromkeys("ab", stats.norm()), []
    for seed in range(100):
        found = ff.sensitivity(lambda a, b: {"y": np.exp(a + b)}, inputs, samples=4096, seed=seed)
        covered.append((found.y.values[..., 1] <= truth) & (truth <= found.y.values[..., 2]))
    assert (np.mean(covered, axis=0) >= 0.9).all()


def test_whole_numbers_stay_whole_in_a_sensitivity_study():
    def model(kind, noise, fixed):
        return {"y": np.array([1.0, 5.0, 2.0])[kind] + noise * fixed}

    inputs = {"kind": stats.randint(0, 3), "noise": stats.norm(), "fixed": stats.norm(1, 0)}
    found = ff.sensitivity(model, inputs, samples=4096, seed=1).y.sel(order="total")
    assert found.sel(statistic="estimate").values == pytest.approx([0, 26 / 35, 9 / 35], abs=0.005)
