"""The arithmetic of fastfresnel: formulas on SIMD lanes, and the ufuncs made of them.

This package is private to fastfresnel. Nothing here checks its arguments, and nothing is compiled
until it is first called. docs/architecture.md explains how the pieces fit.
"""

from .simd.snapdragon import avoid_oryon

avoid_oryon()  # here, since it must come before any kernel imports Numba
