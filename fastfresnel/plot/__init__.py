"""The pictures that the command line draws.

Each function draws on `ax`, or on a new pyplot figure if that is None, and returns the axes.
"""

from .._compat import public
from ._map import near_field
from ._pattern import pattern
from ._statistics import histogram, sensitivity
from ._sweep import sweep

__all__ = ["histogram", "near_field", "pattern", "sensitivity", "sweep"]

for _name in __all__:
    public(globals()[_name], __name__)


def __dir__() -> list[str]:
    return list(__all__)
