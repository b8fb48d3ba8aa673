"""Options that several commands share."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._io import units
from .._io.descriptions import horn_fields
from .._io.descriptions.toml import error_context
from .console import say

if TYPE_CHECKING:
    from .._horn.horn import Horn
    from .._io.tables.locate import Options

Decorator = Callable[[Any], Any]
TABLE_OPTIONS = ("encoding", "columns", "skip_rows")
#: How many frequencies stand for a band.
BAND_POINTS = 7
BAND_HELP = (
    "Such as 10GHz; a list, 9GHz,10GHz; or a band, 9GHz:11GHz, or 9GHz:11GHz:21 for 21 steps."
)
DEFAULT_WALL = (
    "Where no wall is given, the walls model takes a twelfth of the guide's broad side. "
    "--wall sets it."
)


class Parsed(click.ParamType):  # type: ignore[type-arg]
    """An option's text, read by a function that raises ValueError. Its unit is noted."""

    def __init__(
        self, name: str, parse: Callable[[str], Any], kind: units.Kind | None = None
    ) -> None:
        self.name, self.parse, self.kind = name, parse, kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            if not isinstance(value, str):
                return value
            if self.kind and param and param.name:
                note_units({param.name: units.unit_in(value, self.kind)})
            return self.parse(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


def note_units(written: Mapping[str, str | None]) -> None:
    """Remember the units that the user wrote these in, to answer in the same."""
    click.get_current_context().meta.update({f"unit.{k}": v for k, v in written.items() if v})


def unit_of(*names: str, default: str = "mm") -> str:
    """The unit of the first of these that was given with one."""
    noted = click.get_current_context().meta
    return next((noted[f"unit.{name}"] for name in names if f"unit.{name}" in noted), default)


def series(kind: units.Kind, count: int) -> Parsed:
    """One value, a list, or a range of `count` values."""
    return Parsed("values", functools.partial(units.parse_series, kind=kind, count=count), kind)


def quantity(kind: units.Kind) -> Parsed:
    return Parsed(kind.name.split()[-1], functools.partial(units.parse_value, kind=kind), kind)


def flag(field: str) -> str:
    return "--" + field.replace("_", "-")


_SIZE_HELP = {
    "a": "Aperture width, in the H-plane (along x).",
    "b": "Aperture height, in the E-plane (along y).",
    "length": "Flare length on the axis, throat to aperture. Needs --waveguide.",
    "apex_h": "Or: axial length from the H-plane apex; inf for no flare.",
    "apex_e": "The same in the E-plane.",
    "slant_h": "Or: slant length from the H-plane apex to the aperture's edge.",
    "slant_e": "The same in the E-plane.",
}


def waveguide(*, required: bool = False) -> Decorator:
    return click.option(
        "--waveguide",
        type=Parsed("guide", horn_fields.parse_waveguide, units.LENGTH),
        required=required,
        help="The feed: WR-90, WG16, R100, WM-570, or inner sizes as in 22.86x10.16mm.",
    )


wall = click.option(
    "--wall",
    type=quantity(units.LENGTH),
    help="The walls' thickness, for the walls model. [default: a twelfth of the guide's width]",
)


def horn(command: Any) -> Any:
    """The options that describe a horn."""
    command = waveguide()(wall(command))
    for name, text in reversed(_SIZE_HELP.items()):
        command = click.option(flag(name), type=quantity(units.LENGTH), help=text)(command)
    return click.option(
        "--horn",
        type=click.Path(path_type=Path),
        is_eager=True,
        expose_value=False,
        callback=_take_horn_file,
        help="A horn's TOML file, such as `design -o` writes. The options below override it.",
    )(command)


def _take_horn_file(ctx: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path is not None:
        from .._io.descriptions.horn_file import horn_table

        ctx.default_map, ctx.meta["horn file"] = horn_table(path), path


def horn_from(fields: Mapping[str, Any], model: str | None) -> Horn:
    """The horn that the options give, with a horn's file behind them if there is one."""
    path = click.get_current_context().meta.get("horn file")
    fields = {**fields, "wall": wall_under(model, fields["wall"])}
    if path is None:
        horn = horn_fields.horn_from_drawing(fields, flag)
    else:
        with error_context(str(path)):
            horn = horn_fields.horn_from_drawing(
                fields, lambda name: f"horn.{name} (or {flag(name)})"
            )
    if model == "walls" and fields["wall"] is None and not math.isnan(horn.length):
        say(DEFAULT_WALL)
    return horn


def wall_under(model: str | None, wall: float | None) -> float | None:
    """The wall, if this model has a use for it. A horn's file may hold one for other occasions."""
    source = click.get_current_context().get_parameter_source("wall")
    if model != "walls" and source is click.core.ParameterSource.COMMANDLINE:
        say("Warning: --wall has no effect without --model walls")
    return wall if model == "walls" else None


_PLACEMENT_HELP = {
    "horn_x": "Where the aperture's centre is. --x, --y and --z are then the room's. [default: 0]",
    "horn_y": "The same, along y.",
    "horn_z": "The same, along z.",
    "pan": "Turn the beam toward +x, such as 10deg. [default: 0]",
    "tilt": "Turn the beam toward +y.",
    "roll": "Turn the horn about its axis, from +x toward +y.",
}


def placement(command: Any) -> Any:
    """The options that place a horn in a room."""
    for name, text in reversed(_PLACEMENT_HELP.items()):
        kind = horn_fields.PLACEMENT[name]
        finite = Parsed(kind.name, functools.partial(units.parse_finite, kind=kind), kind)
        command = click.option(flag(name), type=finite, help=text)(command)
    return command


def horn_name() -> str | None:
    """The name in the horn's file."""
    return (click.get_current_context().default_map or {}).get("name")


def frequency(text: str = "Such as 10GHz.", *, required: bool = True) -> Decorator:
    return click.option("--frequency", type=quantity(units.FREQUENCY), required=required, help=text)


power = click.option(
    "--power", type=quantity(units.POWER), default=1.0, help="Radiated power. [default: 1W]"
)
_TABLE_FLAGS: dict[str, Any] = {
    "--encoding": {"help": "A table's text encoding, such as cp1251. [default: detected]"},
    "--columns": {
        "help": 'Headings in place of the table\'s own, in order: "x (m), y (m), z (m), reading".'
    },
    "--skip-rows": {
        "type": click.IntRange(0, 10**7),
        "help": "Lines to pass over before the table.",
    },
}
as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def table(command: Any) -> Any:
    """The options that say how to read a table."""
    for name, settings in reversed(_TABLE_FLAGS.items()):
        command = click.option(name, **settings)(command)
    return command


def table_from(fields: Mapping[str, Any]) -> Options:
    from .._io.tables.locate import Options

    return Options(fields["encoding"], fields["columns"], fields["skip_rows"] or 0)


def given(names: Iterable[str]) -> list[str]:
    """Those of these options that the command line, or the horn's file, holds."""
    source = click.get_current_context().get_parameter_source
    return [
        name for name in names if source(name) not in (None, click.core.ParameterSource.DEFAULT)
    ]


def warn_unused(names: Iterable[str], reason: str) -> None:
    for name in given(names):
        say(f"Warning: {flag(name)} has no effect {reason}")


def _positive_level(text: str) -> float:
    value = units.parse_value(text, units.LEVEL)
    if not 0 < value < math.inf:
        raise ValueError(f"{text!r} is not positive and finite")
    return value


def level(text: str) -> Decorator:
    return click.option("--level", type=Parsed("level", _positive_level, units.LEVEL), help=text)


def level_is_strength() -> bool:
    return unit_of("level") in units.STRENGTH.spellings


def shown_level(density: float) -> str:
    """A level, as the kind of quantity that the user gave."""
    from .._horn.labelled_map import strength_of
    from .._support.notation import format_quantity

    return (
        f"{format_quantity(strength_of(density), 'V/m')} rms"
        if level_is_strength()
        else format_quantity(density, "W/m²")
    )


def band_of(fields: Mapping[str, Any]) -> list[float]:
    """The frequencies that were given, or else some across the waveguide's band."""
    if fields["frequency"] is not None:
        return fields["frequency"]
    if not hasattr(fields["waveguide"], "band"):
        raise ValueError("give --frequency, or a standard --waveguide to use its band")
    low, high = fields["waveguide"].band
    return units.parse_series(f"{low}Hz:{high}Hz", units.FREQUENCY, BAND_POINTS)


band = click.option(
    "--frequency",
    type=series(units.FREQUENCY, BAND_POINTS),
    help=f"{BAND_HELP} [default: the waveguide's band]",
)


def model(*others: str, default: str) -> Decorator:
    return click.option(
        "--model",
        type=click.Choice([*others, "walls"], case_sensitive=False),
        help=f"walls is the closest to a real horn, and needs --waveguide. [default: {default}]",
    )


near_field_model = model(
    "paraxial", "kirchhoff", default="paraxial if it holds at every point, else kirchhoff"
)


def outputs(suffixes: Sequence[str], note: str = "") -> Decorator:
    return click.option(
        "-o",
        "--output",
        "outputs",
        type=click.Path(path_type=Path),
        multiple=True,
        help=f"A file to write: {', '.join(suffixes)}. May be repeated. {note}".strip(),
    )
