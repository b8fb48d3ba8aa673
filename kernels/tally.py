"""One pass over a batch of samples: moments, extremes, histograms and the distance from limits.

The batch is a number of *tiles*, each a column of vectors. A lane is one element of a wide output,
or else every n-th sample of a narrow one; the caller knows which, and combines the lanes.
"""

import math
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic

from .logarithm import log
from .simd import addressing
from .simd.addressing import address_of, prefetch
from .simd.compiler import lane_count, log as logger
from .simd.internals import cgutils
from .simd.lanes import Lanes, at_least, at_most, muladd, repeat, where, where_needed
from .simd.routine import Routine

#: At this 1 + |distance|/scale, a histogram's spacing turns from rational to logarithmic.
TAIL_START = 16
#: What is given for each lane. `first` is the middle of its histogram, among all the counts.
SETTINGS = ("centre", "scale", "low", "high", "first", "per_unit", "per_log", "last")
#: What is gathered for each lane. The sums are of distances from the centre.
SUMS = ("count", "absent", "sum", "squares", "least", "most")


def width() -> int:
    return lane_count(64)


def _step(
    value: Lanes, settings: list[Lanes], sums: list[Lanes], verdicts: list[Lanes]
) -> tuple[Lanes, list[Lanes], list[Lanes]]:
    """A value's bin, and the sums and its sample's verdicts with the value taken in."""
    centre, scale, low, high, first, per_unit, per_log, last = settings
    count, absent, total, squares, least, most = sums
    zero, one, infinity = (value.like(number) for number in (0, 1, math.inf))
    finite, valid = abs(value) < math.inf, value < math.inf  # −∞ says that there is none
    distance = where(finite, value - centre, zero)
    sums = [
        count + where(finite, one, zero),
        absent + where(valid & ~finite, one, zero),
        total + distance,
        muladd(distance, distance, squares),
        where(finite & (value < least), value, least),
        where(finite & (value > most), value, most),
    ]
    per_scale = 1 / scale
    reach = at_most(muladd(abs(distance), per_scale, 1), 1e300)
    steps = where_needed(
        (reach > TAIL_START) & (per_log > 0),
        lambda: muladd(log(reach * (1 / TAIL_START)), per_log, per_unit * (1 - 1 / TAIL_START)),
        muladd(-per_unit, 1 / reach, per_unit),
    )
    cell = where(finite, first + at_most(steps, last).flipped_by(distance), zero)

    # How far outside its limits the value lies, in its own scale. An invalid one fails any limit.
    limited = ~((low < -1e308) & (high > 1e308))
    outside = at_least(value - high, where(low > -math.inf, low - value, -infinity)) * per_scale
    outside = where(limited, where(valid, at_most(outside, 1e308), infinity), -infinity)
    excess, invalid = verdicts
    return cell, sums, [at_least(excess, outside), where(valid, invalid, one)]


@intrinsic
def _tally_tile(typing_context: Any, addresses: Any, rows: Any, row_step: Any) -> Any:
    logger.info("compiling tally")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values, given, gathered, judged, counts = cgutils.unpack_tuple(builder, arguments[0])
        lanes, whole = width(), cgutils.intp_t

        def load(address: Any, start: Any, vectors: int) -> list[Lanes]:
            places = (builder.add(start, whole(k * lanes)) for k in range(vectors))
            return [addressing.load(builder, address, place, 64, lanes) for place in places]

        def store(address: Any, start: Any, vectors: list[Lanes]) -> None:
            for k, vector in enumerate(vectors):
                addressing.store(builder, address, builder.add(start, whole(k * lanes)), vector)

        def add(row: Any, *sums: Lanes) -> list[Lanes]:
            (value,) = load(values, builder.mul(row, arguments[2]), 1)
            places = [builder.mul(k, whole(lanes)) for k in (row, builder.add(row, arguments[1]))]
            before = [load(judged, place, 1)[0] for place in places]
            cell, new, verdicts = _step(value, settings, list(sums), before)
            for place, verdict in zip(places, verdicts, strict=True):
                store(judged, place, [verdict])
            addressing.count_at(builder, counts, cell)
            return new

        settings = load(given, whole(0), len(SETTINGS))
        store(gathered, whole(0), repeat(arguments[1], add, *load(gathered, whole(0), len(SUMS))))

    return types.void(addresses, types.intp, types.intp), generate


def _tallier() -> Callable[..., None]:
    lanes = width()
    settings_size, sums_size = len(SETTINGS) * lanes, len(SUMS) * lanes

    def tally(
        tiles: int,
        tile_step: int,
        rows: int,
        row_step: int,
        tile_counts: int,
        values: Any,
        settings: Any,
        sums: Any,
        verdicts: Any,
        counts: Any,
    ) -> None:
        for tile in range(tiles):
            # Counts are touched in no order, so the CPU cannot guess which it will need next.
            start = address_of(counts, (tile + 1) * tile_counts)
            for line in range(start, start + 4 * tile_counts, 64):
                prefetch(line)
            addresses = (
                address_of(values, tile * tile_step),
                address_of(settings, tile * settings_size),
                address_of(sums, tile * sums_size),
                address_of(verdicts, 0),
                address_of(counts, 0),
            )
            _tally_tile(addresses, rows, row_step)

    return tally


#: After the number of tiles and of rows, each with its step through the values, and the number of
#: counts that a tile has, or 0 if they are few enough to stay in the cache:
#:
#: - settings (tile, SETTINGS, lane) and sums (tile, SUMS, lane);
#: - verdicts (2, row, lane): the furthest outside a limit, and 1 if any value is invalid;
#: - counts, of which the first takes the values that are not finite.
TALLY = Routine("tally", _tallier, "nnnnnddddi")
