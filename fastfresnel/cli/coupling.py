"""`fastfresnel coupling`."""

from __future__ import annotations

import functools
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._io import units
from .._support.atomic import check_outputs
from . import options
from .console import print_json, print_table, say
from .outputs import PICTURES, is_picture, write_all

if TYPE_CHECKING:
    import xarray as xr

    from .._horn.horn import Horn

_FORMATS = (*PICTURES, ".csv", ".nc", ".s2p")
_DISTANCES = 21
#: Each column's heading and unit.
_COLUMNS = {
    "s21": ("|S21|", "dB"),
    "phase": ("Phase", "deg"),
    "friis": ("Friis", "dB"),
    "correction": ("Correction", "dB"),
}


def _refuse_turning(_: click.Context, __: click.Parameter, value: str | None) -> None:
    if value is not None:
        raise ValueError(
            "coupling takes no --pan, --tilt or --roll: it is only for two horns that face each "
            "other squarely, with the same polarisation. --x and --y move the second one sideways"
        )


@click.command("coupling", short_help="Give S21 between two horns that face each other.")
@options.horn
@click.option(
    "--other",
    type=click.Path(path_type=Path),
    help="The second horn's TOML file. [default: a twin]",
)
@options.band
@click.option(
    "--z",
    type=options.series(units.LENGTH, _DISTANCES),
    required=True,
    help="From aperture to aperture: 1m; a list, 1m,3m; or a range, 0.5m:3m or 0.5m:3m:51.",
)
@click.option(
    "--x", type=options.quantity(units.LENGTH), default=0.0, help="The second horn's offset."
)
@click.option("--y", type=options.quantity(units.LENGTH), default=0.0, help="The same, along y.")
@click.option(
    "--pan",
    "--tilt",
    "--roll",
    hidden=True,
    is_eager=True,
    expose_value=False,
    callback=_refuse_turning,
)
@options.model("paraxial", default="paraxial")
@options.outputs(_FORMATS, ".s2p is Touchstone, for one --z.")
@options.as_json
def coupling_command(
    other: Path | None,
    z: list[float],
    x: float,
    y: float,
    model: str | None,
    outputs: tuple[Path, ...],
    as_json: bool,
    **fields: Any,
) -> None:
    """Give S21, and how far it is from Friis's formula, over a range of z or a band.

    Friis's formula takes the directivities on the axis, and the distance between the apertures'
    centres. Add the correction to it to get S21. The phase is for exp(-iwt): a network analyser
    shows its negative, as does a .s2p file. Mismatch, and reflections between the horns, are left
    out.

    \b
    Example:
      fastfresnel coupling --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz --z 0.5m:3m:6
    """
    check_outputs(outputs, _FORMATS)
    if len(z) > 1 and any(map(_is_touchstone, outputs)):
        raise ValueError("a Touchstone file holds one distance, so --z must be one value")
    if not all(map(math.isfinite, [x, y, *z])):
        raise ValueError("--x, --y and --z must be finite")
    horn, band = options.horn_from(fields, model), options.band_of(fields)
    if len(z) == len(band) == 1 and any(map(is_picture, outputs)):
        raise ValueError("a picture needs a range of --z, or a band")
    second = horn if other is None else _read_other(other, model)
    table = _table(horn, second, x, y, z, band, model or "paraxial")
    panels = functools.partial(_panels, table, horn, second)
    write_all(outputs, functools.partial(_write, table), panels, table.attrs)
    if as_json:
        values = {
            f"{name}_{unit.lower()}": table[name].values.squeeze()
            for name, (_, unit) in _COLUMNS.items()
        }
        places = {"z_m": table.z.values.squeeze(), "frequency_hz": table.frequency.values.squeeze()}
        print_json({**table.attrs, **places, **values})
    else:
        _print(table)


def _is_touchstone(path: Path) -> bool:
    return path.suffix.lower() == ".s2p"


def _write(table: xr.Dataset, path: Path) -> None:
    from .._io.writers.dataset_writer import write_dataset
    from .._io.writers.touchstone_writer import write_touchstone

    (write_touchstone if _is_touchstone(path) else write_dataset)(table, path)


def _read_other(path: Path, model: str | None) -> Horn:
    from .._io.descriptions.horn_fields import horn_from_drawing
    from .._io.descriptions.horn_file import read_fields
    from .._io.descriptions.toml import error_context

    fields = read_fields(path)
    if model != "walls":
        fields["wall"] = None
    elif "waveguide" not in fields:
        raise ValueError(f"{path}: model 'walls' needs horn.waveguide")
    elif "wall" not in fields:
        say(f"{path} gives no wall, so the walls model takes a twelfth of its guide's broad side.")
    with error_context(str(path)):
        return horn_from_drawing(fields, "horn.{}".format)


def _table(
    horn: Horn, other: Horn, x: float, y: float, z: list[float], band: list[float], model: str
) -> xr.Dataset:
    import numpy as np
    import xarray as xr

    from .._geometry.waveguides import SPEED_OF_LIGHT
    from .._horn.horn import sizes_of
    from .._horn.records import describe
    from .._models.radiation import far_field_model

    depth, frequency = np.ix_(z, band)
    s21 = horn.coupling(other, depth, frequency=frequency, x=x, y=y, model=model)
    far = far_field_model(model)
    gains = sum(each.directivity_dbi(frequency=frequency, model=far) for each in (horn, other))
    turns = np.hypot(math.hypot(x, y), depth) * frequency / SPEED_OF_LIGHT
    level, friis = 20 * np.log10(abs(s21)), gains - 20 * np.log10(4 * np.pi * turns)
    values = zip(
        _COLUMNS.items(), (level, np.angle(s21, deg=True), friis, level - friis), strict=True
    )
    sizes = {
        f"other_{key}": size
        for key, size in describe(sizes_of(other), model=model).items()
        if key.endswith("_m")
    }
    return xr.Dataset(
        {name: (("z", "frequency"), v, {"units": unit}) for (name, (_, unit)), v in values},
        {"z": ("z", z, {"units": "m"}), "frequency": ("frequency", band, {"units": "Hz"})},
        describe(sizes_of(horn), **sizes, x_m=x, y_m=y, model=model, time_factor="exp(-iwt)"),
    )


def _panels(table: xr.Dataset, horn: Horn, other: Horn) -> list[Any]:
    from ..plot._coupling import draw_coupling
    from ..plot._figure import aperture

    second = "its twin" if other == horn else f"a {aperture(other)} horn"
    title = f"{aperture(horn)} horn to {second}" + ", walls model" * (table.model == "walls")
    return [functools.partial(draw_coupling, table, title, kind) for kind in (False, True)]


def _print(table: xr.Dataset) -> None:
    from .report_text import row

    flat = table.stack(row=("z", "frequency"))
    columns = [row("z", flat.z, "m", "z_m"), row("Frequency", flat.frequency, "Hz")]
    for name, (heading, unit) in _COLUMNS.items():
        columns.append(
            [
                f"{heading} ({unit})",
                *(f"{v:.{3 if unit == 'dB' else 1}f}" for v in flat[name].values),
            ]
        )
    header, *rows = map(list, zip(*columns, strict=True))
    print_table(rows, header)
