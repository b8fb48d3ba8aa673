"""The walls model, which solves each principal plane with its metal walls, by finite elements.

- `elements` has the finite elements, and `mesh` lays them over a cross-section.
- `parts` reduces the inside and the outside to the plane of the aperture.
- `section` joins those, and so solves one plane.
- `narrow_a` and `narrow_b` couple the two planes across a narrow side, by way of `slot`.
- `planes` fades those in, and caches the solves.
- `reflection` gives S11.
- `model` says which horns the model takes, and makes a horn's two planes into a source.
"""
