"""The names that `model=` and `--model` take. This loads no model, so that `--help` is instant."""

from typing import Literal, get_args

NearField = Literal["paraxial", "kirchhoff", "walls"]
#: In the far field, "paraxial" and "kirchhoff" are both the paper's model, "aperture".
FarField = Literal["aperture", NearField]
Directivity = Literal["aperture", "integrated", NearField]
Coupling = Literal["paraxial", "walls"]

NEAR_FIELD, FAR_FIELD = get_args(NearField), get_args(FarField)
DIRECTIVITY, COUPLING = get_args(Directivity), get_args(Coupling)
