"""`fastfresnel coupling`."""

from pathlib import Path

import click

from .._io import units
from .._models import names
from . import options
from .output import PICTURES, deliver, show_json, with_suffix

_FORMATS = (*PICTURES, ".csv", ".nc", ".s2p")
#: How many distances stand for a range.
_DISTANCES = 21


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
@options.model(names.COUPLING, "paraxial")
@options.outputs(_FORMATS, ".s2p is Touchstone, for one --z.")
@options.as_json
def coupling_command(z: list[float], outputs: tuple[Path, ...], as_json: bool, **_: object) -> None:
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
    from .._jobs.coupling import make_coupling
    from .text import print_coupling

    if len(z) > 1 and with_suffix(outputs, [".s2p"]):
        raise ValueError("a Touchstone file holds one distance, so --z must be one value")
    draws = bool(with_suffix(outputs, PICTURES))
    show = show_json if as_json else print_coupling
    deliver(lambda: make_coupling(options.gather(), draws), show, outputs, _FORMATS)
