"""All that the kernels need from Numba's private modules, and the error for when it has moved."""

import contextlib
from collections.abc import Iterator

import numba

#: The newest release that the tests have passed with.
TESTED_NUMBA = "0.68.1"

__all__ = ["TypingError", "cgutils", "refresh_overloads", "relying_on_numba", "target_cpu"]


@contextlib.contextmanager
def relying_on_numba(action: str) -> Iterator[None]:
    """Turn a failure inside Numba into an ImportError that says which release to install."""
    try:
        yield
    except (MemoryError, OSError):
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        message = (
            f"fastfresnel cannot {action} with Numba {numba.__version__} "
            f"({type(error).__name__}: {cause}). It uses Numba's internals, which may have moved. "
            f"It was tested with Numba {TESTED_NUMBA}"
        )
        if numba.__version__ != TESTED_NUMBA:
            message += f', so run: pip install "numba=={TESTED_NUMBA}"'
        raise ImportError(message) from error


with relying_on_numba("load its kernels"):
    from numba.core import cgutils
    from numba.core.errors import TypingError
    from numba.core.registry import cpu_target


def target_cpu() -> tuple[str, str, str]:
    """The triple, the name and the features of the CPU that Numba compiles for."""
    with relying_on_numba("identify the CPU"):
        triple, name, features = cpu_target.target_context.codegen().magic_tuple()
    return triple, name, features


def refresh_overloads() -> None:
    """Make Numba see overloads that were registered in the middle of a compilation."""
    with relying_on_numba("register its functions"):
        cpu_target.typing_context.refresh()
