"""One pass over a batch of samples: moments, extremes, histograms and the distance from limits.

The batch is a number of *tiles*, each a column of vectors. A lane is one element of a wide output,
or else every n-th sample of a narrow one. At the end, each column's lanes are combined.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from numba import types
from numba.extending import intrinsic, register_jitable

from .logarithm import log
from .moments import add_sums
from .simd import addressing
from .simd.addressing import address_of, prefetch
from .simd.compiler import OPTIONS, lane_count, log as logger
from .simd.internals import cgutils
from .simd.lanes import Lanes, at_least, at_most, muladd, repeat, where, where_needed
from .simd.routine import Routine

#: At this 1 + |distance|/scale, a histogram's spacing turns from rational to logarithmic.
TAIL_START = 16
#: What is given for each lane. `first` is the middle of its histogram, among all the counts.
#: A value below `pivot` is binned by its ratio to that, and not by its distance from the centre.
#: Its tail then has `per_log_below` bins for each factor of e, in place of `per_log`.
SETTINGS = (
    *("centre", "scale", "low", "high", "pivot"),
    *("first", "per_unit", "per_log", "per_log_below", "last"),
)
#: What is gathered for each lane. The sums are of distances from the centre.
SUMS = ("count", "absent", "sum", "squares", "least", "most")


def width() -> int:
    """The lanes of a tile. Each has its own sums, so a result's last bits depend on this."""
    return lane_count(64)


def _part() -> int:
    """The lanes that are worked on at once: few enough for their sums to stay in registers."""
    return lane_count(64, "crowded")


def _step(
    value: Lanes, settings: list[Lanes], sums: Sequence[Lanes], verdicts: list[Lanes]
) -> tuple[Lanes, ...]:
    """A value's bin; and then the sums and its sample's verdicts, with the value taken in."""
    centre, scale, low, high, pivot, first, per_unit, per_log, per_log_below, last = settings
    count, absent, total, squares, least, most = sums
    excess, invalid = verdicts
    zero, one, infinity = (value.like(number) for number in (0, 1, math.inf))
    is_limited = ~((low < -1e308) & (high > 1e308))
    low, high = where(is_limited, low, -infinity), where(is_limited, high, infinity)
    # A subnormal scale has no finite reciprocal, so it and all distances are first made larger.
    boost = where(1 / scale < math.inf, one, value.like(2.0**64))
    distance, per_scale = value - centre, 1 / (scale * boost)

    by_distance = muladd(abs(distance) * boost, per_scale, 1)
    # Zero, and all below it, are infinitely far down. The absolute value turns −0 into 0.
    reach = where_needed(value < pivot, lambda: pivot / abs(at_least(value, 0)), by_distance)
    reach = at_most(reach, 1e300)

    def in_the_tail() -> Lanes:
        rate = where(value < pivot, per_log_below, per_log)
        return muladd(log(reach * (1 / TAIL_START)), rate, per_unit * (1 - 1 / TAIL_START))

    is_far = (reach > TAIL_START) & (per_log > 0)
    steps = where_needed(is_far, in_the_tail, muladd(-per_unit, 1 / reach, per_unit))
    # How far outside its limits the value lies, in its own scale.
    outside = at_most(at_least(value - high, low - value) * boost * per_scale, 1e308)
    if_finite: tuple[Lanes, ...] = (
        first + where(steps < last, steps, last).flipped_by(distance),  # an index, so never NaN
        count + 1,
        absent,
        total + distance,
        muladd(distance, distance, squares),
        at_most(least, value),
        at_least(most, value),
        at_least(excess, outside),
        invalid,
    )

    def if_not() -> tuple[Lanes, ...]:
        """−∞ says that there is none, and is below every limit. NaN and +∞ fail any limit."""
        is_valid = value < math.inf
        failing = where(is_limited, infinity, -infinity)
        return (
            zero,
            count,
            absent + where(is_valid, one, zero),
            *(total, squares, least, most),
            at_least(excess, where(is_valid, outside, failing)),
            where(is_valid, invalid, one),
        )

    return where_needed(~(abs(value) < math.inf), if_not, if_finite)


@intrinsic
def _tally_tile(typing_context: Any, addresses: Any, rows: Any, row_step: Any) -> Any:
    logger.info("compiling tally")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values, given, gathered, judged, counts = cgutils.unpack_tuple(builder, arguments[0])
        lanes, whole = width(), cgutils.intp_t

        def load(address: Any, start: Any, vectors: int) -> list[Lanes]:
            places = (builder.add(start, whole(k * lanes)) for k in range(vectors))
            return [addressing.load(builder, address, place, 64, _part()) for place in places]

        def store(address: Any, start: Any, vectors: list[Lanes]) -> None:
            for k, vector in enumerate(vectors):
                addressing.store(builder, address, builder.add(start, whole(k * lanes)), vector)

        def add(row: Any, *sums: Lanes) -> list[Lanes]:
            (value,) = load(values, builder.mul(row, arguments[2]), 1)
            places = [builder.mul(k, whole(lanes)) for k in (row, builder.add(row, arguments[1]))]
            before = [load(judged, place, 1)[0] for place in places]
            cell, *new, excess, invalid = _step(value, settings, sums, before)
            for place, verdict in zip(places, (excess, invalid), strict=True):
                store(judged, place, [verdict])
            addressing.count_at(builder, counts, cell)
            return new

        settings = load(given, whole(0), len(SETTINGS))
        store(gathered, whole(0), repeat(arguments[1], add, *load(gathered, whole(0), len(SUMS))))

    return types.void(addresses, types.intp, types.intp), generate


