"""A study file's sweep, and where its outputs are least and greatest."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import xarray as xr

from .._arrays.operands import UNITS
from .._horn.metrics import OUTPUTS
from .._io.descriptions.horn_fields import PLACEMENT
from .._io.descriptions.study_file import Study
from .._io.descriptions.tolerances import Limit
from .._io.writers.csv_file import Rows, rows_of
from .._studies.limits import extremes, with_passes
from .._studies.store import open_store
from .._studies.stored_results import label
from .._studies.sweep import sweep
from .._support.messages import explain, note
from .._version import VERSION, Record
from . import costs
from .horn_function import function_of
from .options import RunOptions


class Sweep(NamedTuple):
    study: Study
    result: xr.Dataset

    @property
    def record(self) -> Record:
        return self.result.attrs

    def extremes(self) -> dict[str, dict[str, xr.DataArray]]:
        """Each output's "min" and "max" points, among those that meet the limits."""
        return {str(name): extremes(values) for name, values in self.result.items()}

    def count_passing(self, output: str | None = None) -> int:
        """How many points meet every limit, or the limit on one output."""
        if output is None:
            return int(self.result.passes.sum())
        return int(_mark_passes(self.result, {output: self.study.limits[output]}).passes.sum())

    def as_json(self) -> dict[str, Any]:
        def describe(point: xr.DataArray) -> dict[str, Any]:
            return {"value": point.values, **{axis: point[axis].values for axis in self.study.axes}}

        found: dict[str, Any] = {"version": VERSION, "sizes": dict(self.result.sizes)}
        if self.study.limits:
            found["passed"] = self.count_passing()
        found["outputs"] = {
            name: {end: describe(point) for end, point in ends.items()}
            for name, ends in self.extremes().items()
        }
        return found

    def as_dataset(self) -> xr.Dataset:
        return self.result

    def as_rows(self, typed: bool) -> Rows:
        return rows_of(self.result)

    def panels(self) -> list[Callable[..., object]]:
        from .. import plot

        return [partial(plot.sweep, values) for values in self.result.values()]


def run_sweep(study: Study, running: RunOptions, draws: bool = False) -> Sweep:
    """Run the sweep. With `draws`, one that can have no picture is refused before it starts."""
    if not study.axes:
        raise ValueError(f"{study.path}: a sweep needs at least one entry in [axes]")
    if study.tolerances:
        raise ValueError(f"{study.path}: [tolerances] are for `fastfresnel tolerance`")
    for name, limit in study.limits.items():
        if limit.within:
            raise ValueError(
                f"{study.path}: limits.{name}: a sweep has no nominal value to be within; "
                "give min or max"
            )
    if study.surrogate:
        note("study.surrogate is not used: a sweep runs the model itself at every point.")
    varied = sum(len(axis) > 1 for axis in study.axes.values())
    if draws and varied not in (1, 2):
        raise ValueError(f"a picture needs one or two axes, not {varied}; write .nc or .csv")
    store = open_store(running.store)
    if (seconds := costs.run_seconds(study, solves=True)) >= costs.LONG:
        held = ", less the part that the store holds" if store is not None and store.record else ""
        explain(f"{study.points:,} points take about {costs.duration(seconds, running)}{held}.")
    result = sweep(
        function_of(study, store),
        study.constants | study.axes,
        client=running.client,
        store=store,
        workers=running.workers,
        progress=running.progress,
    )
    add_units(result)
    if study.limits:
        result = _mark_passes(result, study.limits)
    if store is not None:
        label(store, result)
    return Sweep(study, result)


def _mark_passes(result: xr.Dataset, limits: Mapping[str, Limit]) -> xr.Dataset:
    bounds = {name: (limit.low, limit.high) for name, limit in limits.items()}
    return with_passes(result, bounds, [name for name in limits if limits[name].metric.absent])


def unit_of(name: str) -> str | None:
    """The unit of one of a study file's sizes or conditions."""
    return PLACEMENT[name].base if name in PLACEMENT else UNITS.get(name)


def add_units(dataset: xr.Dataset) -> None:
    """Label the outputs and the axes of a study's result, in place."""
    for name, variable in dataset.variables.items():
        if metric := OUTPUTS.get(str(name)):
            variable.attrs.update(long_name=metric.label, units=metric.unit)
            if metric.least_is_best:
                variable.attrs["best"] = "least"
        elif unit := unit_of(str(name)):
            variable.attrs["units"] = unit
