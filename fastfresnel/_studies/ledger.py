"""A ledger keeps what a study has done so far: in memory, or in a store from which it can resume.

Either kind is used in the same way, by a sweep and by a Monte Carlo study:

    with ledger.writing():
        for chunk in ledger.remaining():
            ledger.commit(chunk, run(chunk))
    ledger.finish(summarise(ledger.total, ledger.dataset()))

The chunks must be committed in the order in which `remaining` gives them, since that fixes the
bits. What differs between the two kinds of study is in their `Account`.
"""

from __future__ import annotations

import contextlib
import itertools
import posixpath
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, Protocol, Self, TypeVar

import xarray as xr

from .._arrays.operands import Array
from .._support.corrections import WithoutCorrections
from .._support.interrupts import raise_if_interrupted
from .._support.messages import note
from .._support.progress import Progress
from .._support.threads import Block
from .arrays import in_memory, write
from .plan import Plan
from .store import Outline, Store, saved_file


class Total(Protocol):
    """The sum of some chunks: a count of them, or their statistics."""

    @property
    def cases(self) -> int:
        """The points or samples that it covers."""

    def merge(self, other: Self) -> None:
        """Add the next chunk's."""


T = TypeVar("T", bound=Total)
R = TypeVar("R", contravariant=True)
Task = Callable[[Any], Any]


class Account(Protocol[T, R]):
    """How one kind of study is kept. It has a total of type T, and ends in a result of type R."""

    @property
    def plan(self) -> Plan: ...

    @property
    def group(self) -> str:
        """The store's group that holds the arrays. At the root, they share the study's record."""

    @property
    def purpose(self) -> str:
        """What a message calls the arrays, if they do not fit in memory."""

    def start(self) -> T:
        """Return the total of no chunks."""

    def outline(self) -> Outline:
        """Return what a new store begins with, besides the plan's arrays."""

    def resume(self, store: Store, outline: Outline) -> T:
        """Refuse a store that another model filled, and return the total that it holds."""

    def state_of(self, total: T) -> Array:
        """Return the total as the vector that a store keeps."""

    def finish(self, store: Store, result: R) -> None:
        """Add to the store what can be known only at the end."""


def open_ledger(
    account: Account[T, R], store: Store | None, progress: Progress | None
) -> Ledger[T, R]:
    return InMemory(account, progress) if store is None else InZarr(account, progress, store)


class Ledger(ABC, Generic[T, R]):
    """What the two ledgers share. The methods that save do nothing here."""

    #: Whether threads may write into `arrays` themselves, and then commit no arrays.
    takes_direct_writes = False

    def __init__(
        self,
        account: Account[T, R],
        progress: Progress | None,
        total: T,
        arrays: Mapping[str, Any],
        lost: list[Block],
    ) -> None:
        self._account, self._plan, self._progress = account, account.plan, progress
        #: The sum of the chunks that are done, and the arrays that they have filled.
        self.total, self.arrays = total, arrays
        #: The chunks that are in the total, but whose arrays have since been lost.
        self._lost = lost

    def remaining(self) -> Iterator[Block]:
        """Return the chunks to run: any that were lost, and then those that were never done."""
        never_done = self._plan.chunks(self.total.cases, self._plan.size)
        return itertools.chain(self._lost.copy(), never_done)

    def commit(self, chunk: Block, outcome: tuple[Mapping[str, Array], T]) -> None:
        """Keep the next chunk's arrays, and only then add its part to the total, and save that."""
        arrays, part = outcome
        for name, values in arrays.items():
            write(self.arrays[name], chunk, values)
        if self._lost:  # these come first, and were counted before
            self._lost.pop()
            return
        self.total.merge(part)
        self._save_total()
        self.report(self.total.cases)

    def report(self, done: int) -> None:
        """Tell the user of progress, unless it is only through a lost chunk."""
        if self._progress is not None and done >= self.total.cases:
            self._progress(done, self._plan.size)

    @abstractmethod
    def dataset(self) -> xr.Dataset:
        """Return the arrays, with their coordinates."""

    def guarded(self, task: Task) -> Task:
        """Return the task, made to stop if its results could not go with those that are kept."""
        return task

    def writing(self, done: int | None = None) -> contextlib.AbstractContextManager[None]:
        """Hold the ledger for a run. `done` is the cases so far, if some are in saved pieces."""
        return contextlib.nullcontext()

    def finish(self, result: R) -> None:
        """Keep the finished study's result."""

    def once(self, name: str, compute: Callable[[], Any]) -> Any:
        """Return plain data that take long to compute, unless an earlier run has saved them."""
        return compute()

    def _save_total(self) -> None:
        """Save the progress so far."""

    # A slow model's chunks take long, so their pieces are saved too, as the rows of named tables.

    def save_piece(self, table: str, number: int, vector: Array) -> None:
        """Keep a piece until its chunk is committed."""

    def has_piece(self, table: str, number: int) -> bool:
        return False

    def piece(self, table: str, number: int) -> Array | None:
        return None

    def remove_pieces_before(self, table: str, number: int) -> None:
        """Forget the pieces of the chunks that are committed."""


