"""Checks that a store holds a Monte Carlo study of the same inputs.

The record names SciPy's own families, with their parameters. Any other distribution is checked on
its draws, and on the root attribute "distributions", which holds its quantiles, probabilities, mean
and variance as JSON. resume/inputs holds the trial samples, so that opening a store draws nothing.
"""

import contextlib
import functools
import json
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.operands import Array
from .._support.messages import warn
from .inputs import Draws, Factor, Inputs
from .model import label
from .sampling import Streams
from .store import Store

_TAIL = [0, 1e-9, 1e-7, 1e-5, 1e-3]
#: The probabilities at which a distribution's quantiles are stored.
_SHARES = np.r_[_TAIL, np.arange(1, 32) / 32, 1 - np.array(_TAIL[::-1])]


def stored_trial(store: Store, record: dict[str, Any], streams: Streams) -> Draws | None:
    """Refuse a store of other inputs, and return its trial samples if it has any."""
    inputs = streams.inputs
    store.check_record(record)
    table = worst_sample(store, streams)
    if table is None:
        table = store.vector("inputs")
    trial = None if table is None else inputs.from_table(table.reshape(len(inputs.names), -1))
    if custom := _custom_factors(inputs):
        _check_distributions(store, custom, trial, streams)
    return trial


def worst_sample(store: Store, streams: Streams) -> Array | None:
    """Return the worst sample's inputs, if they must stand in for the trial samples.

    They do in a finished store whose format did not keep those.
    """
    if store.format.keeps_trial_inputs or _custom_factors(streams.inputs):
        return None
    state = store.vector("state") if store.intact("resume/trial") else None
    if state is None or state[0] != streams.samples or not np.isfinite(state[3]):
        return None
    return state[4 : 4 + len(streams.inputs.names)]


def describe_distributions(inputs: Inputs) -> dict[str, str]:
    """Return what a new store's record says of the distributions that have no name."""
    profiles = {label(factor.names): _profile(factor) for factor in _custom_factors(inputs)}
    return {"distributions": json.dumps(profiles)}


def _check_distributions(
    store: Store, factors: list[Factor], trial: Draws | None, streams: Streams
) -> None:
    """Check that each draws the stored samples, and has the stored profile if there is one."""
    drawn, again = streams.trial(), streams.trial()
    profiles = json.loads(store.record.get("distributions", "{}"))
    for factor in factors:
        name = label(factor.names)
        same = name not in profiles or _is_alike(_profile(factor), profiles[name])
        if not all(_is_close(drawn[n], again[n]) for n in factor.names):
            warn(f"input {name!r} ignores its random_state, so the store cannot check its draws")
        elif trial is not None:
            same &= all(_is_close(drawn[n], trial[n]) for n in factor.names)
        if not same:
            raise store.mismatch(f"its input {name!r} has another distribution")


def _custom_factors(inputs: Inputs) -> list[Factor]:
    return [factor for factor in inputs.factors if not _is_scipy_family(factor.distribution)]


@functools.cache
def _frozen_types() -> tuple[type, type]:
    from scipy import stats

    return type(stats.norm()), type(stats.bernoulli(0.5))


def _is_scipy_family(distribution: Any) -> bool:
    """Return whether this is one of SciPy's families, which its name and parameters identify.

    These are not checked by drawing them again, since NumPy may change its streams.
    """
    from scipy import stats  # late, since a sweep does not need it

    if type(distribution) not in _frozen_types():
        return hasattr(distribution, "cov_object")
    return type(distribution.dist) is type(getattr(stats, str(distribution.dist.name), None))


def _profile(factor: Factor) -> list[float]:
    """Return numbers that identify a distribution, even in tails that a trial run never draws.

    They are quantiles out to the ends, the probability below each, and the first two moments.
    """
    source = factor.distribution
    found = []
    # These are optional methods of the user's own object, which may fail in any way.
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        values = factor.quantiles(_SHARES[None])[0]
        found += values.tolist()
        found += source.cdf(values).tolist()
        found += [source.mean(), source.var() if hasattr(source, "var") else source.variance()]
    return [float(number) for number in found]


def _is_alike(*profiles: list[float]) -> bool:
    """Compare two profiles, but for the quantiles at 0 and 1, where a search may end anywhere."""
    ends = {0, len(_SHARES) - 1, len(_SHARES), 2 * len(_SHARES) - 1}
    return _is_close(*([v for k, v in enumerate(each) if k not in ends] for each in profiles))


def _is_close(first: ArrayLike, second: ArrayLike) -> bool:
    """Return whether two lists of numbers differ by no more than another CPU's rounding."""
    first, second = np.asarray(first, float), np.asarray(second, float)
    if first.shape != second.shape or not np.isfinite(first).any():
        return np.array_equal(first, second, equal_nan=True)
    typical = np.median(abs(first[np.isfinite(first)]))
    return bool(np.allclose(first, second, 1e-9, 1e-12 * typical, equal_nan=True))
