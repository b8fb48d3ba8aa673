"""U against its peers: time, and error against mpmath."""

import functools

import mpmath
import numpy as np
import pytest
import scipy.special

import fastfresnel as ff

MILLION = 10**6
ERROR_SAMPLE = 5000

CONTENDERS = {
    "exact": functools.partial(ff.U, workers=1),
    "approx": functools.partial(ff.U, method="approx", workers=1),
    "threads": ff.U,
    "scipy": scipy.special.fresnel,
}
INPUTS = ["wide", "float32", "narrow", "large", "sorted", "strided"]


@functools.cache
def inputs(name):
    uniform = functools.partial(np.random.default_rng(0).uniform, size=MILLION)
    return {
        "wide": lambda: uniform(-10, 10),
        "float32": lambda: uniform(-10, 10).astype(np.float32),
        "narrow": lambda: uniform(-1, 1),
        "large": lambda: uniform(1e3, 1e6),
        "sorted": lambda: np.sort(uniform(-10, 10)),
        "strided": lambda: np.repeat(uniform(-10, 10), 2)[::2],
    }[name]()


@functools.cache
def truth(name):
    """C and S at a sample of the inputs, each as a float and the rest."""
    with mpmath.workprec(140):
        exact = [
            [function(mpmath.mpf(float(x))) for x in inputs(name)[:: MILLION // ERROR_SAMPLE]]
            for function in (mpmath.fresnelc, mpmath.fresnels)
        ]
        return np.array(exact, float), np.array(
            [[v - float(v) for v in row] for row in exact], float
        )


def errors(name, result):
    """The worst error in C or S: absolute, and in units in the last place."""
    if name in ("sorted", "strided"):  # the values of "wide" again
        return {}
    parts = np.array(result[::-1] if isinstance(result, tuple) else [result.real, result.imag])
    high, low = truth(name)
    error = abs(parts[:, :: MILLION // ERROR_SAMPLE] - high - low)
    ulps = error / np.spacing(abs(high).astype(parts.dtype))
    return {"error": float(error.max()), "ulp": float(ulps.max())}


@pytest.mark.parametrize("who", CONTENDERS)
@pytest.mark.parametrize("name", INPUTS)
def test_million(measure, name, who):
    function = functools.partial(CONTENDERS[who], inputs(name))
    measure(f"U {name} {who}", function, judge=functools.partial(errors, name))


@pytest.mark.parametrize("name", INPUTS)
def test_jax(measure, one_core, name):
    # JAX sizes its thread pool when it starts, which is here, on one core.
    import jax
    import jax.scipy.special

    jax.config.update("jax_enable_x64", True)
    jitted, x = jax.jit(jax.scipy.special.fresnel), jax.device_put(inputs(name))
    judge = functools.partial(errors, name)
    measure(f"U {name} jax", lambda: jax.block_until_ready(jitted(x)), judge=judge)


@pytest.mark.parametrize("who", CONTENDERS)
@pytest.mark.parametrize("exponent", range(8))
def test_sizes(measure, rng, exponent, who):
    x = rng.uniform(-10, 10, 10**exponent) if exponent else 2.7
    measure(f"U 1e{exponent} {who}", functools.partial(CONTENDERS[who], x))
