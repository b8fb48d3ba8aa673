"""Writes a command's result to each file that -o names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from .console import say

PICTURES = (".png", ".svg")


def is_picture(path: Path) -> bool:
    return path.suffix.lower() in PICTURES


def write_all(
    paths: Sequence[Path],
    write: Callable[[Path], None],
    panels: Callable[[], Iterable[Any]] = tuple,
    record: Any = None,
) -> None:
    """`write` is for numbers. `panels` is called only for a picture, since Matplotlib is slow."""
    for path in paths:
        if is_picture(path):
            from ..plot._figure import save

            save(path, *panels(), record=record)
        else:
            write(path)
        say(f"Wrote {path}")