class InMemory(Ledger[T, R]):
    """A study with no store. It starts from nothing, and ends with the process."""

    takes_direct_writes = True

    def __init__(self, account: Account[T, R], progress: Progress | None) -> None:
        arrays = in_memory(account.plan.layout, account.purpose)
        super().__init__(account, progress, account.start(), arrays, lost=[])

    def dataset(self) -> xr.Dataset:
        plan = self._plan
        variables = {name: (plan.layout[name].dims, v) for name, v in self.arrays.items()}
        return xr.Dataset(variables, plan.coordinates, {} if self._account.group else plan.record)


class InZarr(Ledger[T, R]):
    """A study with a store. A new study and a resumed one take the same steps.

    1. The store is made, with a total of nothing, if it does not exist.
    2. It is refused, and left as it is, if it holds another study or another model's values.
    3. The total is read from it. If that or the trial run is lost, the study starts again.
    4. The chunks that the total counts are looked for, and any that is damaged is run again.

    An existing store's data are not changed before `writing`.
    """

    def __init__(self, account: Account[T, R], progress: Progress | None, store: Store) -> None:
        plan, outline = account.plan, account.outline()
        raise_if_interrupted()  # or the trial run may be wrong
        axes = {name: each for name, each in plan.coordinates.items() if name == each[0]}
        if not store.record:
            store.create(outline, account.group, axes, plan.layout, plan.task_shape)
        store.check_record(outline.record)
        if store.task_shape != plan.task_shape:  # another run has just made it
            raise store.mismatch("it is cut into other tasks")
        self._store, self._state = store, store.array("resume/state")
        if self._state.shape != outline.vectors["state"].shape:
            raise store.mismatch("its outputs have another shape")
        total = account.resume(store, outline)

        keys = {name: posixpath.join(account.group, name) for name in plan.layout}
        arrays = {name: store.array(key) for name, key in keys.items()}
        lost = [
            chunk
            for chunk in (plan.chunks(0, total.cases) if keys else ())
            if not all(store.has_chunk(key, plan.layout[name], chunk) for name, key in keys.items())
        ]
        super().__init__(account, progress, total, arrays, lost)

        #: The small arrays, which are written again if their one chunk is lost.
        self._repairs = {f"resume/{name}": vector for name, vector in outline.vectors.items()}
        for name, (_, values, _) in axes.items():
            self._repairs[posixpath.join(account.group, name)] = values
        self._saved = outline.saved

    @contextlib.contextmanager
    def writing(self, done: int | None = None) -> Iterator[None]:
        """Lock the store and mend its small arrays, if there is anything to write; and say so."""
        store, size, unit = self._store, self._plan.size, self._plan.unit
        done, lost = self.total.cases if done is None else done, len(self._lost)
        broken = [name for name in self._repairs if not store.intact(name)]
        unsaved = [name for name in self._saved if store.recall(name) is None]
        for name in (*broken, *map(saved_file, unsaved)):
            is_vital = name in ("resume/state", "resume/trial")
            store.report_damage(name, "the study starts again" if is_vital else "it is made again")
        if done == size and not (lost or broken or unsaved):
            note(f"Opened {store.name}: it holds all {size:,} {unit}.")
            yield
            return
        with store.locked():
            if done:
                redo = f"; its lost or damaged chunks, {lost:,}, are computed again" if lost else ""
                note(f"Resuming {store.name} after {done:,} of {size:,} {unit}{redo}.")
            if done < size:
                store.remove_summaries()
            if store.vector("trial") is None:  # a new trial run must not vouch for the old results
                store.remove_chunks(sparing=self._repairs)
                broken, unsaved = ["resume/state", *broken, "resume/trial"], list(self._saved)
            for name in unsaved:
                store.save(name, self._saved[name])
            for name in broken:
                write(store.array(name), ..., self._repairs[name])
            yield

    def guarded(self, task: Task) -> Task:
        if self._plan.format.has_corrected_models:
            return task
        # The trial run may have missed the few cases that a correction changes.
        problem = f"store {self._store.name} holds only its old model's results, and this release"
        return WithoutCorrections(task, f"{problem} cannot add to them: {self._store.correction()}")

    def dataset(self) -> xr.Dataset:
        found = self._store.dataset(self._account.group)
        coordinates = self._plan.coordinates.items()
        return found.assign_coords({name: each for name, each in coordinates if name not in found})

    def finish(self, result: R) -> None:
        self._account.finish(self._store, result)

    def once(self, name: str, compute: Callable[[], Any]) -> Any:
        return self._store.once(name, compute)

    def _save_total(self) -> None:
        # The state is one chunk, which Zarr replaces whole.
        write(self._state, ..., self._account.state_of(self.total))

    def save_piece(self, table: str, number: int, vector: Array) -> None:
        write(self._store.array(f"resume/{table}"), number, vector)

    def has_piece(self, table: str, number: int) -> bool:
        return self._store.intact(f"resume/{table}", (number, 0))

    def piece(self, table: str, number: int) -> Array | None:
        return self._store.vector(table, number)

    def remove_pieces_before(self, table: str, number: int) -> None:
        self._store.remove_rows_before(table, number)
