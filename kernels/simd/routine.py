"""Compiled loops that are not element-wise, called with plain arrays. They release the GIL."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import from_dtype, types

from .compiler import compile_function

_NO_BYTES = ctypes.c_char * 0


def address(array: Any) -> int:
    """Where a C-ordered array's data starts. `array.ctypes` takes three times as long to say."""
    if array.flags.writeable:
        return ctypes.addressof(_NO_BYTES.from_buffer(array))
    return array.ctypes.data


class Routine:
    """A function of whole numbers and flat arrays, compiled on first use.

    Parameters
    ----------
    name
        Unique among kernels and routines.
    make
        Returns the Python function, which sees each array as a bare pointer and returns nothing.
    codes
        A letter for each argument: "n" for a whole number, or the type code of a C-ordered array.
    """

    def __init__(self, name: str, make: Callable[[], Callable[..., None]], codes: str) -> None:
        self.name, self._make = name, make
        self._kinds = [None if code == "n" else np.dtype(code) for code in codes]

    @functools.cached_property
    def _compiled(self) -> tuple[Any, Any]:
        arguments = (
            types.intp if k is None else types.CPointer(from_dtype(k)) for k in self._kinds
        )
        code = compile_function(self._make(), types.void(*arguments), self.name)
        words = (ctypes.c_ssize_t if kind is None else ctypes.c_void_p for kind in self._kinds)
        return ctypes.CFUNCTYPE(None, *words)(code.address), code

    def __call__(self, *arguments: Any) -> None:
        words = []
        for value, kind in zip(arguments, self._kinds, strict=True):
            if kind is not None and not (value.dtype == kind and value.flags.c_contiguous):
                raise TypeError(f"{self.name} needs a C-ordered array of {kind}")
            words.append(value if kind is None else address(value))
        self._compiled[0](*words)
