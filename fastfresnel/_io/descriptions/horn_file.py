"""Reads and writes a horn's file: the [horn] table of a study file, on its own."""

import math
import os
import re
from pathlib import Path
from typing import Any

from ..._arrays.operands import Real
from ..._compat import public
from ..._geometry.sizes import Geometry, from_flare
from ..._geometry.waveguides import name_of_guide
from ..._horn.horn import Horn, sizes_of
from ..._horn.maps import check_single
from ..._support import units
from ..._support.atomic import atomic_write
from ..text import error_context, normalise_setting, read_toml, section
from .horn_fields import SIZES, horn_from_drawing, horn_key, parse_waveguide

FORMAT_VERSION = 1
_SECTIONS = ("study", "horn", "conditions", "window", "axes", "tolerances", "limits")
#: Sizes as `write_drawing` gives them when they need every digit: "0.10925 m" or "0.02x0.01 m".
_IN_METRES = re.compile(r"[0-9]+\.[0-9]+(e-[0-9]+)?(x[0-9]+\.[0-9]+(e-[0-9]+)?)? m")
HORN_KEYS = (*SIZES, "wall", "waveguide", "name")


def read_document(path: Path) -> dict[str, Any]:
    """Read a study file or a horn's file, and check that this release knows its format."""
    document = read_toml(path, ("format_version", "name", *_SECTIONS))
    version = normalise_setting(document.get("format_version", 1))
    if type(version) not in (int, float) or version < 1 or version % 1:
        rule = "format_version must be a whole number of at least 1"
        raise ValueError(f"{path}: {rule}, got {version!r}")
    if version > FORMAT_VERSION:
        raise ValueError(f"{path}: format_version {version} needs a later release of fastfresnel")
    return document


def _parse_field(name: str, text: str) -> Any:
    if name == "name":
        return text
    value = parse_waveguide(text) if name == "waveguide" else units.parse_value(text, units.LENGTH)
    if not _IN_METRES.fullmatch(text):
        return value
    sizes = tuple(map(float, text.removesuffix("m").split("x")))  # with every digit
    return sizes if name == "waveguide" else sizes[0]


def horn_table(path: Path) -> dict[str, str]:
    """Return the [horn] table as text, after checking that every value in it can be read."""
    document = read_document(path)
    with error_context(str(path)):
        fields = {name: str(value) for name, value in section(document, "horn", HORN_KEYS).items()}
        if not fields:
            raise ValueError("it has no [horn] table")
        if "name" in document:
            fields.setdefault("name", str(document["name"]))
        for name, text in fields.items():
            with error_context(f"horn.{name}"):
                _parse_field(name, text)
    return fields


def read_fields(path: Path) -> dict[str, Any]:
    """Return the [horn] table in SI units."""
    return {name: _parse_field(name, text) for name, text in horn_table(path).items()}


@public
def read_horn(path: str | os.PathLike[str]) -> Horn:
    """Read a horn's TOML file, or the [horn] table of a study file.

    A side such as 22.9 mm on a 22.86 mm guide is kept as it is. On the command line, `--horn` takes
    it for the guide's own size, and says so.

    Examples
    --------
    >>> ff.write_horn(horn, "horn.toml")
    >>> ff.read_horn("horn.toml") == horn
    True
    """
    fields = read_fields(Path(path))
    with error_context(str(path)):
        return horn_from_drawing(fields, horn_key, downward=False)


@public
def write_horn(horn: Horn, path: str | os.PathLike[str]) -> None:
    """Write a single horn as TOML, for `read_horn` or the command line's `--horn`."""
    check_horn(horn)
    write_drawing(horn, Path(path), "mm")


def check_horn(horn: object) -> None:
    """Refuse a user's argument that is not one horn."""
    if not isinstance(horn, Horn):
        raise TypeError(f"horn must be a Horn, got {type(horn).__name__}")
    check_single(sizes_of(horn))


def write_drawing(horn: Horn, path: Path, unit: str, comment: str = "", exact: bool = True) -> None:
    lines = [f"# {comment}"] if comment else []
    lines += [f"format_version = {FORMAT_VERSION}", "", "[horn]"]
    lines += [f'{name} = "{value}"' for name, value in drawing_of(horn, unit, exact).items()]
    with atomic_write(path) as draft:
        draft.write_text("\n".join(lines) + "\n", "utf-8")


def drawing_of(horn: Horn, unit: str, exact: bool = True) -> dict[str, str]:
    """Return a [horn] table, to twelve digits in `unit`. If `exact`, a size may be in metres."""

    def text(*sizes: Real) -> str:
        metres = tuple(map(float, sizes))
        scale = units.convert(1.0, unit, units.LENGTH)
        short = f"{'x'.join(f'{size / scale:.12g}' for size in metres)} {unit}"
        if exact and units.parse_span(short, units.LENGTH, "x") != metres:
            return f"{'x'.join(map(repr, metres))} m"
        return short

    sizes = sizes_of(horn)
    fields = {"a": text(sizes.a), "b": text(sizes.b)}
    if math.isnan(sizes.guide_a):
        fields |= {"apex_h": text(sizes.apex_h), "apex_e": text(sizes.apex_e)}
    elif _has_one_length(sizes):
        fields["length"] = text(sizes.length)
    else:  # the slants were given, and have been rounded on the way to the apexes and back
        slant_h, slant_e = (float(f"{slant:.14g}") for slant in sizes.slants)
        fields |= {"slant_h": text(slant_h), "slant_e": text(slant_e)}
    if not math.isnan(sizes.guide_a):
        guide = float(sizes.guide_a), float(sizes.guide_b)
        fields["waveguide"] = name_of_guide(*guide) or text(*guide)
    if not math.isnan(sizes.wall):
        fields["wall"] = text(sizes.wall)
    return fields


def _has_one_length(sizes: Geometry) -> bool:
    """Return whether the flare length gives both apexes. A drawing's slants may be 1% from that."""
    if not sizes.length > 0:
        return False
    flared = from_flare(sizes.a, sizes.b, sizes.length, (sizes.guide_a, sizes.guide_b))
    return flared.apex_h == sizes.apex_h and flared.apex_e == sizes.apex_e
