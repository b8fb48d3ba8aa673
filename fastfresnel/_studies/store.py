"""The Zarr store that lets a study outgrow memory and resume.

docs/formats.md has the parts that users read. The rest is private, and is float64 vectors, which
`point_account` and `sample_account` describe:

resume/trial
    What the model gave in its trial run.
resume/state
    Progress. It is replaced whole after each chunk's data is written.

Beside those are some plain files with checksums: the copy of the descriptions that `checksums`
keeps, and resume/*.saved, which hold work that took long, such as a surrogate's fit.

A slow model's store has the root attribute "task_shape". It is the points along each axis, or the
samples, that `pace` gave each task.

Any change to these needs a new row in `formats`, and older stores must still finish. This module
only reads and writes the files; `ledger` says when.
"""

from __future__ import annotations

import contextlib
import errno
import itertools
import json
import os
import re
import shutil
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import filelock
import numpy as np
import xarray as xr

from .._arrays.operands import Array
from .._support.atomic import atomic_write, new_folder, with_retries
from .._support.errors import import_extra
from .._support.file_names import path_fault, real_path, reason
from .._support.messages import note
from .._support.resources import format_bytes
from .._support.threads import Block
from . import checksums
from .arrays import Layout, Variable, add_array, add_vector, check_names, layout_size
from .formats import FORMATS, LATEST, Format
from .limits import PASSES, are_same_limits
from .model import Coordinate
from .packing import pack, unpack

#: The groups of a finished Monte Carlo study: its summary, and all that its pictures need.
SUMMARY, RESULT = "summary", "result"
#: How far a trial run may be from the stored one, as a share of each output's largest value. It
#: lets another CPU or release, which may round differently, take over.
TRIAL_TOLERANCE = 3e-8
#: How many seconds a short change waits for another run's to end.
_PATIENCE = 5


@contextlib.contextmanager
def _ignoring_other_files() -> Iterator[None]:
    """Keep Zarr quiet about a file that is not its own, such as our lock or Windows' Thumbs.db."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Object at .* is not recognized")
        yield


class Outline(NamedTuple):
    """What a new store begins with, besides the arrays that its study fills."""

    #: The attributes that say what study it holds.
    record: dict[str, Any]
    #: What goes under resume/: vectors, and tables that start empty.
    vectors: dict[str, Array]
    tables: Mapping[str, Variable] = MappingProxyType({})
    #: The names of the arrays that the finished study will add.
    later: Sequence[str] = ()
    #: What else to keep, by name, for `Store.recall`.
    saved: Mapping[str, Any] = MappingProxyType({})
    #: Gives more attributes, which `check_record` does not compare.
    more_record: Callable[[], dict[str, str]] = dict


def saved_file(name: str) -> str:
    return f"resume/{name}.saved"


def open_store(store: str | os.PathLike[str] | None) -> Store | None:
    """Return the store at a user's path. A job passes on the one that it has opened already."""
    if isinstance(store, Store):
        store.record = store.record or store._read_record()  # another run may have made it since
        return store
    return None if store is None else Store(store)


