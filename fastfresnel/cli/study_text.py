"""What `fastfresnel sweep` and `fastfresnel tolerance` print."""

import math
from functools import partial
from typing import TYPE_CHECKING

import click

from .._io.descriptions.study_file import Study
from .._io.descriptions.tolerances import is_shared
from .._jobs.sweep import Sweep, unit_of
from .._studies.labels import selection_label
from .._support.notation import format_quantity
from .._support.units import format_length
from .text import print_table

if TYPE_CHECKING:
    from .._jobs.tolerance import ToleranceStudy

_STATISTICS = ["mean", "std", "min", "1%", "99%", "max"]
_DOUBTS = (
    "That covers the polynomial's error: it left {doubtful:,} samples in doubt, and the model "
    "itself checked {checked:,} of them."
)
_CLOSER = 'For a closer fit, set surrogate = {{ tolerance = "{:g}%" }} in [study].'


def _format_length(study: Study, name: str, metres: float) -> str:
    """A length, in the unit that the study file gave it."""
    written = study.length_units
    return format_length(metres, written.get(name, written.get("a", "mm")))


def print_sweep(found: Sweep) -> None:
    study, total = found.study, math.prod(found.result.sizes.values())
    if not study.limits:
        click.echo(f"{total:,} points\n")
    elif passed := found.count_passing():
        click.echo(f"{total:,} points, of which {passed:,} meet the limits. Among those:\n")
    else:
        click.echo(f"{total:,} points, of which none meets the limits")
        for name in study.limits:
            click.echo(f"  {found.count_passing(name):,} meet the limit on {name}")
        return
    rows = [
        [
            f"{name}, {end}",
            f"{point.item():.6g}",
            selection_label(point, partial(_format_length, study)),
        ]
        for name, ends in found.extremes().items()
        for end, point in ends.items()
    ]
    print_table(rows, ["Output", "Value", "At"])


def print_tolerance(found: "ToleranceStudy") -> None:
    from .._jobs.study_plan import describe_fit  # a sweep does not wait for scipy.stats
    from .._studies.result import describe_pass_rate, describe_samples, describe_share
    from .._studies.surrogate.fit import TOLERANCE

    study, result, names = found.study, found.result, list(found.critical)
    length = partial(_format_length, study)
    click.echo(describe_samples(result))
    for name, tolerance in study.tolerances.items():
        shared = ", as one error" if is_shared(name) else ""
        click.echo(f"  {name} {tolerance.meaning()}{shared}")
    if found.surrogate is not None:
        click.echo(describe_fit(study, found.surrogate))
    click.echo()
    labels = ["nominal", *_STATISTICS, "lower limit", "upper limit"]
    rows = zip(labels, *(_column(found, name) for name in names), strict=True)
    print_table([[label, *values] for label, *values in rows if any(values)], ["", *names])
    for name, at in found.critical.items():
        if at:
            click.echo(
                f"{name} is shown at {selection_label(result.summary[name].isel(at), length)}."
            )
    click.echo()
    share = partial(describe_share, result)
    shares = [[source, *(share(name, source) for name in names)] for source in study.tolerances]
    print_table(shares, ["Share of the variance (95% interval)", *names])
    click.echo("These intervals cover sampling only, and not the model's own error.")
    click.echo()
    if result.pass_interval is not None:
        click.echo(describe_pass_rate(result))
        if found.doubts.get("doubtful"):
            click.echo(_DOUBTS.format(**found.doubts))
        if found.doubts.get("doubtful", 0) > found.doubts.get("checked", 0):
            click.echo(_CLOSER.format(10 * (study.surrogate_tolerance or TOLERANCE)))
    if not any(map(math.isnan, result.worst.values())):
        sizes = []
        for name, value in result.worst.items():
            unit = str(unit_of(name))
            text = length(name, value) if unit == "m" else format_quantity(value, unit, 6)
            sizes.append(f"{name} = {text}")
        click.echo(f"Worst sample: {', '.join(sizes)}")


def _column(found: "ToleranceStudy", name: str) -> list[str]:
    """One output's column. Every value has as many decimals as show two digits of the spread.

    If the least value is positive, and smaller than that, it gets two digits too.
    """
    at = found.critical[name]
    values = found.result.summary[name].isel(at).sel(statistic=_STATISTICS).values.tolist()
    limits = {side: end.isel(at).item() for side, end in found.limits_of(name).items()}
    nominal, spread = found.nominal[name].isel(at).item(), values[_STATISTICS.index("std")]
    size = max((abs(value) for value in (nominal, *values) if math.isfinite(value)), default=1) or 1
    finest = max(spread, 1e-13 * size) if spread > 0 else 1e-3 * size
    if 0 < (least := values[_STATISTICS.index("min")]) < finest:
        finest = max(least, 1e-6 * size)
    exponent = math.floor(math.log10(size))
    digits = max(exponent - math.floor(math.log10(finest)) + 2, 4)
    form = f".{max(digits - 1 - exponent, 0)}f" if 1e-4 <= size < 1e7 else f".{digits - 1}e"

    def cell(value: float | None) -> str:
        if value is None:
            return ""
        return format(value, form) if math.isfinite(value) else "none"

    return [cell(value) for value in (nominal, *values, limits.get("lower"), limits.get("upper"))]
