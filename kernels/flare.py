"""A plane's apex length from its flare length, with every check of the sizes, in one pass."""

import math

from .simd.lanes import Lanes, where
from .simd.ufunc import Kernel


def _apex(side: Lanes, length: Lanes, guide: Lanes, least_flare: Lanes) -> Lanes:
    """The apex length, which is infinite with no flare; or −1 if no horn has these sizes."""
    share = (side - guide) / side
    apex = where(share > least_flare, length / share, side.like(math.inf))
    is_possible = (side > 0) & (share >= -least_flare) & (length > 0) & (length < math.inf)
    return where(is_possible, apex, side.like(-1))


APEX = Kernel("apex", _apex, "d", kind="short")
