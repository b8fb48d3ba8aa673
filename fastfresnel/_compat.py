"""Keeps pickles opening, whichever release wrote them.

A pickle names the module of each class and function in it. New pickles name public modules only,
so private ones are free to move. Older pickles name private modules, and those are listed here.
"""

import importlib
from importlib.machinery import ModuleSpec
from types import FunctionType, ModuleType
from typing import TypeVar, get_type_hints

T = TypeVar("T")

#: Each module that has gone, and the public module that now has its names. Python imports a
#: module's parents first, so a parent that has gone is listed too.
_MOVED = {
    # Release 0.1.0
    "fastfresnel._design": "fastfresnel",
    "fastfresnel._errors": "fastfresnel",
    "fastfresnel._functions": "fastfresnel",
    "fastfresnel._waveguides": "fastfresnel",
    "fastfresnel.plot._studies": "fastfresnel.plot",
    "fastfresnel.studies": "fastfresnel",
    "fastfresnel.studies.monte_carlo": "fastfresnel",
    "fastfresnel.studies.result": "fastfresnel",
    "fastfresnel.studies.sensitivity": "fastfresnel",
    "fastfresnel.studies.sweep": "fastfresnel",
    # Release 0.2.0
    "fastfresnel._horn.waveguides": "fastfresnel",
    # Release 0.3.0
    "fastfresnel._horn.geometry": "fastfresnel",
    "fastfresnel._horn.geometry.waveguides": "fastfresnel",
    "fastfresnel._horn_api": "fastfresnel",
    "fastfresnel._horn_api.comparison": "fastfresnel",
    "fastfresnel._horn_api.design": "fastfresnel",
    "fastfresnel._horn_api.horn": "fastfresnel",
    "fastfresnel._horn_api.placement": "fastfresnel",
    "fastfresnel._horn_api.uniformity": "fastfresnel",
    "fastfresnel.files": "fastfresnel",
    "fastfresnel.files.descriptions": "fastfresnel",
    "fastfresnel.files.descriptions.horn_file": "fastfresnel",
}


class MovedModules:
    """An import hook, which makes a stand-in for each module that has gone."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Ask for an ordinary empty module."""

    def exec_module(self, module: ModuleType) -> None:
        home = importlib.import_module(_MOVED[module.__name__])
        vars(module)["__getattr__"] = lambda name: getattr(home, name)


def public(value: T, module: str = "fastfresnel") -> T:
    """Make pickles name this public module for a function, or for a class and its methods."""
    if isinstance(value, type):  # a class's annotations are looked up in the module that it names
        value.__annotations__ = get_type_hints(value)
    value.__module__ = module
    for member in vars(value).values():
        if isinstance(member, FunctionType):
            member.__module__ = module
    return value
