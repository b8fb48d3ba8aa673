"""The pictures that the command line draws.

Each function draws on `ax`, or on a new pyplot figure if that is None, and returns the axes.
"""

from ._map import near_field
from ._pattern import pattern
from ._studies import histogram, sensitivity
from ._sweep import sweep

__all__ = ["histogram", "near_field", "pattern", "sensitivity", "sweep"]
