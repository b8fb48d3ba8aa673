"""The Zarr store that lets a study outgrow memory and resume.

docs/formats.md has the parts that users read. The rest is private, and is float64 vectors:

resume/trial
    What the model gave in its trial run.
resume/state
    Progress. It is replaced whole after each chunk's data is written. For a sweep it is the chunks
    and the points that are done; `stored_samples` has a Monte Carlo study's.

Any change to these needs a new format version, and older stores must still finish.
"""

from __future__ import annotations

import contextlib
import errno
import json
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import filelock
import numpy as np
import xarray as xr

from .._arrays.operands import Array
from .._support.atomic import new_folder, with_retries
from .._support.errors import import_extra
from .._support.messages import note
from .._support.resources import format_bytes
from .model import Coordinate

if TYPE_CHECKING:
    from zarr import Group

FORMAT_VERSION = 3
#: How far a trial run may be from the stored one, as a share of each output's largest value. It
#: lets another CPU or release, which may round differently, take over.
TRIAL_TOLERANCE = 3e-8
_BLOSC: dict[str, Any] = {"id": "blosc", "cname": "lz4", "clevel": 5, "shuffle": 1, "blocksize": 0}


class Store:
    """A study's store, which may not exist yet. Nothing is written until it is known to be ours."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(path)
        if re.match(r"[A-Za-z][\w+.-]+:(/|:)", self.name):  # a Path has lost one slash of "://"
            raise ValueError(f"store must be a local path, got {self.name}")
        self._zarr = import_extra("zarr", "store", "store=")
        self.path = Path(os.path.expanduser(path)).absolute()
        #: The study's record, or None if there is nothing at the path or only an empty folder.
        self.record = self._read_record()

    @property
    def version(self) -> int:
        return self.record["format_version"] if self.record else FORMAT_VERSION

    def _read_record(self) -> dict[str, Any] | None:
        if not self.path.exists() or (self.path.is_dir() and not any(self.path.iterdir())):
            return None
        try:
            record = json.loads((self.path / ".zattrs").read_bytes())
            version = record["format_version"] if record["software"] == "fastfresnel" else None
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            version = None
        if version is None:
            raise self._refusal("exists and is not a study's store; it was left as it is")
        if version > FORMAT_VERSION:
            raise self._refusal(f"has format {version}, from a later release of fastfresnel")
        return record

    def _refusal(self, problem: str) -> ValueError:
        return ValueError(f"store {self.name} {problem}")

    def mismatch(self, reason: str) -> ValueError:
        problem = f"holds a different study ({reason}) and was left as it is"
        return self._refusal(f"{problem}; choose another path")

    def check_record(self, attributes: Mapping[str, Any]) -> None:
        """Check that the stored record matches in everything but the package's version."""
        for key, value in attributes.items():
            if self.record is not None and key != "version" and self.record.get(key) != value:
                raise self.mismatch(f"it differs in its {key}")

    def open(
        self,
        attributes: Mapping[str, Any],
        vectors: Mapping[str, Array],
        lay_out: Callable[[Group], None],
        size: int,
    ) -> None:
        """Make the store if it is new, and check its record.

        `vectors` go under resume/; `lay_out` makes the other arrays, of `size` bytes in all.
        """

        def create() -> None:
            with new_folder(self.path) as draft:
                marked = {"format_version": FORMAT_VERSION, **attributes}
                root = self._zarr.create_group(draft, zarr_format=2, attributes=marked)
                resume = root.create_group("resume")
                for name, vector in vectors.items():
                    add_array(resume, name, [name], vector.shape, vector.shape, float)[:] = vector
                lay_out(root)
                self._zarr.consolidate_metadata(draft)

        if self.record is None:
            self._check_room(size)
            try:
                with_retries(create)
            except OSError as error:
                if self._read_record() is None:  # or else another run has just made it
                    raise self._unwritable(error) from error
            self.record = self._read_record()
        self.check_record(attributes)
        if self.array("resume/state").shape != vectors["state"].shape:
            raise self.mismatch("its outputs have another shape")

    def _unwritable(self, error: OSError) -> OSError:
        return OSError(f"cannot write store {self.name}: {error.strerror or error}")

    def _check_room(self, size: int) -> None:
        free = shutil.disk_usage(next(p for p in self.path.resolve().parents if p.exists())).free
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
        """Return whether a chunk's file is there, and as long as its own header says."""
        try:
            with (self.path / name / (".".join(map(str, index)) or "0")).open("rb") as file:
                header, size = file.read(16), os.fstat(file.fileno()).st_size
        except FileNotFoundError:
            return False
        return len(header) == 16 and int.from_bytes(header[12:], "little") == size

    def vector(self, name: str) -> Array | None:
        """Return one of the vectors under resume/, or None if it is lost."""
        if self.record is None or not self.intact(f"resume/{name}"):
            return None
        try:
            return self.array(f"resume/{name}")[:]
        except RuntimeError:  # it does not decompress
            return None

    def check_trial(self, trial: Array, sizes: Array) -> Array | None:
        """Check the model against the stored trial run, and return that, or None if it is lost."""
        stored = self.vector("trial")
        if stored is not None and not (
            stored.shape == trial.shape
            and np.isclose(trial, stored, 1e-9, TRIAL_TOLERANCE * sizes, equal_nan=True).all()
        ):
            raise self.mismatch("its model gave other values")
        return stored

    @contextlib.contextmanager
    def writing(
        self, done: int, total: int, unit: str, lost: int, repairs: Mapping[str, Array]
    ) -> Iterator[None]:
        """Hold the store against other writers, if there is anything to write, and say so.

        `repairs` are small arrays, which are written again if their one chunk is lost.
        """
        broken = [name for name in repairs if not self.intact(name)]
        if done == total and not lost and not broken:
            note(f"Opened {self.name}: it holds all {total:,} {unit}.")
            yield
            return
        lock = filelock.FileLock(self.path / "resume/.lock", timeout=0)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise OSError(
                f"store {self.name} is being written by another run; wait, or choose another path"
            ) from None
        try:
            if done:
                redo = f"; its lost or damaged chunks, {lost:,}, are computed again" if lost else ""
                note(f"Resuming {self.name} after {done:,} of {total:,} {unit}{redo}.")
            if done < total:
                self._remove_summary()
            if self.vector("trial") is None:  # a new trial run must not vouch for the old results
                self._remove_results(keeping=repairs)
                broken = ["resume/state", *broken, "resume/trial"]
            for name in broken:
                write(self.array(name), ..., repairs[name])
            yield
        except OSError as error:
            if error.errno not in (errno.EFBIG, errno.ENOSPC, errno.EDQUOT, errno.EACCES):
                raise
            raise self._unwritable(error) from error
        finally:
            lock.release()

    def _remove_summary(self) -> None:
        if (self.path / "summary/.zgroup").exists():  # or it may be a sweep's output
            with_retries(shutil.rmtree, self.path / "summary")

    def _remove_results(self, keeping: Collection[str]) -> None:
        for description in list(self.path.rglob(".zarray")):
            if description.parent.relative_to(self.path).as_posix() not in keeping:
                for chunk in description.parent.glob("[0-9]*"):
                    with_retries(chunk.unlink)

    def add_group(self, name: str, dataset: xr.Dataset) -> None:
        """Keep a finished result where it can be read without the model. It is written once."""
        with contextlib.suppress(ValueError):  # it is absent, or its layout is damaged
            grids = {key: self.array(f"{name}/{key}").cdata_shape for key in dataset.variables}
            if all(self.intact(f"{name}/{k}", i) for k in grids for i in np.ndindex(grids[k])):
                return
        shutil.rmtree(self.path / name, ignore_errors=True)

        def create() -> None:
            with new_folder(self.path / name) as draft:
                dataset.to_zarr(draft, zarr_format=2, write_empty_chunks=True)

        try:
            with_retries(create)
        except OSError as error:
            raise self._unwritable(error) from error

    def dataset(self, group: str | None = None) -> xr.Dataset:
        """Return the stored arrays, which are read only as they are indexed."""
        return xr.open_zarr(self.path, group=group, chunks=None, consolidated=False)


