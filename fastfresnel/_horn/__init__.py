"""`Horn` and its physics. Other folders use only the names handed out here."""

from .cuts import cut_angles, diagonal_in_wavelengths, principal_cuts_db
from .design import optimum_horn, panels
from .geometry import DRAWING_TOLERANCE, guide_sizes, side_for
from .horn import Horn
from .maps import check_single, density_of, model_over, strength_of
from .metrics import GEOMETRY, OUTPUTS, RADIATED, Metric
from .near_field import MODELS, choose_model
from .records import STAMP, describe, doubts_at, shoulder_db, slants_of, stack
from .validity import PARAXIAL_ANGLE, nearest_distance, wavelength_of
from .waveguides import SPEED_OF_LIGHT, Waveguide, waveguide
from .windows import default_depth, default_half_width

__all__ = [
    "DRAWING_TOLERANCE",
    "GEOMETRY",
    "MODELS",
    "OUTPUTS",
    "PARAXIAL_ANGLE",
    "RADIATED",
    "SPEED_OF_LIGHT",
    "STAMP",
    "Horn",
    "Metric",
    "Waveguide",
    "check_single",
    "choose_model",
    "cut_angles",
    "default_depth",
    "default_half_width",
    "density_of",
    "describe",
    "diagonal_in_wavelengths",
    "doubts_at",
    "guide_sizes",
    "model_over",
    "nearest_distance",
    "optimum_horn",
    "panels",
    "principal_cuts_db",
    "shoulder_db",
    "side_for",
    "slants_of",
    "stack",
    "strength_of",
    "waveguide",
    "wavelength_of",
]
