"""Fast, accurate Fresnel integrals and horn antenna fields, in SI units and radians.

The names in `__all__` are the public interface. Each loads on first use, so importing the package
is instant and compiles nothing.
"""

import importlib
import os
import sys
from importlib.machinery import ModuleSpec
from typing import TYPE_CHECKING, Any

from ._compat import MovedModules
from ._version import VERSION

if TYPE_CHECKING:
    from . import estimates as estimates, plot as plot
    from ._geometry.placement import Placement as Placement
    from ._geometry.waveguides import waveguide as waveguide
    from ._horn.comparison import Comparison as Comparison, compare as compare
    from ._horn.design import optimum_horn as optimum_horn
    from ._horn.horn import Horn as Horn
    from ._horn.uniformity import uniformity as uniformity
    from ._io.descriptions.horn_file import read_horn as read_horn, write_horn as write_horn
    from ._jobs.report import report as report
    from ._jobs.study import run_study as run_study
    from ._studies.monte_carlo import monte_carlo as monte_carlo
    from ._studies.result import MonteCarloResult as MonteCarloResult
    from ._studies.sensitivity import sensitivity as sensitivity
    from ._studies.surrogate.fit import surrogate as surrogate
    from ._studies.sweep import sweep as sweep
    from ._support.errors import ValidityWarning as ValidityWarning
    from ._ufuncs.functions import U as U, W as W, auxiliary as auxiliary, fresnel as fresnel

__version__ = VERSION
#: The module that defines each name.
_HOMES = {
    "Comparison": "._horn.comparison",
    "Horn": "._horn.horn",
    "MonteCarloResult": "._studies.result",
    "Placement": "._geometry.placement",
    "Surrogate": "._studies.surrogate.model",
    "U": "._ufuncs.functions",
    "ValidityWarning": "._support.errors",
    "W": "._ufuncs.functions",
    "Waveguide": "._geometry.waveguides",
    "auxiliary": "._ufuncs.functions",
    "compare": "._horn.comparison",
    "fresnel": "._ufuncs.functions",
    "monte_carlo": "._studies.monte_carlo",
    "optimum_horn": "._horn.design",
    "read_horn": "._io.descriptions.horn_file",
    "report": "._jobs.report",
    "run_study": "._jobs.study",
    "sensitivity": "._studies.sensitivity",
    "surrogate": "._studies.surrogate.fit",
    "sweep": "._studies.sweep",
    "uniformity": "._horn.uniformity",
    "waveguide": "._geometry.waveguides",
    "write_horn": "._io.descriptions.horn_file",
}
_MODULES = ("estimates", "plot")
#: These are not public, and are here only for pickles to find.
_FOR_PICKLES = {"Surrogate", "Waveguide"}

__all__ = sorted({*_HOMES, *_MODULES, "__version__"} - _FOR_PICKLES)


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


class _KernelsInCheckout:
    """In a checkout, kernels/ is beside this folder and not inside it. Finds it as a subpackage."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name != f"{__name__}.kernels":
            return None
        from importlib.util import spec_from_file_location

        checkout = os.path.dirname(__path__[0])
        return spec_from_file_location(name, os.path.join(checkout, "kernels", "__init__.py"))


if not os.path.isdir(os.path.join(__path__[0], "kernels")):
    sys.meta_path.insert(0, _KernelsInCheckout())
sys.meta_path.insert(0, MovedModules())
