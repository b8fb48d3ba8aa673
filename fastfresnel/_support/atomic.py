"""Writes a file whole or not at all, and never over an input."""

import contextlib
import os
import secrets
import shutil
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path

from .errors import import_extra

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
    sources = [source for source in inputs if source is not None]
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
            draft = _draft_beside(path.resolve())
            draft.touch()
            with_retries(draft.unlink)
        except OSError as error:
            raise OSError(f"cannot write {path}: {error.strerror or error}") from error


def _draft_beside(target: Path) -> Path:
    """An unused hidden name in the same folder, from which a rename is atomic."""
    return target.with_name(f".fastfresnel-{secrets.token_hex(6)}{target.suffix.lower()}")


@contextlib.contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` only once it is complete."""
    target = path.resolve()
    draft = _draft_beside(target)
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        with_retries(draft.replace, target)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """Give a draft folder to make, which becomes `path` once complete. That must hold no files."""
    target = path.resolve()
    draft = _draft_beside(target)
    try:
        yield draft
        if target.exists():
            target.rmdir()
        draft.rename(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
