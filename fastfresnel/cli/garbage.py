"""Spares a command the garbage collections that would take a third of its start-up.

Importing Numba, xarray and Matplotlib makes well over 100,000 objects, nearly all of which live to
the end. Python would search them for garbage many times on the way, and once more at exit. Only a
process that is the command itself does any of this: a program that calls it is left alone.
"""

import contextlib
import gc
from collections.abc import Iterator

from .._support import progress

#: The new objects that start a collection. Python's own number is at most 2,000.
_THRESHOLD = 200_000


@contextlib.contextmanager
def collecting_rarely() -> Iterator[None]:
    """Collect rarely until the command reports progress, and never search its objects at exit.

    Work that reports progress may run for hours, and a few objects can hold large arrays. So it
    gets the usual collections, and its memory does not grow.
    """
    usual = gc.get_threshold()

    def collect_as_usual(*_: object) -> None:
        if gc.get_threshold() != usual:
            gc.freeze()
            gc.set_threshold(*usual)

    gc.set_threshold(_THRESHOLD)
    try:
        with progress.listening(collect_as_usual):
            yield
    finally:
        gc.freeze()
        gc.set_threshold(*usual)
