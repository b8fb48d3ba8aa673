"""A surrogate's interval holds the true pass rate, wherever the limit lies.

Each model is a function g of one score s, which is a weighted sum of normal inputs or else one
input. Where g is monotonic in s or in |s|, a limit at g(s₀) has a pass rate in closed form.
"""

import numpy as np
import pytest
from scipy import stats

import fastfresnel as ff

SAMPLES = 100_000
#: Each is a function of the score, and whether it is even. If so, it falls as |s| grows.
SHAPES = {
    "arctangent": (lambda s: np.arctan(0.4 * s), False),
    "exponential": (lambda s: np.exp(1.5 * s + 0.1 * np.sin(s)), False),
    "ripple": (lambda s: s + 0.8 * np.sin(s), False),
    "peak": (lambda s: np.cos(0.55 * s), True),
    "beam": (lambda s: 1 / (1 + 0.1 * s * s), True),
    "flat top": (lambda s: -(np.sin(0.3 * s) ** 4), True),
}
#: Each is some inputs, their score, and its distribution.
SCORES = {
    "uniform": ({"x": stats.uniform(-3, 6)}, lambda x: x, stats.uniform(-3, 6)),
    "lognormal": ({"x": stats.lognorm(1)}, lambda x: np.log(x), stats.norm()),
    "two normal": (dict.fromkeys("uv", stats.norm()), lambda u, v: 0.6 * u + 0.8 * v, stats.norm()),
}
#: The true rates: in both tails, which for an even shape are its peak and its foot; and between.
RATES = [1e-4, 0.003, 0.05, 0.5, 0.9, 0.99, 0.9995]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*within the surrogate's error of a limit")
def test_the_interval_holds_the_true_rate():
    holds, sampling_alone, widths, seed = [], [], [], 0
    for shape, is_even in SHAPES.values():
        for inputs, score, law in SCORES.values():
            quick = ff.surrogate(lambda g=shape, s=score, **x: {"y": g(s(**x))}, inputs)
            for rate in RATES:
                seed += 1
                limits = {"y": (None, shape(law.ppf(rate / 2 if is_even else rate)))}
                options = {"samples": SAMPLES, "seed": seed, "limits": limits, "workers": 1}
                found = ff.monte_carlo(quick, inputs, keep_samples=True, **options)
                low, high = found.pass_interval
                assert low <= found.pass_rate <= high
                widths.append(high - low)
                holds.append(low <= rate <= high)
                passed = int((found.kept.y <= limits["y"][1]).sum())
                sampling_alone.append(stats.binomtest(passed, SAMPLES, rate).pvalue > 0.05)
    assert np.mean(holds) >= 0.95
    assert np.quantile(widths, 0.75) < 0.01
    assert np.mean(sampling_alone) < 0.85  # so these cases do need it
