"""Finds a model by its name, and chooses one for a user who names none."""

from collections.abc import Collection

from .._support.errors import check_choice
from .._support.messages import warn_of_validity
from . import names
from .aperture import Aperture
from .integrated import Integrated
from .model import Model
from .paraxial import Paraxial
from .walls.model import Walls

PARAXIAL = Paraxial()
KIRCHHOFF = Aperture()
INTEGRATED = Integrated()
WALLS = Walls()
MODELS = {model.name: model for model in (PARAXIAL, KIRCHHOFF, INTEGRATED, WALLS)}
MODELS["aperture"] = KIRCHHOFF
#: The types of `model=`. An editor offers the names, and a variable that holds one passes too.
NearFieldModel = names.NearField | str | Model
FarFieldModel = names.FarField | str | Model
DirectivityModel = names.Directivity | str | Model
CouplingModel = names.Coupling | str | Model


def find_model(model: str | Model, allowed: Collection[str] = names.NEAR_FIELD) -> Model:
    """The model of this name. One that was found already is passed through."""
    if type(model) is not str and isinstance(model, Model):  # the first test is the quicker
        return model
    check_choice("model", model, allowed)
    return MODELS[model]


def automatic_model(all_in_zone: bool) -> Model:
    """The quick model if every point is in the paraxial zone, and otherwise the wide-angle one."""
    return PARAXIAL if all_in_zone else KIRCHHOFF


def warn_outside_zone(
    model: Model, all_in_zone: bool, outside: str, called: str = "that model"
) -> None:
    """Warn if a paraxial model is used outside its zone. The words `outside` say where."""
    if model.is_paraxial and not all_in_zone:
        warn_of_validity(f"{outside}, where {called} can be several dB off")


def uses_wall(model: Model | None) -> bool:
    """Whether a wall's thickness counts. It does not for any model that is chosen automatically."""
    return model is not None and model.uses_wall
