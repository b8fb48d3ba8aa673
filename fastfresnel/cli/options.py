"""Declares the options that several commands share, and gathers their values."""

import functools
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from .._io.descriptions import horn_fields
from .._io.descriptions.horn_fields import BAND_POINTS, flag
from .._models import names
from .._support import units
from .._support.file_names import path_fault

Record = TypeVar("Record")
Command = Callable[..., None]
Decorator = Callable[[Command], Command]
BAND_HELP = (
    "Such as 10GHz; a list, 9GHz,10GHz; or a band, 9GHz:11GHz. Write 9GHz:11GHz:21 for 21 "
    "frequencies, or 9GHz:11GHz:1% for steps of 1%."
)


def gather(record: type[Record], **derived: object) -> Record:
    """The running command's options, as the record that its job takes.

    Each field is the option of that name, unless it is among those `derived` from the options.
    """
    from .._models.choice import MODELS

    ctx = click.get_current_context()
    sources = {name: ctx.get_parameter_source(name) for name in ctx.params}
    values = ctx.params | {
        "given": {k for k, source in sources.items() if source is not ParameterSource.DEFAULT},
        "typed": {k for k, source in sources.items() if source is ParameterSource.COMMANDLINE},
        "horn_file": ctx.meta.get("horn file"),
        "model": MODELS.get(ctx.params.get("model", "")),
        **derived,
    }
    return record(**{name: values[name] for name in inspect.signature(record).parameters})


class Parsed(click.ParamType):  # type: ignore[type-arg]
    """An option whose text is read by a function, which raises ValueError if it is no good."""

    def __init__(
        self, name: str, parse: Callable[[str], Any], kind: units.Kind | None = None
    ) -> None:
        self.name, self.parse, self.kind = name, parse, kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not isinstance(value, str):
            return value
        try:
            if self.kind and param and param.name:
                remember_units({param.name: units.unit_in(value, self.kind)})
            return self.parse(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


class FilePath(click.Path):
    """A path whose leading ~ is the home folder. Shells on Windows do not expand it."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        path = Path(value)
        if path.parts[:1] == ("~",) and str(value).startswith("~"):  # not ./~, or Excel's ~$a.xlsx
            path = path.expanduser()
        if fault := path_fault(path):  # before Click looks at what may be a device
            self.fail(f"{value}: {fault}", param, ctx)
        super().convert(path, param, ctx)
        return path


def remember_units(written: Mapping[str, str | None]) -> None:
    """Remember the units that the user wrote these in, to answer in the same."""
    click.get_current_context().meta.update({f"unit.{k}": v for k, v in written.items() if v})


def unit_of(*options: str) -> str:
    """The unit of the first of these that was given with one, or else millimetres."""
    noted = click.get_current_context().meta
    return next((noted[f"unit.{name}"] for name in options if f"unit.{name}" in noted), "mm")


def series(kind: units.Kind, count: int) -> Parsed:
    """One value, a list, or a range of `count` values."""
    return Parsed("values", functools.partial(units.parse_series, kind=kind, count=count), kind)


def quantity(kind: units.Kind) -> Parsed:
    return Parsed(kind.name.split()[-1], functools.partial(units.parse_value, kind=kind), kind)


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


def horn(command: Command) -> Command:
    """The options that describe a horn."""
    command = waveguide()(wall(command))
    for name, text in reversed(_SIZE_HELP.items()):
        command = click.option(flag(name), type=quantity(units.LENGTH), help=text)(command)
    return click.option(
        "--horn",
        type=FilePath(),
        is_eager=True,
        expose_value=False,
        callback=_take_horn_file,
        help="A horn's TOML file, such as `design -o` writes. The options below override it.",
    )(command)


def _take_horn_file(ctx: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path is not None:
        from .._io.descriptions.horn_file import horn_table

        ctx.default_map, ctx.meta["horn file"] = horn_table(path), path


_PLACEMENT_HELP = {
    "horn_x": "Where the aperture's centre is. --x, --y and --z are then the room's. [default: 0]",
    "horn_y": "The same, along y.",
    "horn_z": "The same, along z.",
    "pan": "Turn the beam toward +x, such as 10deg. [default: 0]",
    "tilt": "Turn the beam toward +y.",
    "roll": "Turn the horn about its axis, from +x toward +y.",
}


def placement(command: Command) -> Command:
    """The options that place a horn in a room."""
    for name, text in reversed(_PLACEMENT_HELP.items()):
        kind = horn_fields.PLACEMENT[name]
        finite = Parsed(kind.name, functools.partial(units.parse_finite, kind=kind), kind)
        command = click.option(flag(name), type=finite, help=text)(command)
    return command


def horn_name() -> str | None:
    """The name in the horn's file."""
    return (click.get_current_context().default_map or {}).get("name")


frequency = click.option(
    "--frequency", type=quantity(units.FREQUENCY), required=True, help="Such as 10GHz."
)
power = click.option(
    "--power", type=quantity(units.POWER), default=1.0, help="Radiated power. [default: 1W]"
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def table(command: Command) -> Command:
    """The options that say how to read a table."""
    encoding = "A table's text encoding, such as cp1251. [default: detected]"
    columns = 'Headings in place of the table\'s own, in order: "x (m), y (m), z (m), reading".'
    skip_rows = "Lines to pass over before the table."
    command = click.option("--skip-rows", type=click.IntRange(0, 10**7), help=skip_rows)(command)
    command = click.option("--columns", help=columns)(command)
    return click.option("--encoding", help=encoding)(command)


def _positive_level(text: str) -> float:
    value = units.parse_value(text, units.LEVEL)
    if not 0 < value < math.inf:
        raise ValueError(f"{text!r} is not positive and finite")
    return value


def level(text: str) -> Decorator:
    return click.option("--level", type=Parsed("level", _positive_level, units.LEVEL), help=text)


def level_is_strength() -> bool:
    return unit_of("level") in units.STRENGTH.spellings


band = click.option(
    "--frequency",
    type=series(units.FREQUENCY, BAND_POINTS),
    help=f"{BAND_HELP} [default: the waveguide's band]",
)


def model(choices: Sequence[str], default: str) -> Decorator:
    return click.option(
        "--model",
        type=click.Choice(choices, case_sensitive=False),
        help=f"walls is the closest to a real horn, and needs --waveguide. [default: {default}]",
    )


near_field_model = model(names.NEAR_FIELD, "paraxial if it holds at every point, else kirchhoff")


def outputs(suffixes: Sequence[str], note: str = "") -> Decorator:
    return click.option(
        "-o",
        "--output",
        "outputs",
        type=FilePath(),
        multiple=True,
        help=f"A file to write: {', '.join(suffixes)}. May be repeated. {note}".strip(),
    )
