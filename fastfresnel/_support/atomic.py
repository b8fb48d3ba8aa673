"""Writes a file whole or not at all, and never over an input."""

import contextlib
import errno
import os
import secrets
import shutil
import stat
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path

from .errors import import_extra
from .file_names import ON_WINDOWS, path_fault, real_path, reason
from .interrupts import raise_if_interrupted

#: The seconds to wait before each new try.
_PAUSES = (0.02, 0.1, 0.3, 0.6, 1.0)


def with_retries(action: Callable[..., object], *arguments: object) -> None:
    """Try a write a few times. Windows refuses to replace a file while a scanner has it open."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            action(*arguments)
            return
        time.sleep(pause)
    action(*arguments)


def check_outputs(
    paths: Iterable[Path], suffixes: Collection[str], inputs: Iterable[Path | None] = ()
) -> None:
    """Refuse outputs that could not be written, before any work is spent on them."""
    sources = [source for source in inputs if source is not None and source.exists()]
    for path in paths:
        if path.exists() and any(path.samefile(source) for source in sources):
            raise ValueError(f"output {path} is also an input, and an input is never overwritten")
        if path.suffix.lower() not in suffixes:
            raise ValueError(f"output {path} must end in one of {', '.join(suffixes)}")
        if path.is_dir():
            raise ValueError(f"output {path} is a folder")
        if not path.parent.is_dir():
            raise ValueError(f"output {path}: the folder {path.parent} does not exist")
        if path.suffix.lower() == ".xlsx":
            import_extra("openpyxl", "excel", "writing xlsx")
        try:  # permissions tell too little, on a read-only disk or a network share
            target = real_path(path)
            draft = _draft_beside(target)
            draft.touch()
            with_retries(draft.unlink)
            if target.is_file():
                with_retries(_try_replacing, target)
        except OSError as error:
            raise _unwritable(path, error) from error


def _try_replacing(target: Path) -> None:
    """Raise the error that replacing this file would, but leave it as it is.

    Windows will not replace a file that is read-only, or that a program such as Excel has open.
    """
    if ON_WINDOWS or os.access(target, os.W_OK):  # elsewhere, a read-only file can be replaced
        target.open("r+b").close()
    os.replace(target, target)


def _unwritable(path: Path, error: OSError) -> OSError:
    said = f"cannot write {path}: {reason(error)}"
    if isinstance(error, PermissionError) and os.path.isfile(path):
        said += "; it may be open in another program, or it or its folder may be read-only"
    return OSError(said)


def _draft_beside(target: Path) -> Path:
    """An unused hidden name in the same folder, from which a rename is atomic."""
    return target.with_name(f".fastfresnel-{secrets.token_hex(6)}{target.suffix.lower()}")


@contextlib.contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` only once it is complete."""
    if fault := path_fault(path):
        raise ValueError(f"cannot write {path}: {fault}")
    target = real_path(path)
    draft = _draft_beside(target)
    try:
        yield draft
        raise_if_interrupted()
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        with_retries(draft.replace, target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            draft.chmod(stat.S_IWRITE)  # Windows will not remove a read-only file
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """Give a draft folder to make, which becomes `path` once complete. That must hold no files."""
    target = real_path(path)
    draft = _draft_beside(target)
    try:
        yield draft
        raise_if_interrupted()
        if target.exists() and not _remove_empty(target):
            _move_contents(draft, target)
        else:
            draft.rename(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _remove_empty(folder: Path) -> bool:
    """Remove an empty folder, and return True; or return False if it is in use, and must stay."""
    if any(folder.iterdir()):
        raise FileExistsError(errno.ENOTEMPTY, os.strerror(errno.ENOTEMPTY), str(folder))
    if folder.samefile(os.curdir):
        return False
    try:
        folder.rmdir()
    except PermissionError:  # on Windows, it is some program's working folder
        return False
    return True


def _move_contents(source: Path, target: Path) -> None:
    """Move everything, or nothing. Hidden files go last, since they mark a store as whole."""
    names = sorted(os.listdir(source), key=lambda name: name.startswith("."))
    with contextlib.ExitStack() as undo:
        for name in names:
            (source / name).rename(target / name)
            undo.callback(os.rename, target / name, source / name)
        undo.pop_all()
