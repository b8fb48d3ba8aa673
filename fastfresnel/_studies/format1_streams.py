"""The random streams of store format 1. They are kept so that a study begun on them can finish."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special, stats

from .._arrays.operands import Array
from .._support.messages import warn
from .inputs import Draws, Factor, symmetric_root
from .model import label
from .sampling import MAIN, SOBOL_RUN, Streams, generator


def _correlated(factor: Factor, normals: Array) -> Array:
    return factor.correlated(normals, symmetric_root(factor.distribution.cov))


class Format1Streams(Streams):
    #: The most samples drawn at once, on which these streams depend.
    BATCH_SAMPLES = 2**16

    def warn_of_lost_variances(self) -> None:
        """Warn if factoring a group's covariance whole, as these streams do, lost a variance."""
        for factor in self.inputs.factors:
            if factor.root is not None:
                drawn = (symmetric_root(factor.distribution.cov) ** 2).sum(axis=1)
                if not np.allclose(drawn, np.diag(factor.distribution.cov), 1e-3, 0):
                    warn(
                        f"release 0.1.0 began this store, and drew {label(factor.names)!r} "
                        "with the wrong spread; run the study again in a new store"
                    )

    def _random(self, stream: int, counts: dict[int, int]) -> Iterator[Draws]:
        place = (stream, min(counts)) if stream == MAIN else (stream,)
        rng = generator(self.seed, *place)
        for count in counts.values():
            yield self.inputs.named(
                factor.from_scipy(count, rng)
                if factor.root is None
                else _correlated(factor, rng.standard_normal((len(factor.names), count)))
                for factor in self.inputs.factors
            )

    def _sobol(self, counts: dict[int, int], size: int) -> Iterator[Draws]:
        run, skipped = divmod(min(counts), SOBOL_RUN)
        engine = stats.qmc.Sobol(len(self.inputs.names), rng=generator(self.seed, MAIN, run))
        if skipped:
            engine.fast_forward(skipped)
        for count in counts.values():
            # Half a step keeps the points off 0, where a quantile is infinite.
            points = engine.random(size).T[:, :count] + 0.5 ** (engine.bits + 1)
            yield self.inputs.named(
                factor.quantiles(rows)
                if factor.root is None
                else _correlated(factor, special.ndtri(rows))
                for factor, rows in self.inputs.grouped(points)
            )
