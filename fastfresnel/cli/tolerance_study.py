"""Runs a study file's tolerance study, and gathers what an engineer needs from it."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import fastfresnel as ff

from .._horn.metrics import OUTPUTS
from .._io.descriptions.horn_model import HornModel
from .._io.descriptions.study_file import Study
from .._io.descriptions.toml import error_context
from .._io.writers.dataset_writer import write_dataset
from .._studies.limits import failing_share
from .._studies.result import MonteCarloResult
from .._studies.store import FORMAT_VERSION, Store
from .._support.memory import require_memory
from .._support.messages import warn
from .console import say
from .study_commands import add_units

_SENSITIVITY_SAMPLES = 4096
_BYTES_FOR_EACH_POINT = 4096


class Outcome(NamedTuple):
    study: Study
    result: MonteCarloResult
    nominal: xr.Dataset  # of the horn as drawn
    #: An output with many elements is shown, and explained, where it is most at risk.
    critical: dict[str, dict[str, int]]
    indices: dict[str, xr.Dataset]

    def limits_of(self, name: str) -> list[xr.DataArray | None]:
        like, ends = self.nominal[name], self.result.limits.get(name, (None, None))
        return [
            None if end is None else like.copy(data=np.full(like.shape, end, float)) for end in ends
        ]

    def share(self, name: str, source: str) -> str:
        """An input's share of an output's variance, with its interactions, and the interval."""
        shares = self.indices[name][name].sel(order="total", input=source).values
        estimate, low, high = np.clip(shares, 0, 1)
        return "none" if math.isnan(estimate) else f"{estimate:.1%} ({low:.1%} to {high:.1%})"


def run(study: Study, where: dict[str, Any]) -> Outcome:
    """`where` holds the keywords that say where it runs."""
    points = math.prod(map(len, study.axes.values()))
    require_memory(
        _BYTES_FOR_EACH_POINT * points, f"a study at {points:,} points", "shorten its [axes]"
    )
    grid = dict(zip(study.axes, np.ix_(*study.axes.values()), strict=True))
    drawing, model = study.constants | grid, study.model
    # An older store finishes with the model, and the limits, that began it.
    version = FORMAT_VERSION if where["store"] is None else Store(where["store"]).version
    if version > 1:
        model = model.built_from(drawing, study.tolerances)
    drawn = {name: np.squeeze(values) for name, values in study.model(**drawing).items()}
    limits = {}
    for name, limit in study.limits.items():
        as_before = limit.is_percent_of_power and version < 3
        with error_context(f"limits.{name}"):
            limits[name] = limit.bounds(drawn[name], of_the_decibels=as_before)
        if as_before:
            say(
                f"Warning: release 0.2.0 began this store, and took the limit on {name} as a "
                "percentage of the decibels; for one of the power, use a new store"
            )
        elif limit.is_percent_of_power:
            say(f"In the limit on {name}, {limit.meaning()}.")
        if doubt := limit.doubt(drawn[name]):
            warn(f"the limit on {name} {doubt}")
    if slow := [name for name in model.outputs if OUTPUTS[name].under(study.constants).slow]:
        say(
            f"{slow[0]} takes about 10 ms for each sample and point; a thousand samples may be "
            "enough."
        )
    inputs = study.constants | {name: t.distribution() for name, t in study.tolerances.items()}
    result = ff.monte_carlo(model, inputs | grid, limits=limits, **study.settings, **where)
    add_units(result.summary)
    nominal = result.summary.isel(statistic=0, drop=True).copy(data=drawn)
    result = dataclasses.replace(result, nominal=nominal)
    critical = {name: _critical(result, name) for name in model.outputs}
    indices = {
        name: _indices(study, dataclasses.replace(model, outputs=(name,)), inputs, at, result.seed)
        for name, at in critical.items()
    }
    return Outcome(study, result, nominal, critical, indices)


def _critical(result: MonteCarloResult, name: str) -> dict[str, int]:
    """The element with the fewest σ between its mean and a limit; or else the most spread."""
    mean, std = (result.summary[name].sel(statistic=row) for row in ("mean", "std"))
    low, high = result.limits.get(name, (None, None))
    gaps = [sign * (mean.values - end) for sign, end in ((1, low), (-1, high)) if end is not None]
    with np.errstate(all="ignore"):
        risk = -np.min(gaps, axis=0) / std.values if gaps else std.values
    index = np.unravel_index(np.nan_to_num(risk, nan=-np.inf).argmax(), mean.shape)
    return {str(dim): int(i) for dim, i in zip(mean.dims, index, strict=True)}


def _indices(
    study: Study, model: HornModel, inputs: dict[str, Any], at: dict[str, int], seed: int
) -> xr.Dataset:
    point = {axis: values[at.get(axis, 0)] for axis, values in study.axes.items()}
    samples = _SENSITIVITY_SAMPLES // (
        16 if OUTPUTS[model.outputs[0]].under(study.constants).slow else 1
    )
    found = ff.sensitivity(model, inputs | point, samples=samples, seed=seed)
    found = found.assign_coords({axis: point[axis] for axis in at})
    add_units(found)
    return found


def as_dataset(found: Outcome) -> xr.Dataset:
    """The summary, with the nominal values and the limits; and each input's share in its record."""
    dataset = found.result.summary.copy()
    for name in found.critical:
        more = zip(
            ("nominal", "lower_limit", "upper_limit"),
            (found.nominal[name], *found.limits_of(name)),
            strict=True,
        )
        dataset.update({f"{name}_{end}": values for end, values in more if values is not None})
        for source in found.study.tolerances:
            dataset.attrs[f"{name}_share_{source}"] = found.share(name, source)
    return dataset


def write(found: Outcome, dataset: xr.Dataset, path: Path) -> None:
    """NetCDF also holds each output's Sobol' indices, with the point at which they were found."""
    dataset = dataset.copy()
    for name, at in found.critical.items() if path.suffix.lower() == ".nc" else ():
        values = found.indices[name][name].rename(statistic="bound")
        point = {axis: values[axis].item() for axis in at}
        dataset[f"{name}_sensitivity"] = values.drop_vars(list(at)).drop_attrs().assign_attrs(point)
    write_dataset(dataset, path)


def panels(found: Outcome) -> Iterator[Any]:
    for name, at in found.critical.items():
        yield functools.partial(ff.plot.histogram, found.result, name, at=at)
        yield functools.partial(ff.plot.sensitivity, found.indices[name], name)
        plane = [axis for axis in "zxy" if axis in at][-2:]
        if len(plane) == 2:
            from ..plot._statistics import statistic_map

            summary = found.result.summary[name]
            maps = {row: summary.sel(statistic=row, drop=True) for row in ("mean", "std")}
            if name in found.result.limits:
                failing = 100 * failing_share(found.result, name)
                maps["failing"] = failing.assign_attrs(long_name="Share of the samples", units="%")
            for statistic, values in maps.items():
                values = values.isel({k: v for k, v in at.items() if k not in plane})
                yield functools.partial(statistic_map, values.transpose(*plane), statistic)
