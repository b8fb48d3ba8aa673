"""Finds damage in a store's files: its chunks, its descriptions, and what else a study saves.

A chunk is compressed, and then has Zarr's own CRC-32 put in front. So any reader finds damage, and
finds it before the decompressor can be misled. The *descriptions* are the JSON files in which Zarr
keeps shapes, types and attributes. Zarr gives them no checksum, so a store has a checked copy.
"""

import json
from pathlib import Path
from typing import Any

from .._support.atomic import atomic_write

_BLOSC = {"cname": "lz4", "clevel": 5, "shuffle": 1, "blocksize": 0}
_CRC_BYTES = 4
#: The checked copy of every description; and Zarr's own copy, which xarray reads.
COPY, LISTING = "resume/.descriptions", ".zmetadata"


def codecs(has_checksums: bool, compresses: bool = True) -> dict[str, Any]:
    """Return how Zarr is to write an array. It applies the filters first."""
    from numcodecs import CRC32, Blosc  # late, since they come with the optional Zarr

    if not has_checksums:
        return {"compressors": [Blosc(**_BLOSC)]}
    return {"compressors": [CRC32()]} | ({"filters": [Blosc(**_BLOSC)]} if compresses else {})


def read_checked(path: Path) -> bytes | None:
    """Return what follows a file's checksum, or None if the file is lost or damaged."""
    from numcodecs import CRC32

    try:
        content = path.read_bytes()
        return bytes(CRC32().decode(content)) if len(content) > _CRC_BYTES else None
    except (FileNotFoundError, NotADirectoryError, RuntimeError):
        return None


def write_checked(path: Path, content: bytes) -> None:
    from numcodecs import CRC32

    with atomic_write(path) as draft:
        draft.write_bytes(CRC32().encode(content))


def decompresses(path: Path) -> bool:
    """Return whether a chunk that has no checksum is there, whole, and can be read."""
    from numcodecs import Blosc

    try:
        content = path.read_bytes()
        if len(content) < 16 or int.from_bytes(content[12:16], "little") != len(content):
            return False  # its header gives its length
        Blosc().decode(content)
    except (FileNotFoundError, RuntimeError, SystemError):
        return False
    return True


def copy_descriptions(store: Path) -> None:
    """Make the checked copy. This ends each change to the descriptions."""
    names = [LISTING, *_listed(store)]
    texts = {name: (store / name).read_text("utf-8") for name in names if (store / name).exists()}
    write_checked(store / COPY, json.dumps(texts).encode())


def damaged_descriptions(store: Path) -> dict[str, str] | None:
    """Return the right text of each damaged description, or None if the copy is lost or damaged."""
    if (copy := read_checked(store / COPY)) is None:
        return None
    texts = json.loads(copy).items()
    return {name: text for name, text in texts if not _file_says(store / name, _parse(text))}


def disputed_descriptions(store: Path) -> list[str]:
    """Return the descriptions that differ from Zarr's own copy. Either one may be right."""
    try:
        listed = _listed(store)
    except (OSError, ValueError, KeyError, TypeError):
        return [LISTING]
    for description in listed.values():
        description.pop("consolidated_metadata", None)  # which Zarr adds to its copy of a group
    return [name for name, wanted in listed.items() if not _file_says(store / name, wanted)]


def _listed(store: Path) -> dict[str, Any]:
    return _parse((store / LISTING).read_bytes())["metadata"]


def _parse(text: str | bytes) -> Any:
    return json.loads(text, parse_constant=str)  # as text, NaN equals itself


def _file_says(path: Path, wanted: Any) -> bool:
    try:
        return _includes(_parse(path.read_bytes()), wanted)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return False


def _includes(found: Any, wanted: Any) -> bool:
    """Return whether some JSON has all that is wanted. A user may have added an attribute."""
    if isinstance(found, dict) and isinstance(wanted, dict):
        return all(key in found and _includes(found[key], item) for key, item in wanted.items())
    return bool(found == wanted)
