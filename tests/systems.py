"""What the system that runs the tests cannot do."""

import ctypes
import sys

import pytest

WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")


def not_under_wine(limit):
    """Skip a test for this limit of the emulator. It still runs on Windows itself."""
    return pytest.mark.skipif(WINE, reason=f"Wine {limit}")
