"""Numbers that stand for a SIMD vector of floats.

A formula is an ordinary function of `Lanes`. It runs once, inside a Numba intrinsic, and each
operation appends one LLVM vector instruction. So one formula serves float32 and float64 at any
width, is always vectorised, and never promotes a float32 because it met a Python constant.

No instruction carries a fast-math flag: NaN propagates, and a lane's bits depend on its own inputs
alone, whatever its neighbours, its thread or its caller.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from llvmlite import ir

from .internals import cgutils


@dataclass(frozen=True, eq=False)
class Mask:
    """One truth value for each lane."""

    builder: Any
    value: Any

    def __and__(self, other: Mask) -> Mask:
        return Mask(self.builder, self.builder.and_(self.value, other.value))

    def __invert__(self) -> Mask:
        return Mask(self.builder, self.builder.not_(self.value))


@dataclass(frozen=True, eq=False)
class Lanes:
    """A vector of real numbers."""

    builder: Any
    value: Any

    @property
    def bits(self) -> int:
        """The precision of a lane: 32 or 64."""
        return 32 if isinstance(self.value.type.element, ir.FloatType) else 64

    def like(self, number: Real) -> Lanes:
        """Give a constant this vector's precision and width."""
        if isinstance(number, Lanes):
            return number
        return Lanes(self.builder, ir.Constant(self.value.type, float(number)))

    def call(self, intrinsic: str, *others: Real) -> Lanes:
        """Apply one of LLVM's element-wise intrinsics, such as "sqrt"."""
        kind = self.value.type
        arguments = [self.like(operand).value for operand in (self, *others)]
        function = cgutils.get_or_insert_function(
            self.builder.module,
            ir.FunctionType(kind, [kind] * len(arguments)),
            f"llvm.{intrinsic}.v{kind.count}f{self.bits}",
        )
        return Lanes(self.builder, self.builder.call(function, arguments))

    def flipped_by(self, other: Lanes, *, bit: int = -1) -> Lanes:
        """Negate the lanes in which `other` has a bit set: by default, its sign bit."""
        builder = self.builder
        words = ir.VectorType(ir.IntType(self.bits), self.value.type.count)
        flag = builder.bitcast(other.value, words)
        flag = builder.lshr(flag, ir.Constant(words, bit % self.bits))
        flag = builder.shl(flag, ir.Constant(words, self.bits - 1))
        flipped = builder.xor(builder.bitcast(self.value, words), flag)
        return Lanes(builder, builder.bitcast(flipped, self.value.type))

    def _arithmetic(self, instruction: str, other: Real) -> Lanes:
        emit = getattr(self.builder, instruction)
        return Lanes(self.builder, emit(self.value, self.like(other).value))

    def _compare(self, relation: str, other: Real) -> Mask:
        builder = self.builder
        return Mask(builder, builder.fcmp_ordered(relation, self.value, self.like(other).value))

    def __add__(self, other: Real) -> Lanes:
        return self._arithmetic("fadd", other)

    def __sub__(self, other: Real) -> Lanes:
        return self._arithmetic("fsub", other)

    def __mul__(self, other: Real) -> Lanes:
        return self._arithmetic("fmul", other)

    def __truediv__(self, other: Real) -> Lanes:
        return self._arithmetic("fdiv", other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: float) -> Lanes:
        return self.like(other) - self

    def __rtruediv__(self, other: float) -> Lanes:
        return self.like(other) / self

    def __neg__(self) -> Lanes:
        return Lanes(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> Lanes:
        return self.call("fabs")

    def __lt__(self, other: Real) -> Mask:
        return self._compare("<", other)

    def __gt__(self, other: Real) -> Mask:
        return self._compare(">", other)

    def __ge__(self, other: Real) -> Mask:
        return self._compare(">=", other)


Real = Lanes | float
Value = TypeVar("Value", bound="Lanes | Complex | tuple[Lanes, ...]")


@dataclass(frozen=True, eq=False)
class Complex:
    """A vector of complex numbers, with the two parts in separate registers."""

    real: Lanes
    imag: Lanes

    def __add__(self, other: Complex) -> Complex:
        return Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Complex) -> Complex:
        return Complex(self.real - other.real, self.imag - other.imag)

    def __neg__(self) -> Complex:
        return Complex(-self.real, -self.imag)

    def __mul__(self, other: Complex | Real) -> Complex:
        if isinstance(other, Complex):
            return Complex(
                muladd(self.real, other.real, -self.imag * other.imag),
                muladd(self.real, other.imag, self.imag * other.real),
            )
        return Complex(self.real * other, self.imag * other)

    def __truediv__(self, other: Complex) -> Complex:
        return self * other.conjugate() * (1 / other.norm())

    def conjugate(self) -> Complex:
        return Complex(self.real, -self.imag)

    def times_i(self) -> Complex:
        return Complex(-self.imag, self.real)

    def norm(self) -> Lanes:
        """The squared magnitude."""
        return muladd(self.real, self.real, self.imag * self.imag)

    def flipped_by(self, other: Lanes, *, bit: int = -1) -> Complex:
        return Complex(self.real.flipped_by(other, bit=bit), self.imag.flipped_by(other, bit=bit))


