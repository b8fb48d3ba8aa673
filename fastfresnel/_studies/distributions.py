"""What a store needs to tell two distributions apart."""

from __future__ import annotations

import contextlib
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .inputs import Factor

_TAIL = [0, 1e-9, 1e-7, 1e-5, 1e-3]
_SHARES = np.r_[_TAIL, np.arange(1, 32) / 32, 1 - np.array(_TAIL[::-1])]
_FROZEN = type(stats.norm()), type(stats.bernoulli(0.5))


def is_named_in_full(distribution: Any) -> bool:
    """Whether a study's record, which holds a name and parameters, fixes all that this gives.

    It does for SciPy's own families. They are not drawn again, since NumPy may change its streams.
    """
    if type(distribution) not in _FROZEN:
        return hasattr(distribution, "cov_object")
    return type(distribution.dist) is type(getattr(stats, str(distribution.dist.name), None))


def profile(factor: Factor) -> list[float]:
    """Numbers that see what is too rare for a trial run to draw, as far as the input gives them.

    They are quantiles out to the ends, the probability below each, and the first two moments.
    """
    source, found = factor.distribution, []
    # These are optional methods of the user's own object, which may fail in any way.
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        found += (values := factor.quantiles(_SHARES[None])[0]).tolist()
        found += source.cdf(values).tolist()
        found += [source.mean(), source.var() if hasattr(source, "var") else source.variance()]
    return [float(number) for number in found]


def alike(first: ArrayLike, second: ArrayLike) -> bool:
    """Whether two lists of numbers differ by no more than another CPU's rounding."""
    first, second = np.asarray(first, float), np.asarray(second, float)
    if first.shape != second.shape or not np.isfinite(first).any():
        return np.array_equal(first, second, equal_nan=True)
    typical = np.median(abs(first[np.isfinite(first)]))
    return bool(np.allclose(first, second, 1e-9, 1e-12 * typical, equal_nan=True))
