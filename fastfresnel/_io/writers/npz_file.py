"""Writes named arrays as a NumPy archive."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..._support.atomic import atomic_write


def write_npz(arrays: Mapping[str, ArrayLike], path: Path) -> None:
    # After a failed write, older NumPy's `savez` leaves its archive open, and prints a traceback.
    with atomic_write(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array)
