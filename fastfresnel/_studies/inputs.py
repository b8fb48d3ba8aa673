"""Sorts a study's inputs into constants and random factors, and draws each factor's values."""

import contextlib
import itertools
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays.operands import Array
from .._support.messages import warn
from ..kernels.draws import Law
from ..kernels.variates import NORMAL, UNIFORM
from .model import as_input, as_json, label

#: One 1-D array of samples for each random input.
Draws = dict[str, Array]
#: How many extreme samples there are, besides their opposites.
_CORNERS = 4
#: The shares at which quantiles are compared with draws, and the chance of a false alarm at each.
_COMPARED_SHARES, _FALSE_ALARM = np.array([1e-6, 0.02, 0.25, 0.5, 0.75, 0.98, 1 - 1e-6]), 1e-9


def subset(draws: Draws, index: slice | list[int] | Array) -> Draws:
    return {name: values[index] for name, values in draws.items()}


def joined(parts: Sequence[Draws]) -> Draws:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def count_of(draws: Draws) -> int:
    return len(next(iter(draws.values())))


def _law(source: Any) -> Law | None:
    """Return a plain normal or uniform distribution as the kernels take it; or else None."""
    from scipy import stats  # late, to keep start-up quick

    kind = type(getattr(source, "dist", source))
    if kind in (type(stats.norm), type(stats.uniform)):
        given = dict(zip(("loc", "scale"), getattr(source, "args", ()), strict=False))
        given = {"loc": 0, "scale": 1, **given, **getattr(source, "kwds", {})}
        is_normal = kind is type(stats.norm)
        loc, scale = given.values()
    elif kind in (stats.Normal, type(stats.Normal())):
        is_normal, loc, scale = True, source.mean(), source.standard_deviation()
    elif kind is stats.Uniform:
        is_normal, loc, scale = False, source.a, source.b - source.a
    else:
        return None
    if np.ndim(loc) or np.ndim(scale) or not (0 < scale < math.inf and math.isfinite(loc)):
        return None
    return Law(is_normal, float(loc), float(scale))


def symmetric_root(matrix: Array) -> Array:
    """Return a root that, unlike Cholesky's, allows a singular matrix and ignores input order."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def sigma_and_correlation(covariance: Array) -> tuple[Array, Array]:
    """Split a covariance matrix. An input with no spread has a row of zeros in the correlation."""
    sigma = np.sqrt(np.diag(covariance))
    divisor = np.where(sigma > 0, sigma, 1)
    return sigma, covariance / divisor / divisor[:, None]


class Factor:
    """One random input, or a correlated group."""

    def __init__(self, names: tuple[str, ...], distribution: Any) -> None:
        self.names, self.distribution = names, distribution
        self.law = _law(distribution) if len(names) == 1 else None
        self.root = None  # of a normal group's covariance
        if hasattr(distribution, "cov_object"):
            # Factor the correlation: a small variance would drown in a large one's rounding.
            sigma, correlation = sigma_and_correlation(distribution.cov)
            self.root = sigma[:, None] * symmetric_root(correlation)
        #: What our own kernels draw for each name, if they can. NumPy's streams may change from
        #: release to release. A group's standard normals are then correlated.
        self.drawn_law = self.law if self.root is None else Law(True, 0.0, 1.0)
        #: Two values, which show their type.
        self._example = np.zeros(2) if self.drawn_law else self._draw_example()

    def _draw_example(self) -> Array:
        try:
            values = self.from_scipy(2, np.random.default_rng(0))
        except ValueError as error:
            raise ValueError(f"input {label(self.names)!r} cannot be drawn: {error}") from None
        if self.has_no_support() and np.isnan(values).all():
            raise ValueError(
                f"input {label(self.names)!r} has invalid parameters; for no spread, give a number"
            )
        return values

    def has_no_support(self) -> bool:
        """Return whether the support is NaN, as for invalid parameters or for a scale of 0."""
        support = getattr(self.distribution, "support", None)
        with np.errstate(invalid="ignore"):
            return callable(support) and bool(np.isnan(support()).all())

    def from_bits(self, bits: Array) -> Array:
        """Turn a row of random 64-bit words for each name into values, overwriting the words."""
        words = bits.view(float)
        if self.law is not None:
            kernel = NORMAL if self.law.is_normal else UNIFORM
            return kernel.ufunc(64)(words, self.law.location, self.law.scale, words)
        if self.root is not None:
            return self.correlated(NORMAL.ufunc(64)(words, 0.0, 1.0, words), self.root)
        return self.quantiles(UNIFORM.ufunc(64)(words, 0.0, 1.0, words))

    def from_scipy(self, count: int, rng: np.random.Generator | None) -> Array:
        source = self.distribution
        if hasattr(source, "rvs"):
            return self._checked(source.rvs(size=count, random_state=rng), count)
        return self._checked(source.sample(count, rng=rng), count)

    def quantiles(self, shares: Array) -> Array:
        source = self.distribution
        inverse = getattr(source, "ppf", None) or getattr(source, "icdf", None)
        if inverse is None or len(self.names) > 1:
            raise ValueError(
                f"input {label(self.names)!r} has no quantile function for Sobol' sampling; "
                "a group must be a multivariate_normal"
            )
        if self.has_no_support():
            return np.full(shares.shape, self._example.item(0))
        return self.typed(self._checked(inverse(shares[0]), shares.shape[1]))

    def correlated(self, normals: Array, root: Array) -> Array:
        # A plain sum, unlike BLAS, has the same bits on any threads.
        return self.distribution.mean[:, None] + (root[:, :, None] * normals).sum(axis=1)

    def at_shares(self, shares: list[float], trial: Draws) -> Array:
        """Return each name's quantiles; or the `trial`'s, if the distribution gives none."""
        if self.root is not None:
            from scipy.special import ndtri

            sigma = np.sqrt(np.diag(self.distribution.cov))
            return self.distribution.mean[:, None] + np.outer(sigma, ndtri(shares))
        # It may have no such function, or inherit one that cannot work without a density.
        with contextlib.suppress(ValueError, NotImplementedError, RuntimeError):
            return self.quantiles(np.array([shares]))
        return np.quantile([trial[name] for name in self.names], shares, axis=1, method="nearest").T

    def draws_belie_quantiles(self, trial: Draws) -> bool:
        """Return whether far too many of the trial's draws lie to one side of some quantile."""
        from scipy import stats

        if self.drawn_law is not None or len(self.names) > 1:
            return False
        values, shares = trial[self.names[0]], _COMPARED_SHARES
        with warnings.catch_warnings(action="ignore"):  # the user did not ask for these
            quantiles = self.at_shares(shares.tolist(), trial).T
        below, above = (values < quantiles).sum(axis=1), (values > quantiles).sum(axis=1)
        chances = stats.binom.sf([below - 1, above - 1], len(values), [shares, 1 - shares])
        return bool(chances.min() < _FALSE_ALARM)

    def draws_integers(self) -> bool:
        return self._example.dtype.kind in "biu"

    def typed(self, values: Array) -> Array:
        """Convert quantiles or stored values, which are floats, back to any integer type."""
        if self.draws_integers() and (values % 1 == 0).all():
            return values.astype(self._example.dtype)
        return values

    def _checked(self, values: Array, count: int) -> Array:
        if np.size(values) != count * len(self.names):
            raise ValueError("it must draw one value for each of its names")
        return np.reshape(values, (count, -1)).T


