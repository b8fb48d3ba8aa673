"""The release's number, and the stamp that says which software made a result."""

from typing import Any

VERSION = "0.5.0"

#: What a saved result says of its horn, its conditions and the software.
Record = dict[str, Any]
#: Every record starts with this. The format version covers the names and units of its fields.
STAMP: Record = {"software": "fastfresnel", "version": VERSION, "format_version": 1}
