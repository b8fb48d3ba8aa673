"""All that differs between the versions of a store. No other module tests a version.

A study finishes in the format that it began in, so that its result does not depend on where it was
stopped. A study with no store, or with a new one, takes the `LATEST`.

To add a format:

1. Save stores from the last release in tests/saved, some finished and some not, with the results
   that they finish with.
2. For each thing that will differ, add a field to `Format`, with the old behaviour in the old rows.
3. Add a row that changes those fields, and put it in `FORMATS`.
4. Where the behaviour differs, read the field from the plan's or the store's `format`.
5. Update the version, and the table of upgrades, in docs/formats.md.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._arrays.operands import Array
from .._support.messages import warn
from . import sampling
from .inputs import Factor, symmetric_root
from .model import label
from .sampled_model import BATCH_SAMPLES
from .sampling import MAIN, SOBOL_RUN, TRIAL_SAMPLES, Drawn, Streams
from .tally import Bins, bin_count

#: A study is cut into about this many chunks, until they reach their largest size.
_CHUNKS = 64


@dataclass(frozen=True, kw_only=True)
class Format:
    """One version of the store. Every version keeps a sweep in the same way."""

    version: int

    # What fixes the bits of a Monte Carlo study
    streams: type[Streams]
    #: The most output values in the trial run, which places the histogram's bins.
    trial_values: int
    #: The most samples in one call of the model.
    largest_batch: int
    #: A short study has as few chunks as this, so that each can be a whole batch.
    fewest_chunks: int
    #: Whether the histogram has bins in equal ratios, far out.
    has_tails: bool
    #: Whether a positive output that spans a wide range has its low tail binned by ratio.
    bins_by_ratio: bool
    #: Whether a surrogate may take logarithms. If not, it is fitted in the plain variables.
    fits_logarithms: bool
    #: Whether the samples that a surrogate cannot decide are counted, and some are checked.
    counts_doubts: bool

    # What the store holds
    #: Whether it has the trial samples. If not, a finished one is checked on its worst sample.
    keeps_trial_inputs: bool
    #: Whether its state has the counts of −∞, and of the samples that the model rejected.
    keeps_rejections: bool
    #: Whether its chunks have checksums, and its descriptions a checked copy.
    has_checksums: bool
    #: Whether it keeps a surrogate, its checks and the shares. If not, they are done on each run.
    keeps_fit_and_shares: bool
    #: What to add to the warning of invalid samples.
    invalid_caveat: str
    #: Whether its results may be those of the walls model with its planes coupled. If not, a study
    #: file goes on with the model that it began with, and a user's function is stopped.
    has_corrected_models: bool

    # What a study file means
    #: Whether a sample is a horn as built, whose sizes need not agree as a drawing's must.
    takes_horns_as_built: bool
    #: If a percentage limit on decibels is a share of the decibels, and not of the power, the
    #: warning that says so. It has a place for the output's name.
    percent_of_decibels: str | None
    #: Whether a slow model may be given a surrogate, and a number of samples that suits it.
    adapts_to_slow_models: bool
    #: Whether it gets that surrogate even if one solve would serve all the samples.
    fits_a_lone_horn: bool

    def trial_size(self, samples: int, width: int) -> int:
        """Return the number of samples in the trial run, for rows of this width."""
        return min(max(16, min(samples, self.trial_values // width)), TRIAL_SAMPLES)

    def bins_around(self, rows: Array) -> Bins:
        return Bins.around(rows, self.has_tails, self.bins_by_ratio)

    def chunk_size(self, samples: int, width: int, batch: int) -> int:
        """Return a power of two that depends on the study alone."""
        least = 4 * bin_count(width)  # to be worth sending its tally back
        most = max(least, SOBOL_RUN // width)
        # A chunk shorter than a batch spends much of its time in Python.
        wanted = max(samples / _CHUNKS, min(samples / self.fewest_chunks, batch))
        return 2 ** int(math.log2(np.clip(wanted, least, most)))


class _FirstStreams(Streams):
    """The samples as release 0.1.0 drew them, from NumPy's and SciPy's own generators."""

    def warn_of_faults(self) -> None:
        """Warn if factoring a group's covariance whole, as these streams do, lost a variance."""
        for factor in self.inputs.factors:
            if factor.root is not None:
                drawn = (symmetric_root(factor.distribution.cov) ** 2).sum(axis=1)
                if not np.allclose(drawn, np.diag(factor.distribution.cov), 1e-3, 0):
                    warn(
                        f"release 0.1.0 began this store, and drew {label(factor.names)!r} "
                        "with the wrong spread; run the study again in a new store"
                    )

    def _random(self, stream: int, counts: dict[int, int]) -> Iterator[Drawn]:
        place = (stream, min(counts)) if stream == MAIN else (stream,)
        rng = sampling.generator(self.seed, *place)
        for count in counts.values():
            draws = self.inputs.named(
                factor.from_scipy(count, rng)
                if factor.root is None
                else _correlated(factor, rng.standard_normal((len(factor.names), count)))
                for factor in self.inputs.factors
            )
            yield Drawn(draws, {})

    def _sobol(self, counts: dict[int, int], size: int) -> Iterator[Drawn]:
        from scipy import special  # late, since a sweep does not need it

        run, skipped = divmod(min(counts), SOBOL_RUN)
        engine = sampling.scipy_sobol(
            len(self.inputs.names), rng=sampling.generator(self.seed, MAIN, run)
        )
        if skipped:
            engine.fast_forward(skipped)
        for count in counts.values():
            # Half a step keeps the points off 0, where a quantile is infinite.
            points = engine.random(size).T[:, :count] + 0.5 ** (engine.bits + 1)
            draws = self.inputs.named(
                factor.quantiles(rows)
                if factor.root is None
                else _correlated(factor, special.ndtri(rows))
                for factor, rows in self.inputs.grouped(points)
            )
            yield Drawn(draws, {})