class Inputs:
    """A study's inputs, sorted into random factors and constants."""

    def __init__(self, inputs: Mapping[Any, Any]) -> None:
        self.factors: list[Factor] = []
        self.constants: dict[str, Any] = {}
        for key, value in inputs.items():
            names = (key,) if isinstance(key, str) else tuple(key)
            if hasattr(value, "rvs") or hasattr(value, "icdf"):
                if getattr(value, "dim", len(names)) != len(names):
                    raise ValueError(f"input {key!r} needs a tuple of {value.dim} names as its key")
                self.factors.append(Factor(names, value))
            elif isinstance(key, str):
                # A tuple, such as a waveguide's two sizes, is one constant and not an axis.
                self.constants[key] = value if isinstance(value, tuple) else as_input(key, value)
            else:
                raise ValueError(f"input {key!r} is a group, and needs a multivariate distribution")
        if not self.factors:
            raise ValueError("inputs must hold at least one scipy.stats distribution")
        self.factors.sort(key=lambda factor: factor.names)  # the dict's order must not matter
        self.names = [name for factor in self.factors for name in factor.names]
        if len({*self.names, *self.constants}) < len(self.names) + len(self.constants):
            raise ValueError("inputs name an argument twice")

    def described(self) -> str:
        """Return the random inputs' distributions, as JSON."""
        return as_json({factor.names: factor.distribution for factor in self.factors})

    def check_quantiles(self, trial: Draws) -> None:
        """Warn of a distribution that is not the same to the two samplers."""
        for factor in self.factors:
            if factor.draws_belie_quantiles(trial):
                warn(
                    f"input {label(factor.names)!r} draws values that do not follow its own "
                    "quantiles, as when SciPy wraps an angle into ±π. Random samples follow the "
                    "draws; Sobol' points, surrogates and the nominal value follow the quantiles"
                )

    def named(self, groups: Iterable[Array]) -> Draws:
        """Put each factor's rows under their names."""
        return dict(zip(self.names, itertools.chain.from_iterable(groups), strict=True))

    def grouped(self, table: Array) -> Iterator[tuple[Factor, Array]]:
        """Yield each factor with its rows of a table that has one row for each name."""
        start = 0
        for factor in self.factors:
            yield factor, table[start : start + len(factor.names)]
            start += len(factor.names)

    def from_bits(self, bits: Array) -> Draws:
        return self.named(factor.from_bits(rows) for factor, rows in self.grouped(bits))

    def from_table(self, table: Array) -> Draws:
        return self.named(factor.typed(rows) for factor, rows in self.grouped(table))

    def nominal(self, trial: Draws) -> Draws:
        """Return one sample, with each input at its median."""
        return self.named(factor.at_shares([0.5], trial) for factor in self.factors)

    def extremes(self, trial: Draws, share: float) -> Draws:
        """Return samples with every input in one tail or the other, with this `share` beyond it."""
        ends = self.named(factor.at_shares([share, 1 - share], trial) for factor in self.factors)
        sides = np.random.default_rng(0).integers(2, size=(len(ends), _CORNERS))
        sides[:, 0] = 0
        sides = np.hstack([sides, 1 - sides])
        return {name: ends[name][side] for name, side in zip(ends, sides, strict=True)}