@register_jitable(**OPTIONS)
def _judge(verdicts: Any, flags: int, samples: int, first: int, outcome: Any) -> None:
    """Add some samples to the outcome. Their excesses come first, and from `flags` their flags."""
    passed = invalid = worse = 0
    worst = outcome[2]
    for i in range(samples):
        passed += verdicts[i] <= 0
        invalid += verdicts[flags + i] != 0
        worse += (worst < verdicts[i]) & (verdicts[i] < math.inf)  # with no value, it has no rank
    outcome[0] += passed
    outcome[1] += invalid
    if worse:  # which is rare, and the loop above is then free to be vectorised
        for i in range(samples):
            if outcome[2] < verdicts[i] < math.inf:
                outcome[2], outcome[3] = verdicts[i], first + i


def _tallier() -> Callable[..., None]:
    lanes, part = width(), _part()
    settings_size, sums_size = len(SETTINGS) * lanes, len(SUMS) * lanes

    def tally(
        tiles: int,
        tile_step: int,
        samples: int,
        row_step: int,
        block: int,
        tile_counts: int,
        columns: int,
        values: Any,
        settings: Any,
        sums: Any,
        verdicts: Any,
        counts: Any,
        moments: Any,
        outcome: Any,
    ) -> None:
        is_wide = tile_counts > 0
        in_a_row = 1 if is_wide else lanes
        for tile in range(tiles):
            at = tile * sums_size
            for i in range(at, at + 4 * lanes):
                sums[i] = 0
            for i in range(at + 4 * lanes, at + 5 * lanes):
                sums[i], sums[i + lanes] = math.inf, -math.inf  # the least and the most
        first = 0
        while first < samples:
            judged = block if first + block < samples else samples - first
            rows = (judged + in_a_row - 1) // in_a_row
            flags = rows * lanes
            for i in range(flags):
                verdicts[i] = -math.inf
            for i in range(flags):
                verdicts[flags + i] = 0
            for tile in range(tiles):
                # Counts are touched in no order, so the CPU cannot guess which it will need next.
                start = address_of(counts, (tile + 1) * tile_counts)
                for line in range(start, start + 4 * tile_counts, 64):
                    prefetch(line)
                for lane in range(0, lanes, part):
                    addresses = (
                        address_of(values, tile * tile_step + first // in_a_row * row_step + lane),
                        address_of(settings, tile * settings_size + lane),
                        address_of(sums, tile * sums_size + lane),
                        address_of(verdicts, lane),
                        address_of(counts, 0),
                    )
                    _tally_tile(addresses, rows, row_step)
            if is_wide:  # a sample's verdict is the greatest of its row's
                for row in range(2 * rows):
                    most = verdicts[row * lanes]
                    for i in range(row * lanes, (row + 1) * lanes):
                        most = verdicts[i] if verdicts[i] > most else most
                    verdicts[row] = most
                flags = rows
            _judge(verdicts, flags, judged, first, outcome)
            first += block
        for column in range(columns):
            tile, lane = (column // lanes, column % lanes) if is_wide else (column, 0)
            centre, at = settings[tile * settings_size + lane], tile * sums_size + lane
            add_sums(moments, column, columns, centre, sums, at, lanes, in_a_row)

    return tally


#: Its arguments are these.
#:
#: - The number of tiles, and their step through the values.
#: - The number of samples, and the step of a tile's rows.
#: - The samples in a block, which are taken through every tile while their verdicts are in the
#:   cache. It is a whole number of rows, and changes no result.
#: - For a wide output, the number of counts that a tile has; and otherwise 0.
#: - The number of columns.
#: - The values; the settings (tile, SETTINGS, lane); and room for the sums (tile, SUMS, lane).
#: - Room for a block's verdicts, (2, row, lane): the furthest outside a limit, and 1 if any value
#:   is invalid.
#: - The counts, of which the first takes the values that are not finite.
#: - The columns' moments so far, as `moments` lays them out.
#: - The outcome so far: the samples that passed, those that were invalid, the greatest excess over
#:   the limits, and which sample had it.
TALLY = Routine("tally", _tallier, "nnnnnnnddddidd")
