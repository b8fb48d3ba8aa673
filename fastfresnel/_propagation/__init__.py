"""Kirchhoff's integral, which gives the field in front of a plane from the field on it.

A *source* is a field on the plane z = 0: one *profile* along x times another along y. A profile is
a *taper*, which is an even amplitude given as a quadrature rule, with a width and a quadratic
phase. A *scene* is a source with the points and wavelengths at which its field is wanted. The
*envelope* is that field divided by the carrier exp(ikR̄), where R̄ is a mean distance to the source.
It varies slowly, so it can be interpolated. A *grid* is an outer product of wavelength, z, y and x.
A *turned* scene has its points along other axes than the source's own, such as a room's.

- `propagator` is the way in. It finds the grids in a scene.
- `source` and `turn` define the types above, and supply the tapers.
- `boxes` cuts a turned grid into parts that keep clear of the source.
- `interpolation` fills a dense grid from a few samples, with the series of `chebyshev`.
- `band` does the same along a band, at points that are too few to be a grid.
- `quadrature` computes such samples: by `points`, one at a time, or by `low_rank`, a plane at once.
- `target` turns the envelope into the field or the power density, and stores it.
"""
