"""A study file's tolerance study: the statistics, and each tolerance's share of the variance."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._arrays.operands import Array, Real
from .._horn.metrics import OF_A_WINDOW, OUTPUTS
from .._io.descriptions.horn_fields import ALL_SIZES
from .._io.descriptions.study_file import Study
from .._io.text import error_context
from .._io.writers.csv_file import Rows, rows_of
from .._studies.formats import LATEST, Format
from .._studies.model import Model
from .._studies.monte_carlo import monte_carlo
from .._studies.result import (
    MonteCarloResult,
    as_dataset,
    as_saved,
    failing_share,
    limits_of,
    record_of,
)
from .._studies.sensitivity import sobol_indices
from .._studies.store import RESULT, SUMMARY, Store, open_store
from .._studies.stored_results import add_group
from .._studies.surrogate.model import Surrogate, one_element
from .._studies.surrogate.ruled import RuledSurrogate, ruled_element
from .._support.messages import explain, warn
from .._support.resources import require_memory
from .._version import VERSION, Record
from .area import WindowRule
from .horn_function import HornFunction, function_of
from .options import RunOptions
from .study_plan import SHARE_SAMPLES, SLOW_SHARE_SAMPLES, Approach, choose_approach
from .sweep import add_units

_BYTES_FOR_EACH_POINT = 4096
_WRONG_SLOPES = (
    "Under the paper's model, the spread and the shares that sizes cause can be far out; "
    "--model walls is closer."
)
_JSON_FIELDS = ("samples", "seed", "invalid", "pass_rate", "pass_interval", "worst", "limits")


class ToleranceStudy(NamedTuple):
    study: Study
    result: MonteCarloResult
    nominal: xr.Dataset  # the outputs of the horn as drawn
    #: For each output, the point on the axes where it is most at risk, which is the one shown.
    critical: dict[str, dict[str, int]]
    #: Each output's Sobol' indices at that point.
    indices: dict[str, xr.DataArray]
    #: What stood in for the model, if anything did.
    surrogate: Surrogate | None

    def limits_of(self, name: str) -> dict[str, xr.DataArray]:
        return limits_of(self.result, name)

    @property
    def record(self) -> Record:
        return record_of(self.result)

    @property
    def doubts(self) -> dict[str, int]:
        """The samples that were "doubtful" to a surrogate, and those that the model "checked"."""
        keys = {name: f"surrogate_{name}" for name in ("doubtful", "checked")}
        attributes = self.result.summary.attrs
        return {name: attributes[key] for name, key in keys.items() if key in attributes}

    def as_json(self) -> dict[str, Any]:
        study, summary, quick = self.study, self.result.summary, self.surrogate
        return {
            "version": VERSION,
            "tolerances": {name: each.meaning() for name, each in study.tolerances.items()},
            **{name: getattr(self.result, name) for name in _JSON_FIELDS},
            "surrogate": quick and {"runs": quick.runs, "error": quick.error, **self.doubts},
            "axes": study.axes,
            "nominal": {name: values.values for name, values in self.nominal.items()},
            "summary": {name: _nested(values, 1) for name, values in summary.items()},
            "sensitivity": {name: _nested(values, 3) for name, values in self.indices.items()},
        }

    def as_rows(self, typed: bool) -> Rows:
        return rows_of(as_dataset(self.result, with_histograms=False).assign_attrs(self.record))

    def as_dataset(self) -> xr.Dataset:
        return as_saved(self.result)

    def panels(self) -> Iterator[Callable[..., object]]:
        from ..plot._statistics import histogram, sensitivity, statistic_map

        for name, at in self.critical.items():
            yield partial(histogram, self.result, name, at=at)
            yield partial(sensitivity, self.indices[name].to_dataset(), name)
            plane = [axis for axis in "zxy" if axis in at][-2:]
            if len(plane) < 2:
                continue
            summary = self.result.summary[name]
            maps = {row: summary.sel(statistic=row, drop=True) for row in ("mean", "std")}
            if name in self.result.limits:
                failing = 100 * failing_share(self.result, name)
                maps["failing"] = failing.assign_attrs(long_name="Share of the samples", units="%")
            for statistic, values in maps.items():
                values = values.isel({axis: k for axis, k in at.items() if axis not in plane})
                yield partial(statistic_map, values.transpose(*plane), statistic)


def run_tolerance(study: Study, running: RunOptions) -> ToleranceStudy:
    """Run the study, and then find each tolerance's share of the variance."""
    _check(study)
    grid = dict(zip(study.axes, np.ix_(*study.axes.values()), strict=True))
    drawing = study.constants | grid

    # An older store finishes with the function, and the limits, that began it.
    store = open_store(running.store)
    form, drawn = LATEST if store is None else store.format, function_of(study, store)
    function = drawn.built_from(drawing, study.tolerances) if form.takes_horns_as_built else drawn
    on_axes = drawn(**drawing)
    as_drawn = {name: np.squeeze(values) for name, values in on_axes.items()}
    limits = {name: _bounds(study, name, as_drawn[name], form) for name in study.limits}
    _warn_of_the_model(study, on_axes, drawn.is_close(drawing))

    inputs = study.constants | {name: t.distribution() for name, t in study.tolerances.items()}
    approach = choose_approach(study, function, inputs | grid, store, running)
    quick = approach.surrogate
    model: Model = quick or function
    if quick and study.window:
        model = RuledSurrogate(quick, WindowRule(study.outputs, study.window["share"]), function)
    settings: dict[str, Any] = study.settings | {"samples": approach.samples}
    result = monte_carlo(
        model,
        inputs | grid,
        limits=limits,
        client=running.client,
        store=store,
        workers=running.workers,
        progress=running.progress,
        **settings,
    )
    result = _with_true_worst(result, study, function)
    add_units(result.summary)
    nominal = result.summary.isel(statistic=0, drop=True).copy(data=as_drawn)

    # Each output's shares of the variance are found at one point, where it is most at risk.
    critical = {name: _critical_point(result, name) for name in study.outputs}
    shares_at = partial(_shares, study, function, inputs, approach, result.seed, running)
    indices = {name: _kept(store, shares_at, name, at) for name, at in critical.items()}
    shares = {name: _point_as_attributes(indices[name], at) for name, at in critical.items()}
    result = dataclasses.replace(result, nominal=nominal, sensitivity=xr.Dataset(shares))
    finished = ToleranceStudy(study, result, nominal, critical, indices, quick)
    if store is not None:  # it has neither the units nor the shares yet
        add_group(store, SUMMARY, result.summary)
        add_group(store, RESULT, finished.as_dataset())
    return finished


