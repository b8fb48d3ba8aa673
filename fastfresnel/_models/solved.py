"""The base of a model that solves each horn for its field on the plane z = 0.

Such a model supplies `solve`, which gives that field as a *source*: a profile along x, times a
profile along y. All else follows here. Sources are in wavelengths, and all else in metres.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from .._arrays.operands import Array, Real, result_type
from .._geometry.sizes import Geometry, in_wavelengths
from .._propagation.source import Convolution, Nodal, Profile, Scene, Source
from .._propagation.turn import Turn
from .._support.blas import one_blas_thread
from .._support.progress import for_each_counted
from .._support.threads import Block, blocks, for_each, take, thread_count
from ..kernels.near_field import IMPEDANCE
from .model import Cut, Model, Request
from .validity import check_clearance

T = TypeVar("T")
#: Directions times nodes, in a block of work.
_BLOCK = 2**16


def sampled_profile(nodes: Array, weights: Array, factor: complex = 1 + 0j) -> Profile:
    """An even profile, from rising nodes s ≥ 0 and its values there times quadrature weights."""
    half_width = float(nodes[-1])
    return Profile(Nodal(nodes / half_width, weights * (factor / half_width)), half_width, math.inf)


class SolvedModel(Model):
    """`Model` documents the methods that have no docstring here."""

    components = 2
    seconds_per_point = 4e-6

    @abstractmethod
    def solve(self, *sizes: float) -> Source:
        """E_y for one horn, from its `solver_sizes`, as two of `sampled_profile`.

        It must carry the power of the paper's aperture: the integral of its square is a·b/2.
        """

    def solver_sizes(self, horn: Geometry, wavelength: Real) -> list[Array]:
        """The sizes that `solve` takes. By default they are a, b and the two apex lengths."""
        return in_wavelengths(wavelength, *horn.aperture)

    def most_threads(self, sizes: list[Array]) -> float:
        """How many of these horns there is memory to solve at once."""
        return math.inf

    def _fill(
        self,
        solve: Callable[..., T],
        work: Callable[[list[T], list[Real], Array], object],
        request: Request,
        horns: Sequence[Geometry],
        operands: Sequence[Real],
        result: Array,
    ) -> None:
        """Solve each distinct horn once, and call `work(solved, operands, result)` on its part.

        `solve` takes a horn's `solver_sizes`. The operands broadcast against the result, which
        `work` fills in.
        """
        for horn in horns:
            self.check(horn, request.wavelength)
        if not result.size:
            return
        sizes = [self.solver_sizes(horn, request.wavelength) for horn in horns]
        threads = int(min(thread_count(request.workers), *map(self.most_threads, sizes)))
        all_sizes = [size for own in sizes for size in own]
        whole = result[None]  # so that even a single value has an axis
        shape = _padded(np.broadcast_shapes(*(size.shape for size in all_sizes)), whole.ndim)
        table = np.array([np.broadcast_to(size, shape).ravel() for size in all_sizes])
        groups = _equal_columns(table)

        def run(members: Array) -> None:
            by_horn = table[:, members[0]].reshape(len(horns), -1)
            sources = [solve(*own) for own in by_horn.tolist()]
            places = zip(np.unravel_index(members, shape), shape, strict=True)
            if members.size in (1, math.prod(shape)):  # then the parts can be views
                block = tuple(slice(k[0], k[-1] + 1) if n > 1 else slice(None) for k, n in places)
                work(sources, [take(value, block) for value in operands], whole[block])
            else:
                index = tuple(k if n > 1 else slice(None) for k, n in places)
                part = whole[index]
                work(sources, [_gather(value, index) for value in operands], part)
                whole[index] = part

        with one_blas_thread():
            for_each_counted(run, groups, threads, len(groups))

    def apply_to_sources(
        self,
        function: Callable[..., Array],
        request: Request,
        *operands: Real,
        is_complex: bool = False,
        other: Geometry | None = None,
    ) -> Array:
        """Give `function(source, *operands)` for each horn. An `other` horn's source is second."""
        horns = [request.horn] if other is None else [request.horn, other]
        inputs = [*operands, request.wavelength, *(size for h in horns for size in h.aperture)]
        result = np.empty(np.broadcast(*inputs).shape, result_type(*inputs, is_complex=is_complex))

        def work(sources: list[Source], operands: list[Real], part: Array) -> None:
            part[...] = function(*sources, *operands)

        arrays = [np.asarray(value, float) for value in operands]
        self._fill(self.solve, work, request, horns, arrays, result)
        return result[()]

    def propagate(
        self, request: Request, x: Real, y: Real, z: Real, scale: Real, density: bool, out: Array
    ) -> None:
        from .._propagation.propagator import propagate  # late, to keep start-up quick

        def work(sources: list[Source], operands: list[Real], part: Array) -> None:
            x, y, z, wavelength, scale, *entries = operands
            # The density counts E_z too, but the field is E_y alone.
            source = sources[0] if density else sources[0]._replace(green="co_polar")
            if entries:
                source = source._replace(turn=Turn.from_entries(entries))
            propagate(_scene(x, y, z, wavelength, source), scale, density, part, request.workers)

        entries = () if request.turn is None else request.turn.entries
        operands = x, y, z, request.wavelength, scale, *entries
        self._fill(self.solve, work, request, [request.horn], operands, out)

    def magnitude(self, source: Source) -> float:
        return math.prod(2 * p.half_width * abs(_taper(p).weights).sum() for p in source.profiles)

    def apply_to_cuts(
        self, function: Callable[[Cut, Array, Array], Array], request: Request, plane: str
    ) -> Array:
        def on_source(source: Source) -> Array:
            profile = source.along_x if plane == "H" else source.along_y
            q, size = np.array([np.inf]), np.array([2 * profile.half_width])
            return function(_SolvedCut(plane, profile), q, size)

        return self.apply_to_sources(on_source, request)

    def pattern(self, request: Request, theta: Real, phi: Real, method: str) -> Array:
        self.require_exact(method)
        if np.any(_is_behind(theta)):
            request.warnings.append(f"{self.theory} has no pattern past θ = 90°, and gives NaN")
        return self.apply_to_sources(_pattern, request, theta, phi, is_complex=True)

    def polarisation(self, theta: Array, phi: float) -> tuple[Array, Array]:
        # With E_x = 0 on the aperture, E_θ goes as sin φ, and E_φ as cos θ·cos φ.
        sine, cosine = math.sin(phi), math.cos(phi)
        cross = sine * cosine * (1 - np.cos(theta))
        co = sine**2 + np.cos(theta) * cosine**2
        return cross / np.hypot(cross, co), co / np.hypot(cross, co)

    def directivity(self, request: Request, method: str) -> Array:
        def on_source(source: Source, a: Array, b: Array, wavelength: Array) -> Array:
            return 8 * np.pi * abs(_on_axis(source)) ** 2 * wavelength**2 / (a * b)

        self.require_exact(method)
        horn = request.horn
        return self.apply_to_sources(on_source, request, horn.a, horn.b, request.wavelength)

    def coupling(self, request: Request, other: Geometry, x: Real, y: Real, z: Real) -> Array:
        check_clearance(z, request.wavelength)
        operands = x, y, z, request.wavelength, request.horn.a, request.horn.b, other.a, other.b
        return self.apply_to_sources(_reaction, request, *operands, is_complex=True, other=other)


