"""The inputs that a surrogate covers, and the places in them where the real model is run.

Each random input becomes a *coordinate*, which runs from −1 to 1. That is linear in the input; or,
for a skewed input that is given an *origin*, in the logarithm of its distance from there. A
correlated group becomes as many independent coordinates as it has degrees of freedom.

A *bounded* input, such as a uniform one, is covered from end to end. The others are covered out to
a sphere, whose radius is in standard deviations if they are normal. An input of another shape is
measured by its *score*: the value that a normal input has at the same quantile.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.operands import Array
from ..._support.blas import one_blas_thread
from ..inputs import Draws, Factor, Inputs, sigma_and_correlation
from ..model import FitError, label

#: The share of all samples that lies outside the sphere, and so goes to the real model.
_OUTSIDE = 1e-5
#: The scores that each coordinate is tabulated at, as shares of the sphere's radius.
_SCORES = np.linspace(-1, 1, 33)
#: An input is bounded if all but its rarest values span this much of its whole range.
_BOUNDED_SPAN = 0.95
#: An input is fixed by others in its group if they leave under this share of its variance.
_NO_FREEDOM = 1e-12
#: How far a group that is tied together may be from its tie, in standard deviations.
_TIE_TOLERANCE = 1e-5
#: Edges are tried this far in, since a model may be undefined at the very end of an input.
_NEARLY_ONE = 1 - 1e-6
_MOST_CORNERS = 16


class Origin(NamedTuple):
    """A place beyond an input's range. Its `side` is 1 if the input lies above it, or else −1."""

    place: float
    side: int

    def to_log(self, values: Array) -> Array:
        """Return the logarithm of the distance, which rises with the values. It is NaN beyond."""
        with np.errstate(all="ignore"):
            return self.side * np.log(self.side * np.subtract(values, self.place, dtype=float))

    def from_log(self, logs: Array) -> Array:
        return self.place + self.side * np.exp(self.side * logs)


class Span(NamedTuple):
    """Where a lone input's values lie: in the region, and at the very most."""

    least: float
    low: float
    median: float
    high: float
    most: float