def _check(study: Study) -> None:
    if not study.tolerances:
        raise ValueError(
            f"{study.path}: a tolerance study needs at least one entry in [tolerances]"
        )
    needed = _BYTES_FOR_EACH_POINT * study.points
    require_memory(needed, f"a study at {study.points:,} points", "shorten its [axes]")


def _warn_of_the_model(study: Study, nominal: Mapping[str, Real], is_close: Array | bool) -> None:
    """Say where the model's own error is too large for what the study asks of it."""
    for name, limit in study.limits.items():
        if warning := limit.warning(nominal[name], study.model, is_close):
            warn(f"the limit on {name} {warning}")
    is_assumed = any(OUTPUTS[name].model_used(study.model).is_aperture_theory for name in nominal)
    if study.model.is_aperture_theory and is_assumed and study.varied.intersection(ALL_SIZES):
        explain(_WRONG_SLOPES)


def _shares(
    study: Study,
    function: HornFunction,
    inputs: Mapping[str, Any],
    approach: Approach,
    seed: int,
    running: RunOptions,
    name: str,
    at: dict[str, int],
) -> xr.DataArray:
    """One output's Sobol' indices, at one point of the axes."""
    point = {axis: values[at.get(axis, 0)] for axis, values in study.axes.items()}
    if approach.surrogate is None:
        alone: Model = dataclasses.replace(function, outputs=(name,))
        own_inputs = {**inputs, **point}
    else:
        fit, index = approach.surrogate, tuple(at.values())
        if study.window and name in OF_A_WINDOW:
            alone = ruled_element(fit, WindowRule((name,), study.window["share"]), name, index)
        else:
            alone = one_element(fit, name, index)
        own_inputs = {key: inputs[key] for key in study.tolerances}
    # A cluster is worth its overhead only for a slow output.
    is_slow = name in approach.slow_outputs
    samples = SLOW_SHARE_SAMPLES if is_slow else SHARE_SAMPLES
    client = running.client if is_slow else None
    found = sobol_indices(alone, own_inputs, samples, seed, client, running.workers)
    found = found.assign_coords({axis: point[axis] for axis in at})
    add_units(found)
    return found[name]