class _SolvedCut(NamedTuple):
    """One solved horn's `Cut`. A direction is u = size·sin θ, and q is not used."""

    plane: str
    profile: Profile

    def amplitude(self, u: Real, q: Array) -> Array:
        return _spectrum(self.profile, u / (2 * self.profile.half_width))

    def power(self, u: Real, q: Array, size: Array) -> Array:
        obliquity = 1 - (u / size) ** 2 if self.plane == "H" else np.ones_like(size)
        return abs(self.amplitude(u, q)) ** 2 * obliquity

    def crossing(self, low: Array, high: Array, level: Array, q: Array, size: Array) -> Array:
        from scipy.optimize import brentq

        if math.isnan(high.item()):
            return high
        root = brentq(lambda u: (self.power(u, q, size) - level).item(), low.item(), high.item())
        return np.array([root])


def _padded(shape: tuple[int, ...], ndim: int) -> tuple[int, ...]:
    return (1,) * (ndim - len(shape)) + shape


def _equal_columns(table: Array) -> list[Array]:
    """The indices of each set of equal columns, in order."""
    varied = table[(table != table[:, :1]).any(axis=1)]
    order = np.lexsort(varied) if varied.size else np.arange(table.shape[1])
    return np.split(order, np.flatnonzero(np.diff(varied[:, order]).any(axis=0)) + 1)


