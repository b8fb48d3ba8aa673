"""`fastfresnel sweep`."""

from __future__ import annotations

import functools
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fastfresnel as ff

from . import study_commands
from .console import print_json, print_table
from .outputs import is_picture, write_all

if TYPE_CHECKING:
    import xarray as xr

    from .._io.descriptions.limits import Limit
    from .._io.descriptions.study_file import Study


@click.command("sweep", short_help="Sweep a horn's sizes or conditions.")
@study_commands.study_options
def sweep_command(
    study_file: Path,
    horn_file: Path | None,
    outputs: tuple[Path, ...],
    store: str | None,
    scheduler: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Evaluate every combination of the [axes] in a TOML study file.

    If the file has [limits], the least and greatest values are those of the points that pass.

    \b
    Example:
      fastfresnel sweep docs/examples/sweep.toml -o sweep.png -o sweep.nc
    """
    from .._io.writers.dataset_writer import write_dataset

    study = study_commands.open_study(study_file, horn_file, outputs, **given)
    if not study.axes:
        raise ValueError(f"{study_file}: a sweep needs at least one entry in [axes]")
    if study.tolerances:
        raise ValueError(f"{study_file}: [tolerances] are for `fastfresnel tolerance`")
    for name in (name for name, limit in study.limits.items() if limit.within):
        raise ValueError(
            f"{study_file}: limits.{name}: a sweep has no nominal value to be within; "
            "give min or max"
        )
    varied = sum(len(axis) > 1 for axis in study.axes.values())
    if varied not in (1, 2) and any(map(is_picture, outputs)):
        raise ValueError(f"a picture needs one or two axes, not {varied}; write .nc or .csv")
    with study_commands.running(scheduler, store, "points") as where:
        result = ff.sweep(study.model, study.constants | study.axes, **where)
    study_commands.add_units(result)
    if study.limits:
        result = _judged(result, study.limits)
    _print(study, result, as_json)  # first, so that a write that fails does not take it too
    write_all(
        outputs,
        functools.partial(write_dataset, result),
        lambda: [functools.partial(ff.plot.sweep, values) for values in result.values()],
        result.attrs,
    )


def _judged(result: xr.Dataset, limits: dict[str, Limit]) -> xr.Dataset:
    from .._studies.limits import with_passes

    bounds = {name: (limit.low, limit.high) for name, limit in limits.items()}
    return with_passes(result, bounds, [name for name in limits if limits[name].metric.absent])


def _print(study: Study, result: xr.Dataset, as_json: bool) -> None:
    from .._studies.labels import place
    from .._studies.limits import extremes

    found = {str(name): extremes(values) for name, values in result.items()}
    total, passed = (
        math.prod(result.sizes.values()),
        int(result.passes.sum()) if study.limits else 0,
    )
    if as_json:
        described = {
            name: {
                end: {"value": point.values, **{axis: point[axis].values for axis in study.axes}}
                for end, point in ends.items()
            }
            for name, ends in found.items()
        }
        counts = {"sizes": dict(result.sizes), **({"passed": passed} if study.limits else {})}
        print_json({"version": ff.__version__, **counts, "outputs": described})
        return
    if study.limits and not passed:
        click.echo(f"{total:,} points, of which none meets the limits")
        for name, limit in study.limits.items():
            click.echo(
                f"  {int(_judged(result, {name: limit}).passes.sum()):,} meet the limit on {name}"
            )
        return
    among = f", of which {passed:,} meet the limits. Among those:" * bool(study.limits)
    click.echo(f"{total:,} points{among}\n")
    rows = [
        [f"{name}, {end}", f"{point.item():.6g}", place(point, study_commands.lengths(study))]
        for name, ends in found.items()
        for end, point in ends.items()
    ]
    print_table(rows, ["Output", "Value", "At"])
