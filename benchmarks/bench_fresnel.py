"""U and the auxiliary functions against their peers: time, and error against mpmath."""

from __future__ import annotations

from functools import cache, partial
from typing import Any

import mpmath
import numba
import numpy as np
import scipy.special
from cases import MILLION, fresnel_calls, uniform
from contest import Contender, Contenders, contest

import fastfresnel as ff

ERROR_SAMPLE = 2000
INPUTS = {
    "float64": (-10, 10, np.float64),
    "float32": (-10, 10, np.float32),
    "small": (-1, 1, np.float64),
    "large": (1e3, 1e6, np.float64),
}


def with_jax(x: np.ndarray) -> Any:
    import jax  # it sizes its thread pool when it starts, which is here, on one core
    import jax.scipy.special

    jax.config.update("jax_enable_x64", True)
    jitted, on_device = jax.jit(jax.scipy.special.fresnel), jax.device_put(x)
    return lambda: jax.block_until_ready(jitted(on_device))


@cache
def exact(x: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """C and S, each as the sum of two floats."""
    with mpmath.workprec(140):
        values = [[f(v) for v in x] for f in (mpmath.fresnelc, mpmath.fresnels)]
        return np.array(values, float), np.array([[v - float(v) for v in r] for r in values], float)


def error_of(function: Any, x: np.ndarray) -> dict[str, float]:
    """The worst error in C or S: absolute, and in units in the last place."""
    step, result = MILLION // ERROR_SAMPLE, function()
    high, low = exact(tuple(x[::step].tolist()))
    parts = np.array(result[::-1] if isinstance(result, tuple) else [result.real, result.imag])
    error = abs(parts[:, ::step] - high - low)
    ulps = error / np.spacing(abs(high).astype(parts.dtype))
    return {"error": float(error.max()), "ulps": float(ulps.max())}


@contest("exact", "approx", "scipy", "jax", cases=INPUTS, one_core=True)
def test_peers(case: str) -> Contenders:
    low, high, dtype = INPUTS[case]
    x = uniform(low, high).astype(dtype)
    jax_call = cache(partial(with_jax, x))  # JAX is needed only if it is selected
    calls = fresnel_calls(x) | {"jax": lambda: jax_call()()}
    yield {name: Contender(call, partial(error_of, call, x)) for name, call in calls.items()}


@contest("ours", "threads", "strided", "njit")
def test_layouts() -> Contenders:
    x = uniform(-10, 10)
    yield {
        "ours": partial(ff.U, x, workers=1),
        "threads": partial(ff.U, x),
        "strided": partial(ff.U, np.repeat(x, 2)[::2], workers=1),
        "njit": partial(numba.njit(lambda x: ff.U(x)), x),
    }


@contest("ours", "u", "scipy", cases=["positive", "signed"])
def test_auxiliary(case: str) -> Contenders:
    x = uniform(0 if case == "positive" else -10, 10)
    scaled = np.sqrt(np.pi / 2) * x
    f, g = ff.auxiliary(x)
    _, theirs = scipy.special.modfresnelp(scaled)  # its K is (1 − i)(g + if)/2
    np.testing.assert_allclose(theirs, (1 - 1j) * (g + 1j * f) / 2, atol=1e-5)
    yield {
        "ours": partial(ff.auxiliary, x, workers=1),
        "u": partial(ff.U, x, workers=1),
        "scipy": partial(scipy.special.modfresnelp, scaled),
    }


@contest("exact", "scipy", cases=["1", "100", "1e4", "1e7"])
def test_sizes(case: str) -> Contenders:
    yield fresnel_calls(2.7 if case == "1" else uniform(-10, 10, int(float(case))))
