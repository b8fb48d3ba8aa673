"""Keeps Numba from compiling for the cores of a Snapdragon X, which LLVM calls Oryon.

LLVM's scheduling model of those cores is incomplete. Some builds of llvmlite, such as that of 0.50
for Linux, therefore abort the whole process on the first kernel. Code for a generic Arm CPU has
the same NEON and FMA instructions. This module must not import Numba.
"""

import os
import sys
import warnings

from llvmlite import binding as llvm


def avoid_oryon() -> None:
    """On such a CPU, choose generic code. Numba reads that choice when it is first imported."""
    if "NUMBA_CPU_NAME" in os.environ or not llvm.get_host_cpu_name().startswith("oryon"):
        return
    if "numba" not in sys.modules:
        os.environ["NUMBA_CPU_NAME"] = "generic"
        return
    warnings.warn(
        "Numba can abort Python when it compiles for this Snapdragon CPU, and it was imported "
        "too early for fastfresnel to prevent that. Set the environment variable NUMBA_CPU_NAME "
        "to generic before you start Python.",
        stacklevel=2,
    )
