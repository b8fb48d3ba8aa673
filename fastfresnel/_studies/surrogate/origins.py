"""Chooses, for each skewed input, whether to fit in the input itself or in a logarithm of it.

Most of a skewed input's samples lie in a small part of its range. A model may be smooth in the
input, as a power is; or only in its logarithm, as decibels are. So the real model is run along that
input alone, and a polynomial is tried in each variable.
"""

import numpy as np

from ..._arrays.operands import Array
from ..inputs import Draws, subset
from .accuracy import log_columns
from .polynomial import Polynomial
from .region import Origin, Span, spans
from .runs import Runs

#: An input is skewed if its median is within this share of its range from one end.
_SKEWED = 0.25
#: Each variable adds so many runs, and is tried on all of them with this degree.
_RUNS_EACH, _DEGREE = 10, 9
#: These runs may take up to this share of `max_runs`.
_MOST_OF_THE_RUNS = 0.25
#: A logarithm must leave under this share of the error, and an error this small is as good as none.
_CLEARLY_LESS, _NO_ERROR = 0.5, 1e-7


def choose_origins(runs: Runs, typical: Draws, max_runs: int) -> dict[str, Origin]:
    """Return an origin for each input whose logarithm is the better variable."""
    chosen = {}
    for name, span in spans(runs.model.inputs).items():
        origins = _candidates(span)
        count = _RUNS_EACH * (1 + len(origins))
        if not origins or runs.count + count > _MOST_OF_THE_RUNS * max_runs:
            continue
        values = np.concatenate([_spread_out(span, origin) for origin in (None, *origins)])
        # The others are at a typical sample, since at their medians this one might have no effect.
        rows = runs.add(subset(typical, [0] * count) | {name: values})
        least = _misfit(values, rows)
        for origin in origins:
            if (misfit := _misfit(origin.to_log(values), rows)) < _CLEARLY_LESS * least:
                chosen[name], least = origin, misfit
    return chosen


def _candidates(span: Span) -> list[Origin]:
    """Return the origins worth trying, which lie beyond the end that the samples crowd toward."""
    least, low, median, high, most = span
    below, above = median - low, high - median
    if min(below, above) >= _SKEWED * (high - low):
        return []
    side, end, limit = (1, low, least) if below < above else (-1, high, most)
    # From the last of these, the median is the geometric mean of the distances to the two ends.
    places = limit, 0.0, median - below * above / (above - below)
    gaps: list[float] = []
    origins = []
    for place in places:
        gap = side * (end - place)
        if 0 < gap < high - low and not np.isclose(gap, gaps, 0.01, 0).any():
            gaps.append(gap)
            origins.append(Origin(float(place), side))
    return origins


def _spread_out(span: Span, origin: Origin | None) -> Array:
    """Return Chebyshev's points in the input itself, or in its logarithm."""
    ends = np.array([span.low, span.high])
    nodes = np.polynomial.chebyshev.chebpts1(_RUNS_EACH)
    if origin is None:
        return np.interp(nodes, [-1, 1], ends)
    return origin.from_log(np.interp(nodes, [-1, 1], origin.to_log(ends)))


def _misfit(variable: Array, rows: Array) -> float:
    """Return the worst column's rms error over its spread. A wide one may be its logarithm."""
    points = np.interp(variable, [variable.min(), variable.max()], [-1, 1])[None]

    def errors(columns: Array) -> Array:
        left = Polynomial.fitted(points, columns, _DEGREE)(points) - columns
        scale = columns.std(axis=0) + _NO_ERROR * abs(columns).max(axis=0)
        return left.std(axis=0) / np.where(scale > 0, scale, 1)

    rows = np.where(np.isfinite(rows), rows, 0)  # such a column is the same in every run
    found, wide = errors(rows), log_columns(rows)
    found[wide] = np.minimum(found[wide], errors(np.log(rows[:, wide])))
    return max(found.max(), _NO_ERROR)
