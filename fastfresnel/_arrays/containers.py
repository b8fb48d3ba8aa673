"""Lets a function of plain arrays take masked, pandas, xarray and Dask arrays, and return them."""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .operands import PLAIN_TYPES, UNITS, as_real, common_shape, in_unit

Arguments = Mapping[str, Any]
#: Computes the result from arguments that have had one layer of container taken off.
Inner = Callable[[Arguments], Any]


def elementwise(
    label: str, function: Callable[..., Any], arguments: Arguments, units: Mapping[str, str] = UNITS
) -> Any:
    """Call `function(**operands)` on checked plain operands, and wrap the result like the inputs.

    `label` names a DataArray. If it is empty, the result keeps the input's name and attributes.
    Containers nest (xarray around Dask around masked arrays), so each layer calls this again.
    """
    if not all(type(value) in PLAIN_TYPES for value in arguments.values()):
        arguments = {name: in_unit(name, value, units[name]) for name, value in arguments.items()}
        for library, unwrap in _LAYERS.items():
            if any(library_of(value) == library for value in arguments.values()):
                inner = functools.partial(elementwise, label, function, units=units)
                result = unwrap(inner, arguments)
                return _relabelled(result, label) if label and library == "xarray" else result
    operands = {name: as_real(name, value, units[name]) for name, value in arguments.items()}
    return function(**operands)


def any_true(flags: Any) -> bool:
    """Whether any element of a result of `elementwise` is true. A Dask array is computed."""
    if hasattr(flags, "data_vars"):
        return any(map(any_true, flags.values()))
    return bool(np.any(flags))


def library_of(value: object) -> str | None:
    """The kind of container that `value` is, found without importing any of them."""
    if type(value) in PLAIN_TYPES:
        return None
    for kind in type(value).__mro__:
        package = kind.__module__.partition(".")[0]
        if package in _LAYERS:
            return package
        if kind.__name__ == "MaskedArray":
            return "masked"
    return None


def _positional(inner: Inner, arguments: Arguments) -> tuple[Callable[..., Any], list[Any]]:
    """`inner` as a function of the arrays alone, and those arrays. Scalars stay Python's own."""
    scalars = {name: value for name, value in arguments.items() if type(value) in (float, int)}
    names = [name for name in arguments if name not in scalars]

    def call(*arrays: Any) -> Any:
        return inner({**scalars, **dict(zip(names, arrays, strict=True))})

    return call, [arguments[name] for name in names]


def _xarray(inner: Inner, arguments: Arguments) -> Any:
    import xarray

    call, arrays = _positional(inner, arguments)
    join = xarray.get_options()["arithmetic_join"]
    return xarray.apply_ufunc(
        call, *arrays, dask="allowed", join=join, dataset_join=join, keep_attrs=True
    )


def _relabelled(result: Any, label: str) -> Any:
    """Name an xarray result, and drop the attributes, such as units, that came from its inputs."""
    result.attrs = {}
    for variable in getattr(result, "data_vars", {}).values():
        variable.attrs = {}
    if hasattr(type(result), "name"):
        result.name = label
    return result


def labels_differ(first: Any, second: Any) -> bool:
    """Whether pairing two pandas or two xarray arrays by position would go against their labels."""
    if {library_of(first), library_of(second)} not in ({"xarray"}, {"pandas"}):
        return False
    if hasattr(first, "dims"):
        if first.dims != second.dims:
            return True
        shared = (dim for dim in first.indexes if dim in second.indexes)
        pairs = [(first.indexes[dim], second.indexes[dim]) for dim in shared]
    else:
        pairs = list(zip(first.axes, second.axes, strict=False))
    return not all(one.equals(other) for one, other in pairs)


def dims_of(values: Iterable[Any]) -> tuple[Any, ...]:
    """The dimensions that these values' xarray labels give their result."""
    labelled = (value for value in values if library_of(value) == "xarray")
    return tuple(dict.fromkeys(dim for value in labelled for dim in value.dims))


def _dask(inner: Inner, arguments: Arguments) -> Any:
    import dask.array

    call, arrays = _positional(inner, arguments)
    if hasattr(arrays[0], "map_partitions"):
        meta = call(*(getattr(array, "_meta", array) for array in arrays))
        return arrays[0].map_partitions(call, *arrays[1:], meta=meta)
    arrays = [dask.array.asanyarray(array) for array in arrays]
    meta = call(*(np.empty(0, array.dtype) for array in arrays))
    axes = range(max(array.ndim for array in arrays))
    indexed = [item for array in arrays for item in (array, axes[len(axes) - array.ndim :])]
    return dask.array.blockwise(call, axes, *indexed, dtype=meta.dtype, token="fastfresnel")


def _pandas(inner: Inner, arguments: Arguments) -> Any:
    tables = {name: value for name, value in arguments.items() if library_of(value) == "pandas"}
    labelled = [name for name, table in tables.items() if hasattr(table, "align")]
    if len({tables[name].ndim for name in labelled}) > 1:
        raise TypeError(f"{' and '.join(labelled)} mix a Series with a DataFrame")
    for name in labelled[1:] * 2:  # the first round gathers every label, the second hands them out
        tables[labelled[0]], tables[name] = tables[labelled[0]].align(tables[name])
    result = inner({**arguments, **{name: _table_values(name, t) for name, t in tables.items()}})
    import pandas

    if not labelled:
        return pandas.Index(result) if isinstance(tables.popitem()[1], pandas.Index) else result
    first = tables[labelled[0]]
    if first.ndim == 2:
        return pandas.DataFrame(result, first.index, first.columns, copy=False)
    names = {tables[name].name for name in labelled}
    return pandas.Series(result, first.index, name=names.pop() if len(names) == 1 else None)


def _table_values(name: str, table: Any) -> Any:
    dtypes = list(table.dtypes) if table.ndim == 2 else [table.dtype]
    if any(hasattr(dtype, "units") for dtype in dtypes):
        raise ValueError(f"{name} has units in its dtype; pass {name}.pint.quantity instead")
    if all(dtype.kind in "biuf" for dtype in dtypes):  # nullable numbers too: NA becomes NaN
        single = all(dtype.kind == "f" and dtype.itemsize <= 4 for dtype in dtypes)
        return table.to_numpy(np.float32 if single else np.float64, na_value=np.nan)
    return table.to_numpy()


def _masked(inner: Inner, arguments: Arguments) -> Any:
    call, arrays = _positional(inner, arguments)
    names = [name for name, value in arguments.items() if type(value) not in (float, int)]
    data = [np.ma.getdata(array) for array in arrays]
    mask = np.zeros(common_shape(dict(zip(names, data, strict=True))), bool)
    for array in arrays:
        mask |= np.ma.getmask(array)
    # What lies under a mask may be invalid, so it is never looked at.
    values = call(*(np.broadcast_to(array, mask.shape)[~mask] for array in data))
    filled = np.full(mask.shape, values.dtype.type(0 if values.dtype == bool else np.nan))
    filled[~mask] = values
    return np.ma.MaskedArray(filled, mask)


# Outermost first.
_LAYERS = {"xarray": _xarray, "dask": _dask, "pandas": _pandas, "masked": _masked}