def _correlated(factor: Factor, normals: Array) -> Array:
    return factor.correlated(normals, symmetric_root(factor.distribution.cov))


_FIRST = Format(
    version=1,
    streams=_FirstStreams,
    trial_values=2**22,
    largest_batch=2**16,
    fewest_chunks=_CHUNKS,
    has_tails=False,
    bins_by_ratio=False,
    fits_logarithms=False,
    counts_doubts=False,
    keeps_trial_inputs=False,
    keeps_rejections=False,
    has_checksums=False,
    keeps_fit_and_shares=False,
    invalid_caveat="; release 0.1.0 began this store, and may have counted valid horns",
    has_corrected_models=False,
    takes_horns_as_built=False,
    percent_of_decibels=(
        "release 0.2.0 began this store, and took the limit on {} as a percentage of the "
        "decibels; for one of the power, use a new store"
    ),
    adapts_to_slow_models=False,
    fits_a_lone_horn=True,
)
_SECOND = replace(
    _FIRST,
    version=2,
    streams=Streams,
    trial_values=2**20,
    largest_batch=BATCH_SAMPLES,
    fewest_chunks=6,
    has_tails=True,
    keeps_trial_inputs=True,
    keeps_rejections=True,
    invalid_caveat="",
    takes_horns_as_built=True,
)
# From here on the record has "distributions". Without it, inputs are checked by their draws alone.
_THIRD = replace(_SECOND, version=3, percent_of_decibels=None)
# From here on a slow model's record has "task_shape". Without it, the tasks are whole chunks.
_FOURTH = replace(_THIRD, version=4, adapts_to_slow_models=True)
_FIFTH = replace(
    _FOURTH,
    version=5,
    bins_by_ratio=True,
    fits_logarithms=True,
    counts_doubts=True,
    has_checksums=True,
    keeps_fit_and_shares=True,
    has_corrected_models=True,
    fits_a_lone_horn=False,
)

FORMATS = {each.version: each for each in (_FIRST, _SECOND, _THIRD, _FOURTH, _FIFTH)}
LATEST = FORMATS[max(FORMATS)]