class Store:
    """A study's store, which may not exist yet. Nothing is written until it is known to be ours."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(path)
        if not self.name:  # as from a shell's variable that is not set
            raise ValueError('store is empty; name a folder, or "." for the working folder')
        if re.match(r"[A-Za-z][\w+.-]+:(/|:)", self.name):  # a Path has lost one slash of "://"
            raise ValueError(f"store must be a local path, got {self.name}")
        if fault := path_fault(Path(self.name)):
            raise ValueError(f"store {self.name}: {fault}")
        self._zarr = import_extra("zarr", "store", "store=")
        self.path = Path(os.path.expanduser(path)).absolute()
        #: The study's record, which is empty if there is nothing at the path, or an empty folder.
        self.record = self._read_record()

    def __fspath__(self) -> str:
        return self.name

    @property
    def format(self) -> Format:
        """The format that the study began in, or that a new one will."""
        return FORMATS[self.record["format_version"]] if self.record else LATEST

    @property
    def seed(self) -> int | None:
        return int(seed) if (seed := self.record.get("seed")) else None

    @property
    def task_shape(self) -> tuple[int, ...] | None:
        return tuple(self.record.get("task_shape", ())) or None

    def _read_record(self) -> dict[str, Any]:
        if not self.path.exists() or (self.path.is_dir() and not any(self.path.iterdir())):
            return {}
        record = self._root_attributes()
        version = record.get("format_version")
        if isinstance(version, int) and version > LATEST.version:
            problem = f"has format {version} in its .zattrs, from a later release of fastfresnel"
            if ".zattrs" in (checksums.damaged_descriptions(self.path) or ()):
                problem += "; if that file is only damaged, delete it, and its copy will be used"
            raise self._refusal(problem)
        if not isinstance(version, int) or version not in FORMATS:
            version = None
        if (self.path / checksums.COPY).exists() or (version and FORMATS[version].has_checksums):
            self._mend_descriptions()
            return self._root_attributes()
        if version is None:
            problem = "exists and is not a study's store; it was left as it is"
            raise self._refusal(f"{problem}, so name a new or empty folder")
        return record

    def _root_attributes(self) -> dict[str, Any]:
        """Return the root's attributes, if they can be read and are ours."""
        try:
            record = json.loads((self.path / ".zattrs").read_bytes())
            return record if record["software"] == "fastfresnel" else {}
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            return {}

    def _mend_descriptions(self) -> None:
        """Put back any damaged description from the checked copy; or make that copy again."""
        damaged = checksums.damaged_descriptions(self.path)
        if damaged == {}:
            return
        if damaged is None and (disputed := checksums.disputed_descriptions(self.path)):
            names = f"{checksums.COPY}, {', '.join(disputed)}"
            raise self._refusal(f"is damaged beyond mending, in {names}; it was left as it is")
        names = ", ".join(damaged or [checksums.COPY])
        if not os.access(self.path, os.W_OK):
            raise self._refusal(f"is damaged, in {names}; copy it to where it can be mended")
        with self.locked(_PATIENCE):
            damaged = checksums.damaged_descriptions(self.path)  # another run may have been at work
            if damaged is None:
                checksums.copy_descriptions(self.path)
            for name, text in (damaged or {}).items():
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                with atomic_write(self.path / name) as draft:
                    draft.write_text(text, "utf-8")
        if damaged != {}:
            self.report_damage(names, "its copy is used")

    def report_damage(self, name: str, remedy: str = "it is made again") -> None:
        note(f"In {self.name}, {name} is lost or damaged, so {remedy}.")

    def _refusal(self, problem: str) -> ValueError:
        return ValueError(f"store {self.name} {problem}")

    def mismatch(self, difference: str) -> ValueError:
        problem = f"holds a different study ({difference}) and was left as it is"
        return self._refusal(f"{problem}; choose another path")

    def check_record(self, attributes: Mapping[str, Any]) -> None:
        """Check that the stored record matches in everything but the package's version."""
        for key, value in attributes.items():
            stored = self.record.get(key)
            if not self.record or key == "version" or stored == value:
                continue
            if key != "limits" or not are_same_limits(stored, value):
                raise self.mismatch(f"it differs in its {key}")

    def create(
        self,
        outline: Outline,
        group_name: str,
        coordinates: Mapping[str, Coordinate],
        layout: Layout,
        task_shape: tuple[int, ...] | None,
    ) -> None:
        """Make the store, whole or not at all. If another run has just made it, that one stands."""
        record = {"format_version": LATEST.version, **outline.record, **outline.more_record()}
        if task_shape is not None:
            record["task_shape"] = task_shape

        def attempt() -> None:
            with new_folder(self.path) as draft:
                root = self._zarr.create_group(draft, zarr_format=2, attributes=record)
                check_names([*coordinates, *layout, *outline.later], draft)
                resume = root.create_group("resume")
                for name, vector in outline.vectors.items():
                    add_vector(resume, name, name, vector)
                for name, variable in outline.tables.items():
                    add_array(resume, name, variable)
                group = root.create_group(group_name) if group_name else root
                for name, (dim, values, units) in coordinates.items():
                    add_vector(group, name, dim, values, **units)
                for name, variable in layout.items():
                    add_array(group, name, variable)
                self._zarr.consolidate_metadata(draft)
                checksums.copy_descriptions(draft)
                for name, data in outline.saved.items():
                    checksums.write_checked(draft / saved_file(name), pack(data))

        self._check_room(layout_size(layout))
        try:
            with_retries(attempt)
        except OSError as error:
            if not self._read_record():
                raise self._unwritable(error) from error
        self.record = self._read_record()

    def has_chunk(self, name: str, variable: Variable, chunk: Block) -> bool:
        """Return whether an array has this chunk, which spans any later axes."""
        pairs = itertools.zip_longest((part.start for part in chunk), variable.chunks, fillvalue=0)
        return self.intact(name, [first // length for first, length in pairs])

    def _unwritable(self, error: OSError) -> OSError:
        return OSError(f"cannot write store {self.name}: {reason(error)}")

    def _check_room(self, size: int) -> None:
        nearest = next((p for p in real_path(self.path).parents if p.exists()), None)
        if nearest is None:
            raise OSError(f"cannot write store {self.name}: there is no drive {self.path.anchor}")
        free = shutil.disk_usage(nearest).free
        if size > free:
            raise OSError(
                f"store {self.name} needs up to {format_bytes(size)} of disk, and "
                f"{format_bytes(free)} is free; make the study smaller, or choose another disk"
            )

    def array(self, name: str) -> Any:
        """Open an array so that it writes every chunk. Zarr would skip zeros, and read garbage."""
        try:
            with self._zarr.config.set({"array.write_empty_chunks": True}):
                return self._zarr.open_array(self.path / name, mode="r+", zarr_format=2)
        except (FileNotFoundError, ValueError) as error:
            problem = f"is damaged: {name}/.zarray cannot be read"
            raise self._refusal(f"{problem}; choose another path") from error

    def intact(self, name: str, index: Sequence[int] = (0,)) -> bool:
        """Return whether a chunk is there, and undamaged as far as the format can show."""
        path = self.path / name / (".".join(map(str, index)) or "0")
        if self.format.has_checksums:
            return checksums.read_checked(path) is not None
        return checksums.decompresses(path)

    def vector(self, name: str, row: int | None = None) -> Array | None:
        """Return a vector under resume/, or one row of a table there; or None if it is lost."""
        chunk = (0,) if row is None else (row, 0)
        if not self.record or not self.intact(f"resume/{name}", chunk):
            return None
        return self.array(f"resume/{name}")[... if row is None else row]

    def recall(self, name: str) -> Any:
        """Return the data that were saved under this name, or None if they are lost or damaged."""
        content = checksums.read_checked(self.path / saved_file(name)) if self.record else None
        return None if content is None else unpack(content)

    def save(self, name: str, data: Any) -> None:
        """Keep plain data and arrays for `recall`, if the format and the folder allow it."""
        if self.format.keeps_fit_and_shares and os.access(self.path, os.W_OK):
            checksums.write_checked(self.path / saved_file(name), pack(data))

    def once(self, name: str, compute: Callable[[], Any]) -> Any:
        """Return the data that were saved under this name; or else compute them, and save them."""
        if (data := self.recall(name)) is None:
            if (self.path / saved_file(name)).exists():
                self.report_damage(saved_file(name))
            self.save(name, data := compute())
        return data

    def check_trial(self, trial: Array, sizes: Array) -> Array | None:
        """Check the model against the stored trial run, and return that, or None if it is lost."""
        stored = self.vector("trial")
        if stored is not None and not (
            stored.shape == trial.shape
            and np.isclose(trial, stored, 1e-9, TRIAL_TOLERANCE * sizes, equal_nan=True).all()
        ):
            raise self.other_model()
        return stored

    def other_model(self) -> ValueError:
        """Return the error for a model that is not the one which filled the store."""
        error = self.mismatch("its model gave other values")
        if self.format.has_corrected_models:
            return error
        return ValueError(f"{error}. This release may be the cause: {self.correction()}")

    def correction(self) -> str:
        """Say what this release has corrected since the store began, and what can be done."""
        groups = ', with group="summary" if it has finished, or group="samples" if it kept those'
        return (
            "it corrects the walls model for a horn with a narrow side. To open what the store "
            f"holds, use xarray.open_zarr({self.name!r})"
            f"{'' if self.record['study'] == 'sweep' else groups}. To finish it, use release "
            f"{self.record['version']}, which began it"
        )

    @contextlib.contextmanager
    def locked(self, seconds: float = 0) -> Iterator[None]:
        """Hold the store against other writers, after waiting so long for one to end."""
        lock = filelock.FileLock(self.path / "resume/.lock", timeout=seconds)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise OSError(
                f"store {self.name} is being written by another run; wait, or choose another path"
            ) from None
        try:
            yield
        except OSError as error:
            if error.errno not in (errno.EFBIG, errno.ENOSPC, errno.EDQUOT, errno.EACCES):
                raise
            raise self._unwritable(error) from error
        finally:
            lock.release()

    def remove_summaries(self) -> None:
        for name in (SUMMARY, RESULT):
            # Only a group is one of these: an array of that name is a sweep's output.
            if (self.path / name / ".zgroup").exists():
                self.remove(name)

    def remove_chunks(self, sparing: Collection[str]) -> None:
        """Empty every array but these, and forget all that was saved."""
        for path in list(self.path.glob(saved_file("*"))):
            with_retries(path.unlink)
        for description in list(self.path.rglob(".zarray")):
            if description.parent.relative_to(self.path).as_posix() not in sparing:
                for chunk in description.parent.glob("[0-9]*"):
                    with_retries(chunk.unlink)

    def remove_rows_before(self, table: str, number: int) -> None:
        """Remove the first rows of a table under resume/."""
        for path in list((self.path / "resume" / table).glob("[0-9]*.0")):
            if int(path.stem) < number:
                with_retries(path.unlink)

    def _consolidate(self) -> None:
        """List every array and group in one file, which is where xarray looks first."""
        with _ignoring_other_files():
            with_retries(self._zarr.consolidate_metadata, self.path)
        if self.format.has_checksums:
            checksums.copy_descriptions(self.path)

    @contextlib.contextmanager
    def changing(self) -> Iterator[None]:
        """Hold the store while its arrays or attributes are changed, and then list them again."""
        with self.locked(_PATIENCE):
            yield
            self._consolidate()

    def remove(self, name: str) -> None:
        # Where letter case is ignored, an output named Passes has the path of "passes", and stays.
        if name in os.listdir(self.path):
            with_retries(shutil.rmtree, self.path / name)
            self._consolidate()

    def root(self) -> Any:
        return self._zarr.open_group(self.path, mode="r+", use_consolidated=False)

    def dataset(self, group: str) -> xr.Dataset:
        """Return the stored arrays, which are read only as they are indexed."""
        with _ignoring_other_files():
            found = xr.open_zarr(self.path, group=group or None, chunks=None, consolidated=False)
        found.attrs.pop("task_shape", None)  # it came from a timing, and is no part of the result
        if found.attrs.pop("limits", None):  # an earlier run's, which this one need not share
            found = found.drop_vars(PASSES)
        return found.drop_encoding()  # Zarr's next format would refuse this one's compressor
