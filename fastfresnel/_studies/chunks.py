"""Runs and tallies the chunks of a Monte Carlo study: whole, or in pieces if the model is slow.

A *piece* is a few samples of a chunk. A worker only evaluates it, and the caller tallies the chunk
once it has all the pieces. So the size of a piece, which comes from a timing, changes no result.
The trial run, which places the histogram's bins, is then run in pieces too.
"""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array
from . import pace
from .inputs import Draws, count_of, joined, subset
from .mixing import SampleMonitor
from .runner import run_chunks
from .sampled_model import Rejections, SampledModel
from .sampling import Streams
from .stored_samples import PIECES, TRIAL_PIECES, StoredSamples
from .tally import Batch, Bins, Limits, Tally, ranking

#: Each random input and each output, for every sample of a chunk. It is empty unless they are kept.
Kept = dict[str, Array]


class Piece(NamedTuple):
    rows: Array
    rejections: Rejections


@dataclass(frozen=True)
class Chunks:
    """A study's chunks, of `size` samples each. A chunk is known by its first sample."""

    monitor: SampleMonitor
    streams: Streams
    size: int
    limits: Limits | None
    keep: bool

    def tally(
        self, bins: Bins, start: int, evaluated: list[Piece] | None = None
    ) -> tuple[Tally, Kept]:
        """Tally the chunk. The model is run, unless its pieces have been `evaluated` already."""
        model = self.monitor.model
        tally = Tally(bins, len(model.inputs.names), np.int32)
        batch = Batch(min(model.batch, len(self.span(start))), bins, ranking(self.limits, bins))
        all_rows = None if evaluated is None else np.concatenate([p.rows for p in evaluated])
        for piece in evaluated or ():
            tally.rejections.add(piece.rejections.count, piece.rejections.reason)
        parts = []
        for draws in self.batches(start):
            rows = batch.rows(count_of(draws))
            if all_rows is None:
                self.fill(rows, draws, tally.rejections)
            else:
                rows[:] = all_rows[tally.samples : tally.samples + len(rows)]
            if self.keep:
                parts.append(draws | {name: v.copy() for name, v in model.split(rows).items()})
            tally.add(batch, draws)
        return tally, joined(parts) if parts else {}

    def span(self, start: int) -> range:
        return range(start, min(start + self.size, self.streams.samples))

    def batches(self, start: int) -> Iterator[Draws]:
        size = min(self.monitor.model.batch, self.size)
        return self.streams.batches(start, self.span(start).stop, size)

    def fill(self, rows: Array, draws: Draws, rejections: Rejections) -> None:
        self.monitor.model.fill(rows, draws, rejections)
        self.monitor.check(rows, draws)


def piece_size(model: SampledModel, streams: Streams, chunk: int) -> int | None:
    """Time the model. Return the samples in a piece, or None if whole chunks are quick enough."""

    def run(count: int) -> int:
        return len(model.evaluate(streams.spare(count, count)))

    size = pace.task_size(run, chunk, streams.samples)
    # Like a chunk and a batch, it is a power of two, so that it divides both.
    return None if size is None else min(2 ** int(math.log2(size)), model.batch)


#: A piece to run: TRIAL_PIECES or PIECES, and its first sample.
Job = tuple[str, int]


@dataclass(frozen=True)
class Pieces:
    """Runs a slow model in pieces of `size` samples, and keeps them in any store."""

    chunks: Chunks
    trial: Draws
    size: int
    store: StoredSamples | None

    def saved_up_to(self, start: int) -> int:
        """Return the first sample, from the start of a chunk on, that no saved piece holds."""
        samples = self.chunks.streams.samples
        while start < samples and self.store and self.store.has_piece(PIECES, start // self.size):
            start += self.size
        return start

    def run(
        self,
        starts: Iterable[int],
        consume_chunk: Callable[[int, tuple[Tally, Kept]], None],
        report: Callable[[int], None],
        client: Any,
        workers: int | None,
    ) -> Bins:
        """Do as `run_chunks` does, and return the bins. `report` gets the samples done so far."""
        trial_span = range(count_of(self.trial))
        trial_done = self._saved(TRIAL_PIECES, trial_span)
        done: dict[int, list[Piece]] = {}  # for each chunk that is under way, by its start

        def jobs() -> Iterator[Job]:
            # The trial takes turns with the first chunk, so that progress shows from the start.
            waiting = collections.deque(trial_span[:: self.size][len(trial_done) :])
            for span in map(self.chunks.span, starts):
                done[span.start] = self._saved(PIECES, span)
                for first in span[:: self.size][len(done[span.start]) :]:
                    is_last = first + self.size >= span.stop
                    for _ in range(len(waiting) if is_last else min(len(waiting), 1)):
                        yield TRIAL_PIECES, waiting.popleft()
                    yield PIECES, first
            yield from ((TRIAL_PIECES, first) for first in waiting)

        @cache  # it is first asked for once the trial is done
        def bins() -> Bins:
            return Bins.around(np.concatenate([piece.rows for piece in trial_done]), tails=True)

        def consume(job: Job, piece: Piece) -> None:
            name, first = job
            if name == TRIAL_PIECES:
                trial_done.append(piece)
                self._save(job, piece)
                return
            span = self.chunks.span(first - first % self.chunks.size)
            done[span.start].append(piece)
            if first + self.size < span.stop:
                self._save(job, piece)
                report(first + self.size)
                return
            # A chunk's last piece is never saved: the tally is, and the pieces are then not needed.
            consume_chunk(span.start, self.chunks.tally(bins(), span.start, done.pop(span.start)))
            if self.store is not None:
                self.store.remove_pieces_before(first // self.size)

        task = partial(_run_piece, self.chunks, self.trial, self.size)
        run_chunks(task, jobs(), consume, client, workers)
        return bins()

    def _save(self, job: Job, piece: Piece) -> None:
        name, first = job
        if self.store is not None:
            self.store.save_piece(name, first // self.size, *piece)

    def _saved(self, name: str, span: range) -> list[Piece]:
        """Return the saved pieces of these samples, up to the first that is missing."""
        pieces: list[Piece] = []
        for first in span[:: self.size]:
            rows = np.empty((min(self.size, span.stop - first), self.chunks.monitor.model.width))
            rejections = self.store.piece(name, first // self.size, rows) if self.store else None
            if rejections is None:
                break
            pieces.append(Piece(rows, rejections))
        return pieces


def _run_piece(chunks: Chunks, trial: Draws, size: int, job: Job) -> Piece:
    (name, first), model = job, chunks.monitor.model
    source, offset = trial, first
    if name == PIECES:
        # Some distributions can only be drawn in order, so the chunk is drawn from its start.
        batches = chunks.batches(first - first % chunks.size)
        skipped, offset = divmod(first % chunks.size, model.batch)
        source = next(itertools.islice(batches, skipped, None))
    draws = subset(source, slice(offset, offset + size))
    piece = Piece(np.empty((count_of(draws), model.width)), Rejections())
    chunks.fill(piece.rows, draws, piece.rejections)
    return piece