def parts(value: Lanes | Complex | tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    """The real vectors that make up a value."""
    if isinstance(value, tuple):
        return value
    return (value,) if isinstance(value, Lanes) else (value.real, value.imag)


def muladd(a: Lanes, b: Real, c: Real) -> Lanes:
    """a·b + c: fused where the CPU has FMA, and two fast operations where it has not."""
    return a.call("fmuladd", b, c)


def fma(a: Lanes, b: Real, c: Real) -> Lanes:
    """a·b + c with one rounding on every CPU. Without FMA this is a slow library call."""
    return a.call("fma", b, c)


def sqrt(x: Lanes) -> Lanes:
    return x.call("sqrt")


def rint(x: Lanes) -> Lanes:
    return x.call("rint")


def _words(x: Lanes) -> tuple[Any, Callable[[int], Any]]:
    """The bits of float64 lanes as integers, and what makes a constant to go with them."""
    kind = ir.VectorType(ir.IntType(64), x.value.type.count)
    return x.builder.bitcast(x.value, kind), lambda number: ir.Constant(kind, number)


def fraction_from_bits(x: Lanes) -> Lanes:
    """The number in [1, 2) whose fraction is the top 52 of the 64 bits that x holds."""
    (words, constant), builder = _words(x), x.builder
    words = builder.or_(builder.lshr(words, constant(12)), constant(0x3FF << 52))
    return Lanes(builder, builder.bitcast(words, x.value.type))


def mixed_bits(x: Lanes, y: Lanes, rounds: Sequence[tuple[int, int]]) -> Lanes:
    """Add two 64-bit words; then for each round (shift, factor), w = (w ^ w >> shift)·factor."""
    (words, constant), builder = _words(x), x.builder
    words = builder.add(words, _words(y)[0])
    for shift, factor in rounds:
        words = builder.mul(
            builder.xor(words, builder.lshr(words, constant(shift))), constant(factor)
        )
    return Lanes(builder, builder.bitcast(words, x.value.type))


def frexp(x: Lanes) -> tuple[Lanes, Lanes]:
    """A positive, normal float64 as m·2ⁿ with m from √½ to √2: (m, n)."""
    (words, constant), builder = _words(x), x.builder
    exponent = builder.ashr(builder.sub(words, constant(0x3FE6A09E667F3BCD)), constant(52))
    mantissa = builder.sub(words, builder.shl(exponent, constant(52)))
    narrow = builder.trunc(exponent, ir.VectorType(ir.IntType(32), x.value.type.count))
    values = builder.bitcast(mantissa, x.value.type), builder.sitofp(narrow, x.value.type)
    return Lanes(builder, values[0]), Lanes(builder, values[1])


def at_most(x: Lanes, limit: Real) -> Lanes:
    """min(x, limit), and NaN where x is."""
    return where(x > limit, x.like(limit), x)


def at_least(x: Lanes, limit: Real) -> Lanes:
    """max(x, limit), and NaN where x is."""
    return where(x < limit, x.like(limit), x)


def polynomial(x: Lanes, coefficients: Sequence[Real]) -> Lanes:
    """Horner's rule; the constant term comes first."""
    return polynomials(x, [coefficients])[0]


def polynomials(x: Lanes, tables: Sequence[Sequence[Real]]) -> list[Lanes]:
    """Several polynomials at one point. They advance in turn, so none waits for its last step."""
    totals = [x.like(table[-1]) for table in tables]
    for power in reversed(range(max(map(len, tables)))):
        for k, table in enumerate(tables):
            if power < len(table) - 1:
                totals[k] = muladd(totals[k], x, table[power])
    return totals


def _combine(emit: Callable[..., Any], *values: Value) -> Value:
    """Build a real, a complex number or a tuple, part by part, from the parts of `values`."""
    built = [
        Lanes(group[0].builder, emit(*(part.value for part in group)))
        for group in zip(*map(parts, values), strict=True)
    ]
    if isinstance(values[0], tuple):
        return cast(Value, tuple(built))
    return cast(Value, built[0] if len(built) == 1 else Complex(*built))


def where(mask: Mask, chosen: Value, otherwise: Value) -> Value:
    """Select lane by lane."""
    return _combine(lambda a, b: mask.builder.select(mask.value, a, b), chosen, otherwise)


def where_needed(mask: Mask, compute: Callable[[], Value], otherwise: Value) -> Value:
    """`where(mask, compute(), otherwise)`, jumping over `compute` when no lane selects it."""
    builder = mask.builder
    packed = builder.bitcast(mask.value, ir.IntType(mask.value.type.count))
    skipped_from = builder.block
    with builder.if_then(builder.icmp_unsigned("!=", packed, packed.type(0))):
        selected = where(mask, compute(), otherwise)
        computed_in = builder.block

    def join(computed: Any, skipped: Any) -> Any:
        phi = builder.phi(computed.type)
        phi.add_incoming(computed, computed_in)
        phi.add_incoming(skipped, skipped_from)
        return phi

    return _combine(join, selected, otherwise)


def where_few(
    test: Callable[[Lanes], Mask], formula: Callable[[Lanes], Value], x: Lanes, otherwise: Value
) -> Value:
    """`where(test(x), formula(x), otherwise)`, for half the work if few lanes pass the test.

    The two halves of x share one evaluation. A second is needed only if both pass in one place.
    """
    builder, width = x.builder, x.value.type.count

    def shuffled(first: Any, second: Any, places: range = range(width)) -> Any:
        order = ir.Constant(ir.VectorType(ir.IntType(32), len(places)), list(places))
        return builder.shuffle_vector(first, second, order)

    def in_halves() -> Value:
        halves = range(width // 2), range(width // 2, width)
        low, high = (Lanes(builder, shuffled(x.value, x.value, half)) for half in halves)
        shared = formula(where(test(low), low, high))
        for_high = where_needed(test(low) & test(high), lambda: formula(high), shared)
        return _combine(shuffled, shared, for_high)

    return where_needed(test(x), in_halves if width > 1 else lambda: formula(x), otherwise)


def repeat(count: Any, step: Callable[..., Sequence[Lanes]], *state: Lanes) -> list[Lanes]:
    """Replace `state` by `step(index, *state)`, `count` times over, in a loop rather than unrolled.

    `count` is a Python or an LLVM integer.
    """
    builder = state[0].builder
    slots = [cgutils.alloca_once_value(builder, item.value) for item in state]

    def current() -> list[Lanes]:
        return [Lanes(builder, builder.load(slot)) for slot in slots]

    with cgutils.for_range(builder, cgutils.intp_t(count) if type(count) is int else count) as loop:
        for slot, item in zip(slots, step(loop.index, *current()), strict=True):
            builder.store(item.value, slot)
    return current()
