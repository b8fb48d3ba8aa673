"""`U`, `fresnel`, `auxiliary` and `W`, for arrays and for users' own Numba code."""

from .functions import U, W, auxiliary, fresnel

__all__ = ["U", "W", "auxiliary", "fresnel"]
