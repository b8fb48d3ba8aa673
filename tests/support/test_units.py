"""Values are read with their units, as people type them."""

import pytest

from fastfresnel._support import units


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("10 GHz", units.FREQUENCY, 1e10),
        ("10ghz", units.FREQUENCY, 1e10),
        ("10,5GHz", units.FREQUENCY, 1.05e10),
        ("1\u202f420 mhz", units.FREQUENCY, 1.42e9),
        ("1,420.5MHz", units.FREQUENCY, 1.4205e9),
        ("1.420,5MHz", units.FREQUENCY, 1.4205e9),
        ("1e10Hz", units.FREQUENCY, 1e10),
        ("4.3in", units.LENGTH, 0.10922),
        ('4.3"', units.LENGTH, 0.10922),
        ("0,125 Mm", units.LENGTH, 1.25e-4),
        ("\u22125\u00a0µm", units.LENGTH, -5e-6),
        ("10mil", units.LENGTH, 2.54e-4),
        (".5m", units.LENGTH, 0.5),
        ("0", units.LENGTH, 0),
        ("inf", units.LENGTH, float("inf")),
        ("30dBm", units.POWER, 1),
        ("-10 DBW", units.POWER, 0.1),
        ("2mW", units.POWER, 2e-3),
        ("2MW", units.POWER, 2e6),
        ("1 mW/cm²", units.DENSITY, 10),
        ("1kw/m^2", units.DENSITY, 1000),
        ("4 3/4 in", units.LENGTH, 0.12065),
        ('4-3/4"', units.LENGTH, 0.12065),
        ("4¾ in", units.LENGTH, 0.12065),
        ("-1/32 inch", units.LENGTH, -0.00079375),
        ("4.7 in.", units.LENGTH, 0.11938),
        ("4'", units.LENGTH, 1.2192),
        ("4' 3 1/2\"", units.LENGTH, 1.3081),
        ("0.12 meter", units.LENGTH, 0.12),
        ("5 Millimetres", units.LENGTH, 5e-3),
        ("5 microns", units.LENGTH, 5e-6),
        ("5 мкм", units.LENGTH, 5e-6),
        ("12 см", units.LENGTH, 0.12),
        ("10 gigahertz", units.FREQUENCY, 1e10),
        ("10,5 ГГц", units.FREQUENCY, 1.05e10),
        ("2 мВт", units.POWER, 2e-3),
        ("2 МВт", units.POWER, 2e6),
        ("2 milliwatts", units.POWER, 2e-3),
        ("30 дБм", units.POWER, 1),
        ("10 мкВт/см²", units.DENSITY, 0.1),
        ("45°", units.ANGLE, 45),
    ],
)
def test_values(text, kind, expected):
    assert units.parse_value(text, kind) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2mw", "ambiguous"),
        ("1,420W", "ambiguous"),
        ("2", "no unit"),
        ("2 m", "not a unit of power"),
        ("1,2,3W", "not a number"),
        ("1 2W", "not a number"),
        ("nan W", "not a number"),
        ("10²W", "not a unit"),
        ("2*3W", "not a unit"),
        ("1W+1W", "not a unit"),
        ("1/2W", "not a unit"),
        ("9**9**9W", "not a unit"),
        ("abs(1)W", "not a number"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        units.parse_value(text, units.POWER)