def write(array: Any, place: Any, values: Any) -> None:
    with_retries(array.__setitem__, place, np.asarray(values))


def add_array(
    group: Group,
    name: str,
    dims: Sequence[str],
    shape: Sequence[int],
    chunks: Sequence[int],
    dtype: Any,
    **attributes: Any,
) -> Any:
    """Create an array that xarray can open. What has not been computed yet reads as NaN."""
    if not re.fullmatch(r"[^./\\][^/\\]*", name) or name in group:
        raise ValueError(f"{name!r} cannot be the name of an array in a store; rename it")
    if np.dtype(dtype) == object:
        raise ValueError(f"input {name!r} must be numbers or text to go in a store")
    return group.create_array(
        name,
        shape=tuple(shape),
        chunks=tuple(chunks),
        dtype=dtype,
        fill_value=np.nan if np.dtype(dtype).kind == "f" else None,
        compressors=_BLOSC,
        config={"write_empty_chunks": True},
        attributes={"_ARRAY_DIMENSIONS": list(dims), **attributes},
    )


def add_coordinates(group: Group, coordinates: Mapping[str, Coordinate]) -> None:
    for name, (dim, values, attributes) in coordinates.items():
        axis = add_array(group, name, [dim], values.shape, values.shape, values.dtype, **attributes)
        axis[:] = values
