"""How kernels are compiled and cached: every option, with its reason."""

import contextlib
import functools
import hashlib
import logging
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, NamedTuple

import llvmlite
import numba

from .internals import relying_on_numba, target_cpu

#: Gets an INFO record when a kernel is built rather than loaded from the cache. One with the
#: attribute `is_uncached` comes first, if no cache can be written.
log = logging.getLogger("fastfresnel.kernels")

# error_model: Python's model adds a zero test and an exception path to every division.
# fastmath: it would break NaN handling and the exact reduction of x², and if it were left unset a
# user's own function could pass it down.
OPTIONS = {"error_model": "numpy", "fastmath": False}


def _digest_sources() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


# Taken at import, so that it describes the code in memory even if an upgrade replaces the files.
_DIGEST = _digest_sources()


@functools.cache
def _tag() -> str:
    """Everything that the machine code depends on.

    Numba watches only the file that defines a function, so it would miss an edit to a formula. It
    also numbers the entries for different CPUs in one index, which two machines that share a home
    folder can mix up. With all this in its name, an entry has an index to itself.
    """
    cpu = target_cpu()
    facts = _DIGEST, cpu, numba.__version__, llvmlite.__version__, sys.version
    return f"{cpu[1]}_{numba.__version__}_{hashlib.sha256(repr(facts).encode()).hexdigest()[:12]}"


class Compiled(NamedTuple):
    """A C function, and the object that keeps its machine code in memory."""

    address: int
    owner: object


def compile_function(function: Callable[..., None], signature: Any, name: str) -> Compiled:
    """Compile `function` to a C function, or load it from Numba's disk cache.

    Numba would run a damaged entry, and crash. So each has a checksum beside it, and one that does
    not match is removed and built again. A cache that is read-only or full only costs time, and so
    does a release of Numba that keeps its cache's folder elsewhere, since that is not public.
    """
    function.__qualname__ = label = re.sub(r"\W", "_", f"{name}_{_tag()}")
    with contextlib.suppress(Exception):  # a fault in the function itself comes again below
        from numba.core.caching import FunctionCache

        cache = FunctionCache(function)
        folder = Path(cache.cache_path)
        seal, pattern = folder / f"{label}.sha256", f"*.{label}-*.nb[ic]"
        entry = _read(folder, pattern)
        before = _checksum(entry)
        if seal.exists() and seal.read_bytes() == before:
            with contextlib.suppress(Exception):  # `cfunc` can load it too, only more slowly
                return _load(cache, signature, uses_runtime=b"NRT_" in entry)
        else:
            for path in folder.glob(pattern):
                path.unlink(missing_ok=True)
            before = b""
        compiled = numba.cfunc(signature, cache=True, **OPTIONS)(function)
        with contextlib.suppress(OSError):
            if (after := _checksum(_read(folder, pattern))) != before:
                seal.write_bytes(after)
        return Compiled(compiled.address, compiled)
    log.info("%s cannot be cached", name, extra={"is_uncached": True})
    with relying_on_numba(f"compile {name}"):
        compiled = numba.cfunc(signature, **OPTIONS)(function)
        return Compiled(compiled.address, compiled)


def _load(cache: Any, signature: Any, *, uses_runtime: bool) -> Compiled:
    """Load a cached function, without first importing all that Numba knows how to compile.

    That would take a quarter of a second, and our loops call none of it. A loop that could raise
    does call Numba's runtime, which has to be linked first. These interfaces are private.
    """
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    with global_compiler_lock:
        if uses_runtime:
            rtsys.initialize(cpu_target.target_context)
        found = cache._load_overload(signature, cpu_target.target_context)
        address = found.library.get_pointer_to_function(found.fndesc.llvm_cfunc_wrapper_name)
    if not address:
        raise LookupError("the cached code has no such function")
    return Compiled(address, found)


def _read(folder: Path, pattern: str) -> bytes:
    return b"".join(path.read_bytes() for path in sorted(folder.glob(pattern)))


def _checksum(entry: bytes) -> bytes:
    return hashlib.sha256(entry).digest()


#: What a formula is like. A "chain" is one long polynomial. A "short" one has a few dozen
#: operations, and a "medium" one has a hundred or so, in several polynomials at once, as U does. A
#: "crowded" one is long and holds many values at once, as the near field does.
Kind = Literal["chain", "short", "medium", "long", "crowded"]
#: For each instruction set, a register's bits, and the registers that one value takes, by kind.
#: AVX has only 16 registers, so two in place of four make U and W a sixth quicker. On NEON they
#: spare the density kernel a third of its stores to the stack.
_REGISTERS = {
    "avx512": (512, {"chain": 8, "short": 4, "medium": 4, "long": 2, "crowded": 2}),
    "avx": (256, {"chain": 8, "short": 4, "medium": 2, "long": 4, "crowded": 2}),
    "neon": (128, {"chain": 4, "short": 4, "medium": 4, "long": 4, "crowded": 2}),
    "other": (128, {"chain": 4, "short": 4, "medium": 4, "long": 4, "crowded": 4}),
}


@functools.cache
def _instruction_set() -> str:
    triple, _, features = target_cpu()
    if triple.startswith(("aarch64", "arm64")):
        return "neon"
    flags = features.split(",")
    return "avx512" if "+avx512f" in flags else "avx" if "+avx" in flags else "other"


def lane_count(bits: int, kind: Kind = "long") -> int:
    """How many values a kernel works on at once.

    A polynomial is one long chain of dependent operations, so a single register leaves the FMA
    units idle. Each further register makes another, independent chain. But with too many, a long
    formula spills its values to the stack, and takes longer to compile.
    """
    register_bits, registers = _REGISTERS[_instruction_set()]
    return registers[kind] * register_bits // bits
