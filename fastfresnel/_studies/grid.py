"""A sweep's grid of inputs, and its model's outputs on any part of that."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays.operands import Array, is_quantity
from .mixing import Selection
from .model import Coordinate, Model, Outputs, as_input, call_model, coordinate, record


@dataclass(frozen=True)
class Grid:
    """A model, the inputs that it is swept over, and those that stay constant."""

    model: Model
    axes: dict[str, Any]
    constants: dict[str, Any]

    @classmethod
    def of(cls, model: Model, inputs: Mapping[str, Any]) -> Grid:
        """Check a user's inputs, and sort them into axes and constants."""
        axes, constants = {}, {}
        for name, value in inputs.items():
            if hasattr(value, "rvs"):
                raise TypeError(f"input {name!r} is a distribution, which is for monte_carlo")
            value = as_input(name, value)
            if np.ndim(value) == 0:
                constants[name] = value
            elif np.ndim(value) == 1 and len(value):
                axes[name] = value if is_quantity(value) else np.asarray(value)
            else:
                wanted = "a constant or a 1-D sequence, and not empty"
                raise ValueError(f"input {name!r} must be {wanted}")
        return cls(model, axes, constants)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes.values())

    def coordinates(self) -> dict[str, Coordinate]:
        return {name: coordinate(name, axis) for name, axis in self.axes.items()}

    def record(self) -> dict[str, Any]:
        """Return the result's attributes. An axis is there as a hash, since it is a coordinate."""
        axes = self.coordinates().items()
        digests = {name: _digest(values, attrs) for name, (_, values, attrs) in axes}
        return record({**self.constants, **digests}, study="sweep")

    def evaluate(self, block: Selection) -> Outputs:
        """Call the model on part of the grid, and give each output the shape of that part."""
        cuts = zip(self.axes.items(), block, strict=True)
        parts = {name: axis[cut].copy() for (name, axis), cut in cuts}
        shape = tuple(map(len, parts.values()))
        sparse = {
            name: part.reshape([-1 if other == name else 1 for other in parts])
            for name, part in parts.items()
        }
        outputs = call_model(self.model, {**self.constants, **sparse})
        for name, values in outputs.items():
            try:
                outputs[name] = values if values.shape == shape else np.broadcast_to(values, shape)
            except ValueError:
                raise ValueError(
                    f"model output {name!r} has shape {values.shape}, for inputs of shape {shape}"
                ) from None
        return outputs


def _digest(values: Array, attributes: dict[str, str]) -> dict[str, Any]:
    data = values.astype(str) if values.dtype == object else values
    digest = hashlib.sha256(data.tobytes()).hexdigest()
    return {"points": values.size, "sha256": digest, **attributes}
