"""The two functions that the kernels need from NumPy's public ufunc C API."""

import ctypes
import importlib
from typing import Any

import llvmlite.binding
import numpy as np
from numba import types

# The capsule and its slots are what `import_ufunc()` gives a C extension: part of NumPy's ABI.
_FROM_FUNC_AND_DATA, _CLEAR_FP_ERRORS = 1, 27
_NO_IDENTITY = -1
_open_capsule = ctypes.PYFUNCTYPE(
    ctypes.POINTER(ctypes.c_void_p), ctypes.py_object, ctypes.c_char_p
)(("PyCapsule_GetPointer", ctypes.pythonapi))
_table = _open_capsule(importlib.import_module("numpy._core._multiarray_umath")._UFUNC_API, None)
_new_ufunc = ctypes.PYFUNCTYPE(
    ctypes.py_object,
    *[ctypes.c_void_p] * 3,  # loops, their user data, their types
    *[ctypes.c_int] * 4,  # loop count, inputs, outputs, identity
    *[ctypes.c_char_p] * 2,  # name, docstring
    ctypes.c_int,  # unused
)(_table[_FROM_FUNC_AND_DATA])

# Linked by name, not by address, so that code which calls it can be cached on disk.
llvmlite.binding.add_symbol("fastfresnel_clear_fp_errors", _table[_CLEAR_FP_ERRORS])
clear_fp_errors = types.ExternalFunction("fastfresnel_clear_fp_errors", types.void())

_addresses = types.CPointer(types.intp)
#: A ufunc's inner loop: (operand addresses, element count, strides in bytes, user data).
LOOP_SIGNATURE = types.void(_addresses, _addresses, _addresses, types.voidptr)

_borrowed: list[Any] = []  # NumPy keeps pointers into these, and copies nothing


def make_ufunc(name: str, loop: Any, inputs: str, outputs: str) -> np.ufunc:
    """Wrap a compiled inner loop. `inputs` and `outputs` hold one type code for each operand."""
    loops = (ctypes.c_void_p * 1)(loop.address)
    data = (ctypes.c_void_p * 1)()
    codes = bytes(np.dtype(code).num for code in inputs + outputs)
    label = name.encode()
    _borrowed.append((loop, loops, data, codes, label))
    return _new_ufunc(loops, data, codes, 1, len(inputs), len(outputs), _NO_IDENTITY, label, b"", 0)
