"""Fast, accurate Fresnel integrals and horn antenna fields, in SI units and radians.

The names in `__all__` are the public interface. Each loads on first use, so importing the package
is instant and compiles nothing.
"""

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

from ._compat import install_moved_modules
from ._version import VERSION as __version__

if TYPE_CHECKING:
    from . import estimates, plot
    from ._geometry.placement import Placement
    from ._geometry.waveguides import waveguide
    from ._horn.comparison import Comparison, compare
    from ._horn.design import optimum_horn
    from ._horn.horn import Horn
    from ._horn.uniformity import uniformity
    from ._io.descriptions.horn_file import read_horn, write_horn
    from ._jobs.report import report
    from ._jobs.study import run_study
    from ._studies.monte_carlo import monte_carlo
    from ._studies.result import MonteCarloResult
    from ._studies.sensitivity import sensitivity
    from ._studies.sweep import sweep
    from ._support.errors import ValidityWarning
    from ._ufuncs import U, W, auxiliary, fresnel

#: The module that defines each name. `Waveguide` is here only for pickles to find.
_HOMES = {
    "Comparison": "._horn.comparison",
    "Horn": "._horn.horn",
    "MonteCarloResult": "._studies.result",
    "Placement": "._geometry.placement",
    "U": "._ufuncs",
    "ValidityWarning": "._support.errors",
    "W": "._ufuncs",
    "Waveguide": "._geometry.waveguides",
    "auxiliary": "._ufuncs",
    "compare": "._horn.comparison",
    "fresnel": "._ufuncs",
    "monte_carlo": "._studies.monte_carlo",
    "optimum_horn": "._horn.design",
    "read_horn": "._io.descriptions.horn_file",
    "report": "._jobs.report",
    "run_study": "._jobs.study",
    "sensitivity": "._studies.sensitivity",
    "sweep": "._studies.sweep",
    "uniformity": "._horn.uniformity",
    "waveguide": "._geometry.waveguides",
    "write_horn": "._io.descriptions.horn_file",
}
_MODULES = ("estimates", "plot")

__all__ = [
    "Comparison",
    "Horn",
    "MonteCarloResult",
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
    "report",
    "run_study",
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


def _map_kernels() -> None:
    """In a checkout, kernels/ is beside this folder and not inside it. Make it a subpackage."""
    from importlib.util import module_from_spec, spec_from_file_location

    path = os.path.join(os.path.dirname(__path__[0]), "kernels", "__init__.py")
    spec = spec_from_file_location(f"{__name__}.kernels", path)
    assert spec is not None
    globals()["kernels"] = sys.modules[spec.name] = module_from_spec(spec)


if not os.path.isdir(os.path.join(__path__[0], "kernels")):
    _map_kernels()
install_moved_modules()
