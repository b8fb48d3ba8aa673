"""`U`, `fresnel`, `auxiliary` and `W`, for arrays and for users' own Numba code."""
