"""A horn's physics, on plain sizes. `Horn` itself is in `_horn_api`."""

import fastfresnel


def __getattr__(name: str) -> object:
    if name == "Horn":  # a pickle from release 0.1.0 looks for it here
        return fastfresnel.Horn
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
