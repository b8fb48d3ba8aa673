"""Runs and tallies one chunk of a Monte Carlo study, a batch at a time. Workers are sent this."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays.operands import Array
from .._support.threads import Block
from .doubts import Bands
from .inputs import Draws, count_of, joined
from .mixing import SampleMonitor
from .plan import SamplePlan
from .sampled_model import Rejections
from .sampling import Drawn, Streams
from .tally import Bins, Gauge, Limits, Tally, ranking

#: Each random input and each output, for every sample of a chunk. It is empty unless they are kept.
Kept = dict[str, Array]


class Piece(NamedTuple):
    """The model's rows for a few samples, and those that it rejected."""

    rows: Array
    rejections: Rejections


@dataclass(frozen=True)
class Chunks:
    """The part of a plan that a worker needs."""

    monitor: SampleMonitor
    streams: Streams
    size: int
    limits: Limits | None
    bands: Bands | None
    keep: bool

    @classmethod
    def of(cls, plan: SamplePlan) -> Chunks:
        monitor, keep = plan.trial.monitor, bool(plan.layout)
        return cls(monitor, plan.streams, plan.chunk_size, plan.bounds, plan.bands, keep)

    def gauge(self, bins: Bins) -> Gauge:
        return Gauge(bins, ranking(self.limits, bins))

    def tally(
        self, gauge: Gauge, chunk: Block, evaluated: list[Piece] | None = None
    ) -> tuple[Kept, Tally]:
        """Tally the chunk. The model is run, unless its pieces have been `evaluated` already."""
        model, (span,) = self.monitor.model, chunk
        tally = Tally(gauge.bins, len(model.inputs.names), np.int32)
        if self.bands is not None:
            tally.doubts = self.bands.no_doubts(len(model.inputs.names))
        all_rows = None if evaluated is None else np.concatenate([p.rows for p in evaluated])
        for piece in evaluated or ():
            tally.rejections.add(piece.rejections.count, piece.rejections.reason)
        parts = []
        for draws, copies in self.batches(span.start):
            count = count_of(draws)
            if all_rows is None:
                columns = model.run(draws, tally.rejections, copies)
            else:
                columns = [(slice(model.width), all_rows[tally.samples : tally.samples + count])]
            table = gauge.table_of(columns, count)
            rows = table[:count, : model.width]
            if self.keep:
                parts.append(draws | {name: v.copy() for name, v in model.split(rows).items()})
            tally.add(gauge, table, draws)
            if self.bands is not None and tally.doubts is not None:
                tally.doubts.merge(self.bands.doubts_in(rows, draws))
            if all_rows is None:  # last, since it may call the model again
                self.monitor.check(rows, draws)
        return joined(parts) if parts else {}, tally

    def batches(self, start: int) -> Iterator[Drawn]:
        """Yield the samples of the chunk that starts here."""
        stop = min(start + self.size, self.streams.samples)
        return self.streams.batches(start, stop, min(self.monitor.model.batch, self.size))

    def evaluate(self, draws: Draws) -> Piece:
        """Run the model on at most a batch of samples."""
        piece = Piece(np.empty((count_of(draws), self.monitor.model.width)), Rejections())
        self.monitor.model.fill(piece.rows, draws, piece.rejections)
        self.monitor.check(piece.rows, draws)
        return piece