def _kept(
    store: Store | None, shares_at: Callable[..., xr.DataArray], name: str, at: dict[str, int]
) -> xr.DataArray:
    """An output's shares, from the store if an earlier run has found them."""
    if store is None:
        return shares_at(name, at)
    saved = store.once(f"shares_{name}", lambda: shares_at(name, at).to_dict())
    return xr.DataArray.from_dict(saved)


def _with_true_worst(
    result: MonteCarloResult, study: Study, function: HornFunction
) -> MonteCarloResult:
    """The result, with the worst sample's values as they are once any shared errors are applied."""
    if not function.shared:
        return result
    fields = function.with_shared_errors(study.constants | result.worst)
    worst = {name: float(fields[name]) for name in sorted(study.varied)}
    for name in result.worst:
        del result.summary.attrs[f"worst_{name}"]
    result.summary.attrs |= {f"worst_{name}": value for name, value in worst.items()}
    return dataclasses.replace(result, worst=worst)


def _bounds(study: Study, name: str, nominal: Array, form: Format) -> tuple[Any, Any]:
    """The two ends of the limit on an output, with anything that the user should know of it."""
    limit = study.limits[name]
    warning = form.percent_of_decibels if limit.is_percent_of_power else None
    with error_context(f"limits.{name}"):
        bounds = limit.bounds(nominal, of_the_decibels=warning is not None)
    if warning is not None:
        warn(warning.format(name))
    elif limit.is_percent_of_power:
        explain(f"In the limit on {name}, {limit.meaning()}.")
    return bounds


def _critical_point(result: MonteCarloResult, name: str) -> dict[str, int]:
    """The point with the fewest σ between its mean and a limit, or else with the most spread."""
    mean, std = (result.summary[name].sel(statistic=row) for row in ("mean", "std"))
    low, high = result.limits.get(name, (None, None))
    gaps = [sign * (mean.values - end) for sign, end in ((1, low), (-1, high)) if end is not None]
    with np.errstate(all="ignore"):
        risk = -np.min(gaps, axis=0) / std.values if gaps else std.values
    index = np.unravel_index(np.nan_to_num(risk, nan=-np.inf).argmax(), mean.shape)
    return {str(dim): int(i) for dim, i in zip(mean.dims, index, strict=True)}


def _point_as_attributes(indices: xr.DataArray, at: dict[str, int]) -> xr.DataArray:
    """Each output has a point of its own, so in one dataset those cannot be coordinates."""
    point = {axis: indices[axis].item() for axis in at}
    return indices.drop_vars(list(at)).assign_attrs(point)


def _nested(values: xr.DataArray, depth: int) -> Any:
    """The first few axes of an array as nested dicts, with their labels as the keys."""
    if depth == 0:
        return values.values
    return {row[values.dims[0]].item(): _nested(row, depth - 1) for row in values}