def _gather(value: Real, index: tuple[Array | slice, ...]) -> Array:
    """The part of a broadcast operand that `result[index]` needs, still unexpanded."""
    array = np.reshape(value, _padded(np.shape(value), len(index)))
    pairs = zip(index, array.shape, strict=True)
    return array[tuple(k if n > 1 or isinstance(k, slice) else [0] for k, n in pairs)]


def _taper(profile: Profile) -> Nodal:
    assert isinstance(profile.taper, Nodal)
    return profile.taper


def _scene(x: Real, y: Real, z: Real, wavelength: Real, source: Source) -> Scene:
    """The scene in wavelengths, from points and a wavelength that are in metres."""
    x, y, z = in_wavelengths(wavelength, x, y, z)
    return Scene(x, y, z, 1.0, source)


def _spectrum(profile: Profile, sine: Real) -> Array:
    """The profile's Fourier transform: its integral times exp(−ik·s·sine)."""
    taper, sines = _taper(profile), np.ravel(sine)
    rates = 2 * np.pi * profile.half_width * taper.nodes
    parts = taper.weights.view(float).reshape(-1, 2)  # real and imaginary
    result = np.empty((sines.size, 2))

    def work(block: Block) -> None:
        result[block] = np.cos(np.outer(sines[block], rates)) @ parts

    for_each(work, blocks(sines.shape, _BLOCK // rates.size), thread_count(None))
    return 2 * profile.half_width * result.view(complex).reshape(np.shape(sine))


def _on_axis(source: Source) -> complex:
    along_x, along_y = (2 * p.half_width * _taper(p).weights.sum() for p in source.profiles)
    return along_x * along_y


def _pattern(source: Source, theta: Array, phi: Array) -> Array:
    """The whole far field, E_z included, is √(1 − u²) times the transform. It is NaN behind."""
    with np.errstate(invalid="ignore"):
        u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
        share = np.where(_is_behind(theta), np.nan, np.sqrt((1 - u) * (1 + u)))
    return _spectrum(source.along_x, u) * _spectrum(source.along_y, v) * (share / _on_axis(source))


def _is_behind(theta: Real) -> Array:
    """Whether θ is past 90°. The margin keeps 90° itself in front, even in float32."""
    with np.errstate(invalid="ignore"):
        return np.cos(theta) < -1e-7


def _reaction(
    first: Source, second: Source, x: Array, y: Array, z: Array, wavelength: Array, *sides: Array
) -> Array:
    """S21, as one horn's H_x integrated over the other's E_y. `sides` are both horns' a and b.

    That is a single propagation, of the convolution of the two sources.
    """
    from .._propagation.propagator import propagate

    def convolution(p: Profile, q: Profile) -> Profile:
        half_width = p.half_width + q.half_width
        taper = Convolution(_taper(p), _taper(q), float(p.half_width / half_width))
        return Profile(taper, half_width, p.apex)

    along_x, along_y = map(convolution, first.profiles, second.profiles)
    scene = _scene(x, y, z, wavelength, Source(along_x, along_y, "magnetic"))
    result = np.empty(np.broadcast(scene.x, scene.y, scene.z).shape, complex)
    propagate(scene, 1 / (2 * IMPEDANCE), False, result, None)  # which makes the source 1 V/m
    widths = math.prod((*first.half_widths, *second.half_widths))
    scale = widths / (along_x.half_width * along_y.half_width)
    return result * (2 * scale * wavelength**2 / np.sqrt(math.prod(sides)))
