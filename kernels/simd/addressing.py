"""Loads and stores lanes. An address is a plain integer."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .internals import cgutils
from .lanes import Complex, Lanes, parts

ELEMENT = {32: ir.FloatType(), 64: ir.DoubleType()}
#: In bytes. The CPU's own prefetcher stops at each page, so a loop asks for memory this early.
AHEAD = 2048


def load(builder: Any, address: Any, index: Any, bits: int, width: int) -> Lanes:
    """Read `width` reals, from element `index` of the array at `address`."""
    pointer = _pointer(builder, address, index, bits // 8, ir.VectorType(ELEMENT[bits], width))
    return Lanes(builder, builder.load(pointer, align=1))


def load_one(builder: Any, address: Any, index: Any, width: int) -> Lanes:
    """Read one float64, element `index` of the array at `address`, into every lane."""
    return splat(builder, builder.load(_pointer(builder, address, index, 8, ELEMENT[64])), width)


def store(builder: Any, address: Any, index: Any, value: Lanes | Complex) -> None:
    """Write reals or complex numbers, from element `index` of the array at `address`."""
    first = parts(value)[0]
    vector, itemsize = first.value, first.bits // 8
    if isinstance(value, Complex):
        width = vector.type.count
        order = [lane + half for lane in range(width) for half in (0, width)]
        interleave = ir.Constant(ir.VectorType(ir.IntType(32), 2 * width), order)
        vector, itemsize = (
            builder.shuffle_vector(vector, value.imag.value, interleave),
            2 * itemsize,
        )
    builder.store(vector, _pointer(builder, address, index, itemsize, vector.type), align=1)


def look_ahead(builder: Any, address: Any, index: Any, width: int) -> None:
    """Ask early for the float64 vector that a loop at element `index` will reach in a while."""
    start = builder.add(address, builder.mul(index, index.type(8)))
    for line in range(0, 8 * width, 64):
        _prefetch(builder, builder.add(start, index.type(AHEAD + line)))


def _prefetch(builder: Any, address: Any) -> None:
    pointer, flag = builder.inttoptr(address, cgutils.voidptr_t), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [pointer.type, flag, flag, flag])
    function = builder.module.declare_intrinsic("llvm.prefetch", [pointer.type], kind)
    builder.call(function, [pointer, flag(0), flag(3), flag(1)])  # to read, kept near, data


def count_at(builder: Any, address: Any, places: Lanes) -> None:
    """For each lane, add 1 to the int32 at that place, rounded down, in the array at `address`."""
    word, width = ir.IntType(32), places.value.type.count
    # Through memory, since taking each lane out of its register would take longer.
    slot = cgutils.alloca_once(builder, ir.VectorType(word, width))
    builder.store(builder.fptosi(places.value, ir.VectorType(word, width)), slot)
    for lane in range(width):
        place = builder.load(builder.gep(builder.bitcast(slot, word.as_pointer()), [word(lane)]))
        counter = _pointer(builder, address, builder.zext(place, cgutils.intp_t), 4, word)
        builder.store(builder.add(builder.load(counter), word(1)), counter)


def splat(builder: Any, scalar: Any, width: int) -> Lanes:
    """Put one LLVM scalar into every lane."""
    index = ir.IntType(32)
    vector = ir.Constant(ir.VectorType(scalar.type, width), None)
    vector = builder.insert_element(vector, scalar, index(0))
    zeros = ir.Constant(ir.VectorType(index, width), None)
    return Lanes(builder, builder.shuffle_vector(vector, vector, zeros))


def _pointer(builder: Any, address: Any, index: Any, itemsize: int, kind: Any) -> Any:
    offset = builder.mul(index, index.type(itemsize))
    return builder.inttoptr(builder.add(address, offset), kind.as_pointer())


@intrinsic(prefer_literal=True)
def stack_bytes(typing_context: Any, size: Any) -> Any:
    """The address of `size` bytes, aligned to a cache line, in the caller's frame."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = cgutils.alloca_once(builder, ir.IntType(8), size=size.literal_value)
        block.align = 64
        return builder.ptrtoint(block, cgutils.intp_t)

    return types.intp(size), generate


@intrinsic(prefer_literal=True)
def stack_integers(typing_context: Any, count: Any) -> Any:
    """Room for `count` integers, such as addresses, in the caller's frame."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, cgutils.intp_t, size=count.literal_value)

    return types.CPointer(types.intp)(count), generate


@intrinsic(prefer_literal=True)
def move(typing_context: Any, target: Any, source: Any, itemsize: Any) -> Any:
    """Copy one element from address `source` to address `target`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        item = ir.IntType(8 * itemsize.literal_value).as_pointer()
        to, origin = (builder.inttoptr(address, item) for address in arguments[:2])
        builder.store(builder.load(origin, align=1), to, align=1)

    return types.void(types.intp, types.intp, itemsize), generate


@intrinsic
def prefetch(typing_context: Any, address: Any) -> Any:
    """Hint that `address` will soon be read. Any address is safe, even one past an array's end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _prefetch(builder, arguments[0])

    return types.void(types.intp), generate


@intrinsic
def address_of(typing_context: Any, pointer: Any, index: Any) -> Any:
    """The address of `pointer[index]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ptrtoint(builder.gep(arguments[0], [arguments[1]]), cgutils.intp_t)

    return types.intp(pointer, types.intp), generate