class Region(NamedTuple):
    """Inputs x and coordinates t, which are related by x = centre + to_inputs @ t.

    If an input has an origin, x is that logarithm and not the input itself.
    """

    names: tuple[str, ...]
    centre: Array
    to_inputs: Array
    to_coordinates: Array
    #: How far each input may be from the value that the coordinates give it.
    slack: Array
    #: The numbers of the coordinates that are not bounded, and their values at `_SCORES`.
    unbounded: Array
    quantiles: Array
    origins: dict[str, Origin]

    @classmethod
    def of(cls, inputs: Inputs, origins: Mapping[str, Origin]) -> Region:
        from scipy import linalg  # late, since a sweep imports this module too

        radius = _radius(inputs)
        parts = [
            _of_one_input(factor, radius, origins.get(factor.names[0]))
            if factor.root is None
            else _of_group(factor, radius)
            for factor in inputs.factors
        ]
        tables = [table for part in parts for table in part.quantiles]
        unbounded = [k for k, table in enumerate(tables) if table is not None]
        return cls(
            names=tuple(inputs.names),
            centre=np.concatenate([part.centre for part in parts]),
            to_inputs=linalg.block_diag(*(part.to_inputs for part in parts)),
            to_coordinates=linalg.block_diag(*(part.to_coordinates for part in parts)),
            slack=np.concatenate([part.slack for part in parts]),
            unbounded=np.array(unbounded, np.intp),
            quantiles=np.array([tables[k] for k in unbounded]),
            origins=dict(origins),
        )

    def as_data(self) -> dict[str, Any]:
        """Return plain data, which `from_data` takes."""
        return self._asdict() | {"origins": {k: tuple(each) for k, each in self.origins.items()}}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Region:
        origins = {name: Origin(*each) for name, each in data.get("origins", {}).items()}
        fields: dict[str, Any] = data | {"names": tuple(data["names"]), "origins": origins}
        return cls(**fields)

    @property
    def dimensions(self) -> int:
        return len(self.to_coordinates)

    def locate(self, draws: Draws) -> tuple[Array, Array]:
        """Return the samples' coordinates, and whether each sample is inside the region."""
        draws = draws | {name: each.to_log(draws[name]) for name, each in self.origins.items()}
        offsets = np.array([draws[name] for name in self.names], float)
        offsets -= self.centre[:, None]
        with one_blas_thread(), np.errstate(invalid="ignore", over="ignore"):
            points = self.to_coordinates @ offsets
            inside = (abs(points) <= 1).all(axis=0)
            if self.dimensions < len(self.names):  # some inputs are fixed, or tied together
                errors = abs(offsets - self.to_inputs @ points)
                inside &= (errors <= self.slack[:, None]).all(axis=0)
        if self.unbounded.size:
            tables = zip(self.unbounded, self.quantiles, strict=True)
            inside &= sum(np.interp(points[k], table, _SCORES) ** 2 for k, table in tables) <= 1
        return points, inside

    def spread_out(self, shares: Array) -> Draws:
        """Turn points that are even in the unit cube into samples that are good to fit to.

        They crowd toward the edges, as Chebyshev's points do, which keeps a polynomial steady.
        """
        from scipy import special

        points = -np.cos(np.pi * shares)
        normal = special.ndtri(shares[self.unbounded])
        points[self.unbounded] = normal / np.sqrt(len(normal) / 2 + (normal**2).sum(axis=0))
        return self._samples_at(points)

    def edges(self) -> Draws:
        """Return samples on the boundary: each coordinate's two ends, and some corners."""
        count = self.dimensions
        if 2**count <= _MOST_CORNERS:
            corners = np.array(list(itertools.product((-1.0, 1.0), repeat=count))).T
        else:
            bits = np.random.SFC64(0).random_raw((count, _MOST_CORNERS // 2)) & 1
            signs = 1 - 2.0 * bits
            signs[:, 0] = 1
            corners = np.hstack([signs, -signs])
        corners[self.unbounded] /= np.sqrt(max(self.unbounded.size, 1))  # onto the sphere
        return self._samples_at(np.hstack([np.eye(count), -np.eye(count), corners]))

    def _samples_at(self, places: Array) -> Draws:
        """Return the samples at these coordinates, with the unbounded ones given as scores."""
        points = places * _NEARLY_ONE
        for k, table in zip(self.unbounded, self.quantiles, strict=True):
            points[k] = np.interp(points[k], _SCORES, table)
        with one_blas_thread():
            values = self.centre[:, None] + self.to_inputs @ points
        draws = dict(zip(self.names, values, strict=True))
        return draws | {name: each.from_log(draws[name]) for name, each in self.origins.items()}


class _Part(NamedTuple):
    """One factor's part of a `Region`. A bounded coordinate has None for its quantiles."""

    centre: Array
    to_inputs: Array
    to_coordinates: Array
    slack: Array
    quantiles: list[Array | None]


def spans(inputs: Inputs) -> dict[str, Span]:
    """Return the span of each input that is not in a group."""
    radius, found = _radius(inputs), {}
    for factor in inputs.factors:
        if factor.root is None:
            covered = _covered(factor, radius)
            least, median, most = _quantiles(factor, [0, 0.5, 1])
            found[factor.names[0]] = Span(least, covered[0], median, covered[-1], most)
    return found


def _radius(inputs: Inputs) -> float:
    from scipy import stats

    for factor in inputs.factors:
        _check_continuous(factor)
    unbounded_count = sum(_unbounded_count(factor) for factor in inputs.factors)
    return stats.chi.isf(_OUTSIDE, max(unbounded_count, 1))


def _quantiles(factor: Factor, shares: Array | list[float]) -> Array:
    return factor.quantiles(np.array([shares]))[0].astype(float)


def _check_continuous(factor: Factor) -> None:
    if factor.root is not None:
        return
    name = label(factor.names)
    try:
        values = _quantiles(factor, np.linspace(0.001, 0.999, 64))
    except (ValueError, NotImplementedError, RuntimeError):
        raise FitError(
            f"input {name!r} has no quantile function, which a surrogate needs; "
            "a group must be a multivariate_normal"
        ) from None
    is_fixed = factor.has_no_support()
    if not is_fixed and (factor.draws_integers() or (np.diff(values) <= 0).any()):
        raise FitError(
            f"input {name!r} is discrete, and a surrogate needs inputs that vary smoothly; "
            "fit one for each of its values, or use the model itself"
        )


def _is_bounded(factor: Factor) -> bool:
    least, low, high, most = _quantiles(factor, [0, _OUTSIDE, 1 - _OUTSIDE, 1])
    return bool(high - low >= _BOUNDED_SPAN * (most - least))


def _unbounded_count(factor: Factor) -> int:
    if factor.root is not None:
        return _of_group(factor, 1).to_inputs.shape[1]
    return 0 if _is_bounded(factor) else 1


def _covered(factor: Factor, radius: float) -> Array:
    """Return a bounded input's two ends, or else its values at `_SCORES`."""
    from scipy import special

    return _quantiles(factor, [0, 1] if _is_bounded(factor) else special.ndtr(radius * _SCORES))


def _of_one_input(factor: Factor, radius: float, origin: Origin | None) -> _Part:
    values = _covered(factor, radius)
    if origin is not None:
        values = origin.to_log(values)
    centre, half = (values[-1] + values[0]) / 2, (values[-1] - values[0]) / 2
    if half == 0:  # a normal input with σ = 0 is fixed, and has no coordinate
        return _Part(np.array([centre]), np.empty((1, 0)), np.empty((0, 1)), np.zeros(1), [])
    return _Part(
        centre=np.array([centre]),
        to_inputs=np.array([[half]]),
        to_coordinates=np.array([[1 / half]]),
        slack=np.array([np.inf]),
        quantiles=[None if _is_bounded(factor) else (values - centre) / half],
    )


def _of_group(factor: Factor, radius: float) -> _Part:
    """A normal group's coordinates are the inputs, freed of their correlation one by one."""
    sigma, left = sigma_and_correlation(factor.distribution.cov)
    # Cholesky's method, passing over any input that the earlier ones fix. Unlike eigenvectors,
    # its result is unique, and so is the same on every machine.
    columns = []
    for k in range(len(sigma)):
        if left[k, k] > _NO_FREEDOM:
            columns.append(left[:, k] / np.sqrt(left[k, k]))
            left = left - np.outer(columns[-1], columns[-1])
    root = radius * np.reshape(columns, (len(columns), len(sigma))).T
    return _Part(
        centre=factor.distribution.mean,
        to_inputs=sigma[:, None] * root,
        to_coordinates=np.linalg.pinv(root) / np.where(sigma > 0, sigma, 1),
        slack=_TIE_TOLERANCE * sigma,
        quantiles=[_SCORES] * len(columns),
    )
