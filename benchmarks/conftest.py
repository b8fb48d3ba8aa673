"""What a saved run records about its machine."""

import os
import platform
import sys
from importlib.metadata import PackageNotFoundError, version

import pytest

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


def pytest_collection_modifyitems(items):
    # The paraxial model is timed at wide angles too. Its check of them still runs, and is timed.
    for item in items:
        item.add_marker(pytest.mark.filterwarnings("ignore:a point is over 30° off the axis"))
