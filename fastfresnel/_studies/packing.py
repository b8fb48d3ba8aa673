"""Turns plain data that holds arrays into bytes, and back. Unlike a pickle, they run no code."""

import io
import json
from typing import Any

import numpy as np


def pack(data: Any) -> bytes:
    """Return a NumPy archive, with the data as JSON and each array on its own."""
    arrays: list[Any] = []

    def set_aside(array: Any) -> dict[str, int]:
        arrays.append(array)
        return {"__array__": len(arrays) - 1}

    text, archive = json.dumps(data, default=set_aside), io.BytesIO()
    np.savez(archive, *arrays, json=text)
    return archive.getvalue()


def unpack(content: bytes) -> Any:
    """Return what `pack` was given, but with lists for its tuples."""
    with np.load(io.BytesIO(content)) as archive:

        def put_back(table: dict[str, Any]) -> Any:
            return archive[f"arr_{table['__array__']}"] if "__array__" in table else table

        return json.loads(archive["json"].item(), object_hook=put_back)
