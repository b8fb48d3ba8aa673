"""A Monte Carlo study's store: its trial run, its running tally, and its kept samples.

Beside what every store has, resume/inputs holds the trial samples, so that opening it draws
nothing. The root attribute "distributions" holds, as JSON, the quantiles, probabilities, mean and
variance of each input that is not one of SciPy's own families. resume/state holds, in this order:

1. the counts of samples, invalid samples and passes;
2. the worst sample's score and inputs;
3. for the elements of the outputs, their counts, means, sums of squared deviations, minima,
   maxima, histograms, and counts of −∞;
4. the count of rejected samples, and 256 bytes of the first one's message.

Format 2 has no "distributions", so its inputs are checked by their draws alone. Format 1 also has
other random streams and histogram bins, no resume/inputs, and a state that ends at the histograms.
Once it is finished, the model is checked on its worst sample alone.
"""

from __future__ import annotations

import contextlib
import json
import math
import os
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import stats

from .._arrays.operands import Array
from .._support.messages import warn
from .inputs import Draws, Factor
from .model import label
from .sampled_model import SampledModel
from .sampling import Streams
from .store import TRIAL_TOLERANCE, Store, add_array, add_coordinates, write
from .tally import Bins, Limits, Tally, ranking

if TYPE_CHECKING:
    from zarr import Group

#: The dimensions of each kept variable, besides the sample.
Layout = dict[str, dict[str, int]]
_TAIL = [0, 1e-9, 1e-7, 1e-5, 1e-3]
#: The probabilities at which a distribution's quantiles are stored.
_SHARES = np.r_[_TAIL, np.arange(1, 32) / 32, 1 - np.array(_TAIL[::-1])]
_FROZEN = type(stats.norm()), type(stats.bernoulli(0.5))


def kept_bytes(layout: Layout, samples: int) -> int:
    return 8 * samples * sum(math.prod(sizes.values()) for sizes in layout.values())


