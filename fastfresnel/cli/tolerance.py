"""`fastfresnel tolerance`."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fastfresnel as ff

from . import study_commands
from .console import print_json, print_table
from .outputs import write_all

if TYPE_CHECKING:
    import xarray as xr

    from .tolerance_study import Outcome

_ROWS = ["mean", "std", "min", "1%", "99%", "max"]


@click.command("tolerance", short_help="Run a Monte Carlo tolerance study.")
@study_commands.study_options
def tolerance_command(
    study_file: Path,
    horn_file: Path | None,
    outputs: tuple[Path, ...],
    store: str | None,
    scheduler: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Find what share of horns meets the [limits] in a TOML study file, and which size matters.

    "±0.2 mm" means uniform between the limits, unless the file sets distribution = "triangular",
    or "normal" with how many sigmas the limits are.

    \b
    Example:
      fastfresnel tolerance docs/examples/tolerance.toml -o tolerance.png
    """
    study = study_commands.open_study(study_file, horn_file, outputs, **given)
    if not study.tolerances:
        raise ValueError(
            f"{study_file}: a tolerance study needs at least one entry in [tolerances]"
        )
    from . import tolerance_study

    with study_commands.running(scheduler, store, "samples") as where:
        found = tolerance_study.run(study, where)
    if as_json:  # first, so that a write that fails does not take the result with it
        print_json(_as_dict(found))
    else:
        _print_summary(found)
    dataset = tolerance_study.as_dataset(found)
    write_all(
        outputs,
        partial(tolerance_study.write, found, dataset),
        partial(tolerance_study.panels, found),
        dataset.attrs,
    )


def _as_dict(found: Outcome) -> Any:
    def rows(values: xr.DataArray, dim: str) -> dict[str, Any]:
        if dim == "statistic":
            return {row[dim].item(): row.values for row in values}
        return {
            row[dim].item(): rows(row, "input" if dim == "order" else "statistic") for row in values
        }

    study, result, nominal, _, indices = found
    fields = ("samples", "seed", "invalid", "pass_rate", "pass_interval", "worst", "limits")
    return {
        "version": ff.__version__,
        "tolerances": {name: tolerance.meaning() for name, tolerance in study.tolerances.items()},
        **{name: getattr(result, name) for name in fields},
        "axes": study.axes,
        "nominal": {name: values.values for name, values in nominal.items()},
        "summary": {name: rows(values, "statistic") for name, values in result.summary.items()},
        "sensitivity": {name: rows(each[name], "order") for name, each in indices.items()},
    }


def _column(found: Outcome, name: str) -> list[str]:
    """One output's column. Every value has as many decimals as show two digits of the spread."""
    at = found.critical[name]
    values = found.result.summary[name].isel(at).sel(statistic=_ROWS).values.tolist()
    limits = [None if end is None else end.isel(at).item() for end in found.limits_of(name)]
    nominal, spread = found.nominal[name].isel(at).item(), values[_ROWS.index("std")]
    size = max((abs(value) for value in (nominal, *values) if math.isfinite(value)), default=1) or 1
    place = math.floor(math.log10(max(spread, 1e-13 * size) if spread > 0 else 1e-3 * size))
    digits = max(math.floor(math.log10(size)) - place + 2, 4)

    def cell(value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return "" if value is None else "none"
        if 1e-4 <= size < 1e7:
            return f"{value:.{max(digits - 1 - math.floor(math.log10(size)), 0)}f}"
        return f"{value:.{digits - 1}e}"

    return [cell(value) for value in (nominal, *values, *limits)]


def _print_summary(found: Outcome) -> None:
    from .._studies.labels import place
    from .._support.notation import format_quantity

    study, result, show = found.study, found.result, study_commands.lengths(found.study)
    click.echo(f"{result.samples:,} samples, seed {result.seed}, {result.invalid:,} invalid")
    for name, tolerance in study.tolerances.items():
        click.echo(f"  {name} {tolerance.meaning()}")
    click.echo()
    names = list(found.critical)
    columns = [
        ["nominal", *_ROWS, "lower limit", "upper limit"],
        *(_column(found, n) for n in names),
    ]
    print_table([list(row) for row in zip(*columns, strict=True) if any(row[1:])], ["", *names])
    for name, at in found.critical.items():
        if at:
            click.echo(f"{name} is shown at {place(result.summary[name].isel(at), show)}.")
    click.echo()
    shares = [
        [source, *(found.share(name, source) for name in names)] for source in study.tolerances
    ]
    print_table(shares, ["Share of the variance (95% interval)", *names])
    click.echo()
    if result.pass_interval is not None:
        low, high = result.pass_interval
        click.echo(f"Pass rate {result.pass_rate:.3%} (95% interval {low:.3%} to {high:.3%})")
    if not any(map(math.isnan, result.worst.values())):
        sizes = []
        for name, value in result.worst.items():
            unit = str(study_commands.unit_of(name))
            sizes.append(
                f"{name} = {show(name, value) if unit == 'm' else format_quantity(value, unit, 6)}"
            )
        click.echo(f"Worst sample: {', '.join(sizes)}")
