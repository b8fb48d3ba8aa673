"""A Monte Carlo study's store: its trial run, its running tally, and its kept samples.

Beside what every store has, resume/inputs holds the trial samples, so that opening it draws
nothing. The root attribute "distributions" holds, as JSON, the quantiles, probabilities, mean and
variance of each input that is not one of SciPy's own families. resume/state holds, in this order:

1. the counts of samples, invalid samples and passes;
2. the worst sample's score and inputs;
3. for the elements of the outputs, their counts, means, sums of squared deviations, minima,
   maxima, histograms, and counts of −∞;
4. the count of rejected samples, and 256 bytes of the first one's message.

A slow model's store also has resume/trial_pieces and resume/pieces, for the trial run and for the
chunk that is under way. Each has a row for each piece: the model's rows end to end, and then its
rejections as in 4. Only the rows that are needed are there. resume/trial is then only a check on
the model, and the histogram's bins come from resume/trial_pieces.

Format 2 has no "distributions", so its inputs are checked by their draws alone. Format 1 also has
other random streams and histogram bins, no resume/inputs, and a state that ends at the histograms.
Once it is finished, the model is checked on its worst sample alone.
"""

import contextlib
import json
import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._arrays.operands import Array
from .._support.atomic import with_retries
from .._support.messages import warn
from .arrays import Layout, Variable, write
from .inputs import Draws, Factor, count_of
from .model import label
from .sampled_model import REJECTIONS_LENGTH, Rejections, SampledModel
from .sampling import Streams
from .store import TRIAL_TOLERANCE, Store
from .tally import Bins, Limits, Tally, ranking

TRIAL_PIECES, PIECES = "trial_pieces", "pieces"
_TAIL = [0, 1e-9, 1e-7, 1e-5, 1e-3]
#: The probabilities at which a distribution's quantiles are stored.
_SHARES = np.r_[_TAIL, np.arange(1, 32) / 32, 1 - np.array(_TAIL[::-1])]
_FROZEN = type(stats.norm()), type(stats.bernoulli(0.5))


class StoredSamples(Store):
    """A Monte Carlo study's store. Call `trial_inputs` first, and then `resume`."""

    group = "samples"
    #: Whether the model is checked on the worst sample alone, as in a finished store of format 1.
    _only_the_worst = False

    @property
    def seed(self) -> int | None:
        return int(seed) if (seed := self.record.get("seed")) else None

    @property
    def piece_size(self) -> int | None:
        return self.task_shape[0] if self.task_shape else None

    def trial_inputs(self, attributes: dict[str, Any], streams: Streams) -> Draws | None:
        """Check that the store has the same inputs, and return its trial samples if it has any."""
        inputs = streams.inputs
        self.check_record(attributes)
        custom = [factor for factor in inputs.factors if not _is_scipy_family(factor.distribution)]
        self._profiles = {label(factor.names): _profile(factor) for factor in custom}
        table = self.vector("inputs")
        count = len(inputs.names)
        if self.version == 1 and self.intact("resume/trial") and not custom:
            # Format 1 kept no trial inputs. Once it is finished, its worst sample will do.
            state = self.vector("state")
            if state is not None and state[0] == attributes["samples"] and np.isfinite(state[3]):
                table = state[4 : 4 + count]
                self._only_the_worst = True
        trial = None if table is None else inputs.from_table(table.reshape(count, -1))
        if self.record and custom:
            self._check_distributions(custom, trial, streams)
        return trial

    def _check_distributions(
        self, factors: list[Factor], trial: Draws | None, streams: Streams
    ) -> None:
        """Check that each draws the stored samples and, from format 3, has the stored profile."""
        drawn, again = streams.trial(), streams.trial()
        profiles = json.loads(self.record.get("distributions", "{}"))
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
                raise self.mismatch(f"its input {name!r} has another distribution")

    def resume(
        self,
        attributes: dict[str, Any],
        model: SampledModel,
        trial: Draws,
        rows: Array,
        limits: Limits | None,
        total: Tally,
        layout: Layout,
        piece: int | None,
    ) -> None:
        """Make or check the store, and put its progress and its bins into `total`."""
        bins = total.bins
        means = np.where(np.isfinite(rows), abs(rows), 0).mean(axis=0)
        vectors = {
            "trial": np.r_[bins.centre, bins.scale, means],
            "state": total.to_vector(self.version),
        }
        if self.version > 1:
            vectors["inputs"] = np.concatenate(list(trial.values()), dtype=float)
        names = {"outputs": " ".join(model.outputs), "keep_samples": int(bool(layout))}
        profiles = json.dumps(self._profiles)
        task_shape, private = None, {}
        if piece is not None:
            task_shape = (piece,)
            counts = {TRIAL_PIECES: count_of(trial), PIECES: attributes["samples"]}
            private = {name: _pieces(name, n, piece, model.width) for name, n in counts.items()}
        self.open(
            attributes | names,
            vectors,
            model.coordinates,
            layout,
            task_shape,
            private,
            later=[*model.outputs, "statistic"],
            distributions=profiles,
        )
        peaks = np.concatenate([np.full(p.size, p.max()) for p in model.split(means).values()])
        if self._only_the_worst:
            stored = self.vector("trial")
        else:
            stored = self.check_trial(vectors["trial"], np.tile(peaks, 3))
        # Without the trial run nothing shows that the model is the same, so the study starts again.
        if stored is not None:
            total.bins = Bins(stored[: model.width], stored[model.width : -model.width], bins.tails)
            if (state := self.vector("state")) is not None:
                total.restore(state)
        if self._only_the_worst:
            self._check_the_worst(rows[0], total, ranking(limits, total.bins), peaks)

    def _check_the_worst(self, row: Array, total: Tally, limits: Limits, peaks: Array) -> None:
        """Check that the model still puts the worst sample in the stored range, and as far out."""
        slack = TRIAL_TOLERANCE * peaks
        with np.errstate(invalid="ignore"):
            outside = np.maximum(limits.low - row, row - limits.high)
            low, high = (np.fmax.reduce((outside + d) / total.bins.scale) for d in (-slack, slack))
        beyond = np.isfinite(row) & ((row < total.least - slack) | (row > total.most + slack))
        if beyond.any() or not low <= total.worst_excess <= high:
            raise self.mismatch("its model gave other values")

    def save_piece(self, name: str, number: int, rows: Array, rejections: Rejections) -> None:
        array = self._array(f"resume/{name}")
        vector = np.zeros(array.shape[1])
        vector[: rows.size] = rows.ravel()
        vector[-REJECTIONS_LENGTH:] = rejections.to_vector()
        write(array, number, vector)

    def has_piece(self, name: str, number: int) -> bool:
        return self.intact(f"resume/{name}", (number, 0))

    def piece(self, name: str, number: int, rows: Array) -> Rejections | None:
        """Fill in a piece's rows, and return its rejections; or None, if it was not saved."""
        if (vector := self.vector(name, number)) is None:
            return None
        rows[:] = vector[: rows.size].reshape(rows.shape)
        return Rejections.ending(vector)

    def remove_pieces_before(self, number: int) -> None:
        for path in list((self.path / "resume" / PIECES).glob("[0-9]*.0")):
            if int(path.stem) < number:
                with_retries(path.unlink)


def _pieces(name: str, samples: int, piece: int, width: int) -> Variable:
    length = piece * width + REJECTIONS_LENGTH
    shape = math.ceil(samples / piece), length
    return Variable((f"{name}_number", "piece_value"), shape, (1, length), np.dtype(float))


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
