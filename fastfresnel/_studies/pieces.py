"""Runs a slow model's Monte Carlo study in pieces, which give the same result as whole chunks.

A *piece* is a few samples of a chunk. A worker only evaluates it, and the caller tallies the chunk
once it has all the pieces. So the size of a piece, which comes from a timing, changes no result.
The trial run, which places the histogram's bins, is run in pieces too.

A store has a table of pieces for the trial run, and one for the chunk that is under way. A row is
one piece: the model's rows end to end, and at its end the piece's rejections. Only the rows that
are needed are there.
"""

from __future__ import annotations

import collections
import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._support.threads import Block
from .arrays import Layout, Variable
from .chunks import Chunks, Piece
from .inputs import Draws, count_of, subset
from .ledger import Ledger
from .plan import SamplePlan
from .runner import run_chunks
from .sampled_model import REJECTIONS_LENGTH, Rejections
from .tally import Gauge, Tally

_TRIAL, _MAIN = "trial_pieces", "pieces"


class _Job(NamedTuple):
    """A piece to run: its table, and its first sample."""

    table: str
    first: int


def piece_tables(plan: SamplePlan) -> Layout:
    """Return the tables that a store needs for the pieces. A quick model has none."""
    if plan.task_shape is None:
        return {}
    (size,) = plan.task_shape
    length = size * plan.model.width + REJECTIONS_LENGTH
    tables = {}
    for name, samples in (_TRIAL, count_of(plan.trial.draws)), (_MAIN, plan.size):
        dims, shape = (f"{name}_number", "piece_value"), (math.ceil(samples / size), length)
        tables[name] = Variable(dims, shape, (1, length), np.dtype(float))
    return tables


class PieceRun:
    """One run of a slow model, in pieces of `size` samples."""

    def __init__(self, plan: SamplePlan, ledger: Ledger[Tally, Any], size: int) -> None:
        self._plan, self._ledger, self._size = plan, ledger, size
        self._chunks = Chunks.of(plan)
        #: The pieces of the trial run that are done.
        self._trial_done: list[Piece] = []
        #: The chunks that are under way, oldest first, each with its pieces that are done.
        self._under_way: collections.deque[tuple[Block, list[Piece]]] = collections.deque()

    def run(self, client: Any, workers: int | None) -> None:
        """Run and commit all that remains."""
        task = functools.partial(_run_job, self._chunks, self._plan.trial.tried, self._size)
        with self._ledger.writing(self._samples_saved()):
            run_chunks(self._ledger.guarded(task), self._jobs(), self._take, client, workers)
            self._ledger.total.bins = self._gauge.bins

    def _samples_saved(self) -> int:
        """Return the samples that are in the total, or in the saved pieces that follow it."""
        done = self._ledger.total.samples
        while done < self._plan.size and self._ledger.has_piece(_MAIN, done // self._size):
            done += self._size
        return done

    def _jobs(self) -> Iterator[_Job]:
        """Yield the pieces that are not saved. The trial's all come before a chunk's last.

        As it reaches a chunk, it loads the saved pieces and puts the chunk among those under way.
        `_take` gets the results in this same order, so it always adds to the oldest of those.
        """
        trial = range(count_of(self._plan.trial.tried))
        self._trial_done = self._load(_TRIAL, trial)
        waiting = collections.deque(trial[:: self._size][len(self._trial_done) :])
        for chunk in self._ledger.remaining():
            span = range(chunk[0].start, chunk[0].stop)
            done = self._load(_MAIN, span)
            self._under_way.append((chunk, done))
            for first in span[:: self._size][len(done) :]:
                # The trial takes turns with the first chunk, so that progress shows from the start.
                is_last = first + self._size >= span.stop
                for _ in range(len(waiting) if is_last else min(len(waiting), 1)):
                    yield _Job(_TRIAL, waiting.popleft())
                yield _Job(_MAIN, first)
        yield from (_Job(_TRIAL, first) for first in waiting)

    def _take(self, job: _Job, piece: Piece) -> None:
        """Save the next piece; or if it ends its chunk, commit that."""
        if job.table == _TRIAL:
            self._trial_done.append(piece)
            self._save(job, piece)
            return
        chunk, done = self._under_way[0]
        done.append(piece)
        if job.first + self._size < chunk[0].stop:
            self._save(job, piece)
            self._ledger.report(job.first + self._size)
            return
        # A chunk's last piece is never saved: the tally is, and the pieces are then not needed.
        self._under_way.popleft()
        self._ledger.commit(chunk, self._chunks.tally(self._gauge, chunk, done))
        self._ledger.remove_pieces_before(_MAIN, job.first // self._size)

    @functools.cached_property
    def _gauge(self) -> Gauge:
        """It has the histogram's bins, so it is first asked for once the trial is done."""
        rows = np.concatenate([piece.rows for piece in self._trial_done])
        return self._chunks.gauge(self._plan.format.bins_around(rows))

    def _save(self, job: _Job, piece: Piece) -> None:
        vector = np.zeros(self._size * self._plan.model.width + REJECTIONS_LENGTH)
        vector[: piece.rows.size] = piece.rows.ravel()
        vector[-REJECTIONS_LENGTH:] = piece.rejections.to_vector()
        self._ledger.save_piece(job.table, job.first // self._size, vector)

    def _load(self, table: str, span: range) -> list[Piece]:
        """Return the saved pieces of these samples, up to the first that is missing."""
        pieces, width = [], self._plan.model.width
        for first in span[:: self._size]:
            vector = self._ledger.piece(table, first // self._size)
            if vector is None:
                break
            rows = vector[: min(self._size, span.stop - first) * width].reshape(-1, width)
            pieces.append(Piece(rows, Rejections.ending(vector)))
        return pieces


def _run_job(chunks: Chunks, trial: Draws, size: int, job: _Job) -> Piece:
    source, offset = trial, job.first
    if job.table == _MAIN:
        # Some distributions can only be drawn in order, so the chunk is drawn from its start.
        within = job.first % chunks.size
        skipped, offset = divmod(within, chunks.monitor.model.batch)
        source = next(itertools.islice(chunks.batches(job.first - within), skipped, None)).draws
    return chunks.evaluate(subset(source, slice(offset, offset + size)))
