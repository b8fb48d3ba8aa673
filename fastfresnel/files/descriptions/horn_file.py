"""Reads and writes a horn's file: the [horn] table of a study file, on its own."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from ..._support.atomic import replacing
from .. import units
from .horn_fields import SIZES, parse_waveguide
from .toml import at, read_toml, section, word

FORMAT_VERSION = 1
_SECTIONS = (
    "format_version",
    "name",
    "study",
    "horn",
    "conditions",
    "axes",
    "tolerances",
    "limits",
)
HORN_KEYS = (*SIZES, "wall", "waveguide", "name")


def read_document(path: Path) -> dict[str, Any]:
    """A study file or a horn's file, of a format that this release knows."""
    document = read_toml(path, _SECTIONS)
    version = word(document.get("format_version", 1))
    if (
        isinstance(version, bool)
        or not isinstance(version, int | float)
        or version < 1
        or version % 1
    ):
        raise ValueError(
            f"{path}: format_version must be a whole number of at least 1, got {version!r}"
        )
    if version > FORMAT_VERSION:
        raise ValueError(f"{path}: format_version {version} needs a later release of fastfresnel")
    return document


def parse_field(name: str, text: str) -> Any:
    if name == "name":
        return text
    return parse_waveguide(text) if name == "waveguide" else units.parse_value(text, units.LENGTH)


def read_horn(path: Path) -> dict[str, str]:
    """The [horn] table as it is written, once every value in it is known to be readable."""
    document = read_document(path)
    with at(str(path)):
        fields = {name: str(value) for name, value in section(document, "horn", HORN_KEYS).items()}
        if not fields:
            raise ValueError("it has no [horn] table")
        if "name" in document:
            fields.setdefault("name", str(document["name"]))
        for name, text in fields.items():
            with at(f"horn.{name}"):
                parse_field(name, text)
    return fields


def write_horn(path: Path, horn: Any, guide: Any, unit: str, comment: str) -> None:
    def text(*metres: float) -> str:
        return "x".join(f"{size / units.convert(1.0, unit, units.LENGTH):.12g}" for size in metres)

    fields = {name: f"{text(getattr(horn, name))} {unit}" for name in ("a", "b", "length")}
    fields["waveguide"] = f"{text(*guide)} {unit}" if isinstance(guide, tuple) else guide.name
    if not math.isnan(horn.wall):
        fields["wall"] = f"{text(horn.wall)} {unit}"
    lines = [f"# {comment}", f"format_version = {FORMAT_VERSION}", "", "[horn]"]
    with replacing(path) as draft:
        draft.write_text(
            "\n".join([*lines, *(f'{k} = "{v}"' for k, v in fields.items()), ""]), "utf-8"
        )
