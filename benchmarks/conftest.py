"""What a saved run records about its machine."""

import os
import platform
import sys
from importlib.metadata import PackageNotFoundError, version

PACKAGES = ("numba", "numpy", "scipy", "jax", "hcipy", "dask", "pytest-benchmark")


def _version(package):
    try:
        return version(package)
    except PackageNotFoundError:
        return "absent"


def pytest_benchmark_update_machine_info(machine_info):
    # The clock rate is left out: it drifts, and every comparison would warn of another machine.
    cpu = machine_info["cpu"]
    machine_info["cpu"] = {
        "brand_raw": cpu.get("brand_raw", platform.machine()),
        "count": len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count(),
        "avx512": "avx512f" in cpu.get("flags", ()),
    }
    machine_info["packages"] = {package: _version(package) for package in PACKAGES}
