"""Standard rectangular waveguides."""

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .._compat import public

#: In metres a second.
SPEED_OF_LIGHT = 299_792_458.0

# EIA, RCSC and IEC names; inner sizes in inches; the usual band in GHz, which varies by maker.
_STANDARDS = (
    ("WR-2300", "WG0.0", "R3", 23.0, 11.5, 0.32, 0.45),
    ("WR-2100", "WG0", "R4", 21.0, 10.5, 0.35, 0.5),
    ("WR-1800", "WG1", "R5", 18.0, 9.0, 0.45, 0.63),
    ("WR-1500", "WG2", "R6", 15.0, 7.5, 0.5, 0.75),
    ("WR-1150", "WG3", "R8", 11.5, 5.75, 0.63, 0.97),
    ("WR-975", "WG4", "R9", 9.75, 4.875, 0.75, 1.12),
    ("WR-770", "WG5", "R12", 7.7, 3.85, 0.96, 1.45),
    ("WR-650", "WG6", "R14", 6.5, 3.25, 1.12, 1.7),
    ("WR-510", "WG7", "R18", 5.1, 2.55, 1.45, 2.2),
    ("WR-430", "WG8", "R22", 4.3, 2.15, 1.7, 2.6),
    ("WR-340", "WG9A", "R26", 3.4, 1.7, 2.2, 3.3),
    ("WR-284", "WG10", "R32", 2.84, 1.34, 2.6, 3.95),
    ("WR-229", "WG11A", "R40", 2.29, 1.145, 3.3, 4.9),
    ("WR-187", "WG12", "R48", 1.872, 0.872, 3.95, 5.85),
    ("WR-159", "WG13", "R58", 1.59, 0.795, 4.9, 7.05),
    ("WR-137", "WG14", "R70", 1.372, 0.622, 5.85, 8.2),
    ("WR-112", "WG15", "R84", 1.122, 0.497, 7.05, 10.0),
    ("WR-90", "WG16", "R100", 0.9, 0.4, 8.2, 12.4),
    ("WR-75", "WG17", "R120", 0.75, 0.375, 10.0, 15.0),
    ("WR-62", "WG18", "R140", 0.622, 0.311, 12.4, 18.0),
    ("WR-51", "WG19", "R180", 0.51, 0.255, 15.0, 22.0),
    ("WR-42", "WG20", "R220", 0.42, 0.17, 18.0, 26.5),
    ("WR-34", "WG21", "R260", 0.34, 0.17, 22.0, 33.0),
    ("WR-28", "WG22", "R320", 0.28, 0.14, 26.5, 40.0),
    ("WR-22", "WG23", "R400", 0.224, 0.112, 33.0, 50.5),
    ("WR-19", "WG24", "R500", 0.188, 0.094, 40.0, 60.0),
    ("WR-15", "WG25", "R620", 0.148, 0.074, 50.0, 75.0),
    ("WR-12", "WG26", "R740", 0.122, 0.061, 60.0, 90.0),
    ("WR-10", "WG27", "R900", 0.1, 0.05, 75.0, 110.0),
    ("WR-8", "WG28", "R1200", 0.08, 0.04, 90.0, 140.0),
    ("WR-6", "WG29", "R1400", 0.065, 0.0325, 110.0, 170.0),
    ("WR-7", "WG29", "R1400", 0.065, 0.0325, 110.0, 170.0),
    ("WR-5", "WG30", "R1800", 0.051, 0.0255, 140.0, 220.0),
    ("WR-4", "WG31", "R2200", 0.043, 0.0215, 170.0, 260.0),
    ("WR-3", "WG32", "R2600", 0.034, 0.017, 220.0, 330.0),
)
# The widths in µm that IEEE 1785.1 names, with b = a/2; the makers' WR names; the band in GHz.
_METRIC = (
    (3759, (), 50, 75),
    (3099, (), 60, 90),
    (2540, (), 75, 110),
    (2032, (), 90, 140),
    (1651, (), 110, 170),
    (1295, (), 140, 220),
    (1092, (), 170, 260),
    (864, (), 220, 330),
    (710, ("WR-2.8",), 260, 400),
    (570, ("WR-2.2", "WR-2"), 330, 500),
    (470, ("WR-1.9",), 400, 600),
    (380, ("WR-1.5",), 500, 750),
    (310, ("WR-1.2",), 600, 900),
    (250, ("WR-1.0",), 750, 1100),
    (200, ("WR-0.8",), 900, 1400),
    (164, ("WR-0.65",), 1100, 1700),
    (130, ("WR-0.51",), 1400, 2200),
    (106, (), 1700, 2600),
    (86, (), 2200, 3300),
)
_DECIMAL_NAMES = {"WR6.5": "WR6", "WR5.1": "WR5", "WR4.3": "WR4", "WR3.4": "WR3", "WG00": "WG0.0"}