class StoredSamples:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._store = Store(path)
        self.version = self._store.version
        self.seed = int(seed) if (seed := (self._store.record or {}).get("seed")) else None
        self.kept: dict[str, Any] = {}
        self._repairs: dict[str, Array] = {}
        self._profiles: dict[str, list[float]] = {}
        self._only_the_worst = False

    def trial_inputs(self, attributes: Mapping[str, Any], streams: Streams) -> Draws | None:
        """Check that the store has the same inputs, and return its trial samples if it has any."""
        store, inputs = self._store, streams.inputs
        store.check_record(attributes)
        custom = [factor for factor in inputs.factors if not _is_scipy_family(factor.distribution)]
        self._profiles = {label(factor.names): _profile(factor) for factor in custom}
        table = store.vector("inputs")
        count = len(inputs.names)
        if self.version == 1 and store.intact("resume/trial") and not custom:
            # Format 1 kept no trial inputs. Once it is finished, its worst sample will do.
            state = store.vector("state")
            if state is not None and state[0] == attributes["samples"] and np.isfinite(state[3]):
                table = state[4 : 4 + count]
                self._only_the_worst = True
        trial = None if table is None else inputs.from_table(table.reshape(count, -1))
        if store.record is not None and custom:
            self._check_distributions(custom, trial, streams)
        return trial

    def _check_distributions(
        self, factors: list[Factor], trial: Draws | None, streams: Streams
    ) -> None:
        """Check that each draws the stored samples and, from format 3, has the stored profile."""
        drawn, again = streams.trial(), streams.trial()
        profiles = json.loads((self._store.record or {}).get("distributions", "{}"))
        for factor in factors:
            name = label(factor.names)
            same = _is_close(self._profiles[name], profiles.get(name, self._profiles[name]))
            if not all(_is_close(drawn[n], again[n]) for n in factor.names):
                warn(
                    f"input {name!r} ignores its random_state, so the store cannot check its draws"
                )
            elif trial is not None:
                same &= all(_is_close(drawn[n], trial[n]) for n in factor.names)
            if not same:
                raise self._store.mismatch(f"its input {name!r} has another distribution")

    def open(
        self,
        attributes: Mapping[str, Any],
        model: SampledModel,
        trial: Draws,
        rows: Array,
        bins: Bins,
        limits: Limits | None,
        total: Tally,
        layout: Layout,
        chunk: int,
    ) -> Bins:
        """Make or check the store, put its progress into `total`, and return the bins it uses."""
        store, samples = self._store, attributes["samples"]

        def lay_out(root: Group) -> None:
            root.attrs["distributions"] = json.dumps(self._profiles)
            group = root.create_group("samples")
            add_coordinates(group, model.coordinates)
            for name, sizes in layout.items():
                shape, chunks = ((length, *sizes.values()) for length in (samples, chunk))
                add_array(group, name, ["sample", *sizes], shape, chunks, float)

        means = np.where(np.isfinite(rows), abs(rows), 0).mean(axis=0)
        vectors = {
            "trial": np.r_[bins.centre, bins.scale, means],
            "state": total.to_vector(self.version),
        }
        if self.version > 1:
            vectors["inputs"] = np.concatenate(list(trial.values()), dtype=float)
        names = {"outputs": " ".join(model.outputs), "keep_samples": int(bool(layout))}
        store.open({**attributes, **names}, vectors, lay_out, kept_bytes(layout, samples))
        peaks = np.concatenate([np.full(p.size, p.max()) for _, _, p in model.split(means)])
        if self._only_the_worst:
            stored = store.vector("trial")
        else:
            stored = store.check_trial(vectors["trial"], np.tile(peaks, 3))
        # Without the trial run nothing shows that the model is the same, so the study starts again.
        if stored is not None:
            bins = Bins(stored[: model.width], stored[model.width : -model.width], bins.tails)
            if (state := store.vector("state")) is not None:
                total.restore(state)
        if self._only_the_worst:
            self._check_the_worst(rows[0], total, ranking(limits, bins), bins.scale, peaks)
        self._repairs = {f"resume/{name}": vector for name, vector in vectors.items()}
        self._repairs |= {f"samples/{name}": c[1] for name, c in model.coordinates.items()}
        self._state = store.array("resume/state")
        self.kept = {name: store.array(f"samples/{name}") for name in layout}
        return bins

    def _check_the_worst(
        self, row: Array, total: Tally, limits: Limits, scale: Array, peaks: Array
    ) -> None:
        """Check that the model still puts the worst sample in the stored range, and as far out."""
        slack = TRIAL_TOLERANCE * peaks
        with np.errstate(invalid="ignore"):
            outside = np.maximum(limits.low - row, row - limits.high)
            low, high = (np.fmax.reduce((outside + d) / scale) for d in (-slack, slack))
        beyond = np.isfinite(row) & ((row < total.least - slack) | (row > total.most + slack))
        if beyond.any() or not low <= total.worst_excess <= high:
            raise self._store.mismatch("its model gave other values")

    def lost_chunks(self, done: int, chunk: int) -> list[int]:
        """Return the start of each finished chunk whose kept samples are missing or damaged."""
        if not self.kept:
            return []
        return [
            start
            for start in range(0, done, chunk)
            if not all(
                self._store.intact(f"samples/{name}", [start // chunk, *[0] * (array.ndim - 1)])
                for name, array in self.kept.items()
            )
        ]

    def writing(self, done: int, total: int, lost: int) -> contextlib.AbstractContextManager[None]:
        return self._store.writing(done, total, "samples", lost, self._repairs)

    def save(self, total: Tally) -> None:
        """Record progress, once the data is written. It is one chunk, which Zarr replaces whole."""
        write(self._state, ..., total.to_vector(self.version))

    def finish(self, summary: xr.Dataset) -> xr.Dataset | None:
        """Keep the summary, and return the kept samples."""
        self._store.add_group("summary", summary)
        return self._store.dataset("samples") if self.kept else None


def _is_scipy_family(distribution: Any) -> bool:
    """Return whether this is one of SciPy's families, which its name and parameters identify.

    These are not checked by drawing them again, since NumPy may change its streams.
    """
    if type(distribution) not in _FROZEN:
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


def _is_close(first: ArrayLike, second: ArrayLike) -> bool:
    """Return whether two lists of numbers differ by no more than another CPU's rounding."""
    first, second = np.asarray(first, float), np.asarray(second, float)
    if first.shape != second.shape or not np.isfinite(first).any():
        return np.array_equal(first, second, equal_nan=True)
    typical = np.median(abs(first[np.isfinite(first)]))
    return bool(np.allclose(first, second, 1e-9, 1e-12 * typical, equal_nan=True))
