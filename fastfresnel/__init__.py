"""Fast, accurate Fresnel integrals and horn antenna fields, in SI units and radians.

The names in `__all__` are the public interface. Each loads on first use, so importing the package
is instant and compiles nothing.
"""

from __future__ import annotations

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

from ._version import VERSION as __version__

# In a checkout, kernels/ sits beside this folder and not inside it. Python started in the
# checkout's root imports this copy rather than the installed one, and must find its kernels too.
if not os.path.isdir(os.path.join(__path__[0], "kernels")):
    __path__.append(os.path.dirname(__path__[0]))

# A pickle names the module that defined each thing. Releases 0.1.0 and 0.2.0 had these, and what
# they defined is found here by the same names.
for _moved in ("_design", "_errors", "_functions", "_waveguides"):
    sys.modules[f"{__name__}.{_moved}"] = sys.modules[__name__]
for _moved in ("design", "horn", "waveguides"):
    sys.modules[f"{__name__}._horn.{_moved}"] = sys.modules[__name__]

if TYPE_CHECKING:
    from . import estimates, plot
    from ._horn.geometry.waveguides import waveguide
    from ._horn_api.comparison import compare
    from ._horn_api.design import optimum_horn
    from ._horn_api.horn import Horn
    from ._horn_api.placement import Placement
    from ._horn_api.uniformity import uniformity
    from ._support.errors import ValidityWarning
    from ._ufuncs import U, W, auxiliary, fresnel
    from .files.descriptions.horn_file import read_horn, write_horn
    from .studies.monte_carlo import monte_carlo
    from .studies.sensitivity import sensitivity
    from .studies.sweep import sweep

_HOMES = {
    "Horn": "._horn_api.horn",
    "Placement": "._horn_api.placement",
    "compare": "._horn_api.comparison",
    "uniformity": "._horn_api.uniformity",
    **dict.fromkeys(("read_horn", "write_horn"), ".files.descriptions.horn_file"),
    "optimum_horn": "._horn_api.design",
    **dict.fromkeys(("Waveguide", "waveguide"), "._horn.geometry.waveguides"),
    **dict.fromkeys(("U", "W", "auxiliary", "fresnel"), "._ufuncs"),
    **{name: f".studies.{name}" for name in ("monte_carlo", "sensitivity", "sweep")},
    "ValidityWarning": "._support.errors",
}
_MODULES = ("estimates", "plot")

__all__ = [
    "Horn",
    "Placement",
    "U",
    "ValidityWarning",
    "W",
    "__version__",
    "auxiliary",
    "compare",
    "estimates",
    "fresnel",
    "monte_carlo",
    "optimum_horn",
    "plot",
    "read_horn",
    "sensitivity",
    "sweep",
    "uniformity",
    "waveguide",
    "write_horn",
]


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:  # hidden, so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return importlib.import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(importlib.import_module(_HOMES[name], __name__), name)
        return value
