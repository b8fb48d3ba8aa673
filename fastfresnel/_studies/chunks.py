"""Runs and tallies the chunks of a Monte Carlo study: whole, or in pieces if the model is slow.

A *piece* is a few samples of a chunk. A worker only evaluates it, and the caller tallies the chunk
once it has all the pieces. So the size of a piece, which comes from a timing, changes no result.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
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
from .tally import Batch, Bins, Limits, Tally

#: Each random input and each output, for every sample of a chunk. It is empty unless they are kept.
Kept = dict[str, Array]


class Piece(NamedTuple):
    rows: Array
    rejections: Rejections


@dataclass(frozen=True)
class Chunks:
    """Runs the chunk that starts at a given sample."""

    monitor: SampleMonitor
    streams: Streams
    size: int
    bins: Bins
    limits: Limits
    keep: bool

    def __call__(self, start: int, evaluated: list[Piece] | None = None) -> tuple[Tally, Kept]:
        """Tally the chunk. The model is run, unless its pieces have been `evaluated` already."""
        model = self.monitor.model
        tally = Tally(self.bins, len(model.inputs.names), np.int32)
        batch = Batch(min(model.batch, len(self.span(start))), self.bins, self.limits)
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


@dataclass(frozen=True)
class Pieces:
    """Runs a slow model in pieces of `size` samples, and keeps them in any store."""

    size: int
    store: StoredSamples | None
    client: Any
    workers: int | None

    def saved_up_to(self, start: int, samples: int) -> int:
        """Return the first sample, from the start of a chunk on, that no saved piece holds."""
        while start < samples and self.store and self.store.has_piece(PIECES, start // self.size):
            start += self.size
        return start

    def run_trial(self, model: SampledModel, trial: Draws) -> Array:
        """Return the model's rows for the trial samples."""
        span = range(count_of(trial))
        done = self._saved(TRIAL_PIECES, span, model.width)

        def consume(first: int, piece: Piece) -> None:
            self._save(TRIAL_PIECES, first, piece)
            done.append(piece)

        task = partial(_run_trial_piece, model, trial, self.size)
        run_chunks(task, span[:: self.size][len(done) :], consume, self.client, self.workers)
        return np.concatenate([piece.rows for piece in done])

    def run_chunks(
        self,
        chunks: Chunks,
        starts: Iterable[int],
        consume_chunk: Callable[[int, tuple[Tally, Kept]], None],
        report: Callable[[int], None],
    ) -> None:
        """Do as `run_chunks` does. Within a chunk, `report` gets the number of samples done."""
        done: dict[int, list[Piece]] = {}  # for each chunk that is under way, by its start

        def remaining() -> Iterator[int]:
            for start in starts:
                span = chunks.span(start)
                done[start] = self._saved(PIECES, span, chunks.monitor.model.width)
                yield from span[:: self.size][len(done[start]) :]

        def consume(first: int, piece: Piece) -> None:
            span = chunks.span(first - first % chunks.size)
            done[span.start].append(piece)
            if first + self.size < span.stop:
                self._save(PIECES, first, piece)
                report(first + self.size)
                return
            # A chunk's last piece is never saved: the tally is, and the pieces are then not needed.
            consume_chunk(span.start, chunks(span.start, done.pop(span.start)))
            if self.store is not None:
                self.store.remove_pieces_before(first // self.size)

        task = partial(_run_piece, chunks, self.size)
        run_chunks(task, remaining(), consume, self.client, self.workers)

    def _save(self, name: str, first: int, piece: Piece) -> None:
        if self.store is not None:
            self.store.save_piece(name, first // self.size, *piece)

    def _saved(self, name: str, span: range, width: int) -> list[Piece]:
        """Return the saved pieces of these samples, up to the first that is missing."""
        pieces: list[Piece] = []
        for first in span[:: self.size]:
            rows = np.empty((min(self.size, span.stop - first), width))
            rejections = self.store.piece(name, first // self.size, rows) if self.store else None
            if rejections is None:
                break
            pieces.append(Piece(rows, rejections))
        return pieces


def _run_trial_piece(model: SampledModel, trial: Draws, size: int, first: int) -> Piece:
    rejections = Rejections()
    return Piece(model.evaluate(subset(trial, slice(first, first + size)), rejections), rejections)


def _run_piece(chunks: Chunks, size: int, first: int) -> Piece:
    # Some distributions can only be drawn in order, so the chunk is drawn from its start.
    model, offset = chunks.monitor.model, first % chunks.size
    skipped, offset = divmod(offset, model.batch)
    batch = next(itertools.islice(chunks.batches(first - first % chunks.size), skipped, None))
    draws = subset(batch, slice(offset, offset + size))
    piece = Piece(np.empty((count_of(draws), model.width)), Rejections())
    chunks.fill(piece.rows, draws, piece.rejections)
    return piece
