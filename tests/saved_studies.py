"""The studies behind the stores and results in saved/. Editing one would orphan its files."""

import numpy as np
from scipy import stats


def mixed(u, v, w, g, s, k):
    return {"y": u + v * k + np.sin(w), "z": g * s}


INPUTS = {
    ("u", "v"): stats.multivariate_normal([1, 2], [[4, -1], [-1, 1]]),
    "w": stats.norm(0.5, 2),
    "g": stats.gamma(3),
    "s": stats.uniform(1, 2),
    "k": [1, 2],
}
SETTINGS = {"samples": 40_000, "seed": 11, "limits": {"y": (None, 8), "z": (1, None)}}


def kinds(x, n):
    """Its boolean and whole-number outputs are zero throughout the first chunk."""
    return {"real": x * n, "flag": x * n > 9000, "whole": (x > 2500) * n, "turn": 1j * (x // 2500)}


AXES = {"x": np.arange(5000.0), "n": [1, 2]}


def tabulated(h, n, x):
    return {"y": h * n + x}


#: Their names say nothing of the first two. Under Sobol' sampling, 0.2.0 passed n as floats.
TABULATED = {
    "h": stats.rv_histogram(([1, 3, 2], [0.0, 1.0, 2.0, 3.0]), density=False),
    "n": stats.rv_discrete(values=([1, 2, 5], [0.5, 0.3, 0.2])),
    "x": stats.norm(),
}


def smooth(a, b, k):
    return {"y": k * np.exp(a / 4) * b}


SMOOTH_INPUTS = {"a": stats.norm(1, 0.2), "b": stats.uniform(2, 1), "k": [1, 2]}
SMOOTH_AXES = {"a": np.linspace(1, 2, 20), "b": np.linspace(3, 4, 20), "k": 2}


def leak(loss_db, power):
    """It is positive and spans a wide range, and an input is skewed. 0.4.0 fitted it as it is."""
    return {"leak": np.sqrt(power) * 10 ** (-loss_db / 10)}


LEAK_INPUTS = {"loss_db": stats.uniform(0, 15), "power": stats.lognorm(0.3)}
LEAK_SETTINGS = {"samples": 40_000, "seed": 5, "limits": {"leak": (0.04, None)}}


def sectoral(b):
    """Only the first of `SECTORAL_AXES`, and a few of the samples, are horns with a narrow side."""
    import fastfresnel as ff

    horn = ff.Horn.from_flare(0.06, b, 0.08, "WR-90")
    return {"gain": horn.directivity_dbi(frequency=10e9, model="walls")}


SECTORAL_AXES = {"b": [0.01016, 0.03]}
SECTORAL_INPUTS = {"b": stats.uniform(0.0265, 0.02)}