@public
@dataclass(frozen=True)
class Waveguide:
    """A standard guide: its name, inner sizes in metres, and usual band in hertz."""

    name: str
    a: float
    b: float
    band: tuple[float, float]

    @property
    def cutoff(self) -> float:
        """The cut-off frequency of the TE10 mode, in hertz."""
        return SPEED_OF_LIGHT / (2 * self.a)


@functools.lru_cache  # a study looks its guide up for every batch
def _key(name: str) -> str:
    """Normalise a name's spelling. A gap between two digits stays, so WR-3-4 is not WR-34."""
    key = re.sub(r"(?<![0-9])_+|_+(?![0-9])", "", re.sub(r"[\s_\-\u2010-\u2015\u2212]", "_", name))
    key = re.sub(r"^BJ", "R", key.upper().replace(",", "."))
    key = re.sub(r"^(WR|WM|R)0*([0-9].*?)(?:\.0)?$", r"\1\2", key)
    key = re.sub(r"^WG0+(?=[1-9])", "WG", key)
    return _DECIMAL_NAMES.get(key, key)


def _all_guides() -> Iterator[tuple[Sequence[str], Waveguide]]:
    """Each guide's names, and the guide. Of two that share a name, the later one takes it."""
    for *names, a, b, low, high in reversed(_STANDARDS):  # so WG29 is WR-6, and not WR-7
        # Rounding gives the float nearest to the decimal value: 0.9 in is 0.02286 m exactly.
        band = round(low * 1e9, 0), round(high * 1e9, 0)
        yield names, Waveguide(names[0], round(a * 0.0254, 9), round(b * 0.0254, 9), band)
    for width, others, low, high in _METRIC:
        guide = Waveguide(f"WM-{width}", width / 1e6, width / 2e6, (low * 1e9, high * 1e9))
        yield (guide.name, *others), guide


_BY_NAME = {_key(name): guide for names, guide in _all_guides() for name in names}


def name_of_guide(a: float, b: float) -> str | None:
    """The name of the standard guide that has exactly these inner sizes, if there is one."""
    return next((guide.name for guide in _BY_NAME.values() if (guide.a, guide.b) == (a, b)), None)


@public
def waveguide(name: str) -> Waveguide:
    """Look up a standard rectangular waveguide.

    Parameters
    ----------
    name
        Its EIA, RCSC or IEC name, in any letter case: "WR-90", "wr90", "WG16" and "R100" are one.
        Also "BJ100", "WR-06", "WR-3.4", an IEEE 1785.1 name such as "WM-570", or "WR90/R100".

    Returns
    -------
    An object with `name`, the inner sizes `a` and `b` in metres, and `cutoff` and `band` in hertz.

    Examples
    --------
    >>> guide = ff.waveguide("WG16")
    >>> guide.name, guide.a, guide.b
    ('WR-90', 0.02286, 0.01016)
    """
    if not isinstance(name, str):
        raise TypeError(f"waveguide must be a name such as 'WR-90', got {name!r}")
    # No name is suggested for an unknown one: the nearest in spelling may be ten times as wide.
    keys = [_key(part) for part in name.split("/")]
    if any(key not in _BY_NAME for key in keys):
        raise ValueError(
            f"waveguide {name!r} is not known; docs/waveguides.md lists the names, such as WR-90, "
            "WG16, R100 and WM-570. Any guide can be given by its inner sizes"
        )
    first, *others = (_BY_NAME[key] for key in keys)
    if any(abs(other.a / first.a - 1) > 1e-3 for other in others):
        raise ValueError(f"waveguide {name!r} names guides of different sizes")
    return first
