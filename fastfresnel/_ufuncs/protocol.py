"""What NumPy's ufuncs do besides computing: `where`, `dtype`, `order` and `__array_ufunc__`."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._arrays.containers import library_of
from .._arrays.evaluate import call, prepare_out
from .._arrays.operands import PLAIN_TYPES, UNITS, Array, Real, common_shape, is_array, is_quantity
from .._support.errors import check_choice

#: `core(out, workers, **operands)` on plain operands. It may have two outputs.
Core = Callable[..., Any]


class Options(NamedTuple):
    """The keywords that every ufunc takes, with their defaults, and `workers`."""

    out: Any = None
    where: Any = True
    dtype: Any = None
    order: str = "K"
    workers: int | None = None

    def given(self) -> dict[str, Any]:
        pairs = zip(self._fields, self, Options(), strict=True)
        return {name: value for name, value, default in pairs if value is not default}


def add_ufunc_attributes(function: Callable[..., Any], inputs: int, outputs: str) -> None:
    """Give a function the attributes of a ufunc. `outputs` are the type codes in float32."""
    double = outputs.translate(str.maketrans("fF", "dD"))
    vars(function).update(
        nin=inputs,
        nout=len(outputs),
        nargs=inputs + len(outputs),
        types=[f"{'f' * inputs}->{outputs}", f"{'d' * inputs}->{double}"],
        ntypes=2,
        signature=None,
        identity=None,
    )


def try_override(
    function: Callable[..., Any], inputs: tuple[Any, ...], options: Options, method: str = "exact"
) -> Any:
    """The answer of an argument's own `__array_ufunc__`, or NotImplemented if none has one.

    A type that refuses is not an error, because it may still convert to an array.
    """
    if options.out is None and PLAIN_TYPES.issuperset(map(type, inputs)):
        return NotImplemented
    outputs = options.out if isinstance(options.out, tuple) else (options.out,)
    others = [value for value in (*inputs, *outputs) if _has_override(value)]
    if not others:
        return NotImplemented
    if method != "exact":  # `__array_ufunc__` has an argument of that name itself
        function = functools.update_wrapper(functools.partial(function, method=method), function)
    keywords = options.given()
    if options.out is not None:
        keywords["out"] = outputs
    # As in NumPy, a subclass is asked before its base class.
    for value in sorted(others, key=lambda v: -sum(isinstance(v, type(w)) for w in others)):
        try:
            result = value.__array_ufunc__(function, "__call__", *inputs, **keywords)
        except (TypeError, ValueError, NotImplementedError):  # polars asks for a real dtype
            if not hasattr(value, "__array__"):
                raise
        else:
            if result is not NotImplemented:
                return result
    return NotImplemented


def _has_override(value: object) -> bool:
    """Whether a value has its own `__array_ufunc__`, and is not of a kind that `_arrays` knows."""
    override = getattr(type(value), "__array_ufunc__", None)
    if override is None or override is np.ndarray.__array_ufunc__:
        return False
    return not (library_of(value) or is_quantity(value))


def apply(
    label: str,
    core: Core,
    kind: str,
    arguments: Mapping[str, Any],
    options: Options,
    units: Mapping[str, str] = UNITS,
) -> Any:
    """Call `core` as the options ask. `kind` is that of its results: "f" for real, or "c"."""
    out, where, dtype, order, workers = options
    check_choice("order", order, ("K", "A", "C", "F"))
    arranged = functools.partial(_arranged, core, _input_type(dtype, kind), order)
    if where is True:
        return call(label, arranged, arguments, out, workers, units)
    # The kernels work on whole vectors, so it is quickest to compute every element.
    return write_where(call(label, arranged, arguments, None, workers, units), options)


def write_where(result: Any, options: Options) -> Any:
    """Put a result that was computed whole, or a tuple of them, into `out` as `where` asks."""
    out, mask = options.out, np.asarray(options.where)
    if mask.dtype != bool:
        raise TypeError(f"where must be booleans, got {mask.dtype}")
    results = result if isinstance(result, tuple) else (result,)
    targets = out if isinstance(out, tuple) else (out,) * len(results)
    pairs = zip(results, targets, strict=True)
    merged = tuple(_merged(part, target, mask, options.order) for part, target in pairs)
    return merged if len(merged) > 1 else merged[0]


def _merged(result: Any, out: Any, where: Array, order: Any) -> Any:
    shape = common_shape({"the result": result, "where": where})
    if out is None:
        return result if shape == result.shape else np.broadcast_to(result, shape).copy(order)
    result = np.asanyarray(result)
    prepare_out(out, shape, result.dtype)
    if library_of(out) == "masked":
        out[...] = np.ma.where(where, result, out)
    elif np.ma.is_masked(result):
        raise TypeError("out must be a masked array to keep the mask of a masked argument")
    else:
        np.copyto(out, result, where=where)
    return out


def _input_type(dtype: Any, kind: str) -> np.dtype[Any] | None:
    """The type that the inputs are cast to, for results of type `dtype`."""
    if dtype is None:
        return None
    allowed = ("complex64", "complex128") if kind == "c" else ("float32", "float64")
    check_choice("dtype", np.dtype(dtype).name, allowed)
    return np.finfo(dtype).dtype


def _arranged(
    core: Core, dtype: Any, order: str, out: Any, workers: int | None, **operands: Real
) -> Any:
    """Call `core` on operands cast to `dtype`, and transposed into the result's memory order."""
    if dtype is not None:
        with np.errstate(over="ignore"):
            operands = {name: np.asarray(value, dtype) for name, value in operands.items()}
    axes = None if out is not None else _memory_order(operands, order)
    if axes is None:
        return core(out, workers, **operands)
    transposed = {
        name: v[(None,) * (len(axes) - v.ndim)].transpose(axes) if is_array(v) else v
        for name, v in operands.items()
    }
    result = core(None, workers, **transposed)
    back = np.argsort(axes)
    if isinstance(result, tuple):
        return tuple(part.transpose(back) for part in result)
    return result.transpose(back)


def _memory_order(operands: Mapping[str, Real], order: str) -> tuple[int, ...] | None:
    """The result's axes from the slowest to the fastest, or None for C order."""
    arrays = [v for v in operands.values() if not isinstance(v, float) and v.ndim > 1]
    if not arrays or order == "C":
        return None
    shape = common_shape(operands)
    if order == "F" or (order == "A" and all(array.flags.f_contiguous for array in arrays)):
        return tuple(range(len(shape)))[::-1]
    whole = [array for array in arrays if array.shape == shape]
    if order != "K" or any(array.flags.c_contiguous for array in whole):
        return None
    strides = [array.strides for array in whole if all(array.strides)]
    layouts = {tuple(np.argsort(-np.abs(steps), kind="stable")) for steps in strides}
    return layouts.pop() if len(layouts) == 1 else None
