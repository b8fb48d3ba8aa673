"""The names that `model=` and `--model` take. This imports nothing, so that `--help` is instant."""

NEAR_FIELD = ("paraxial", "kirchhoff", "walls")
#: In the far field, "paraxial" and "kirchhoff" are both the paper's model, "aperture".
FAR_FIELD = ("aperture", *NEAR_FIELD)
DIRECTIVITY = ("aperture", "integrated", *NEAR_FIELD)
COUPLING = ("paraxial", "walls")
