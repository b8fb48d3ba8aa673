"""`fastfresnel design`, which finds the optimum horn."""

import math
import re

import pytest
from cli_helpers import strict_json


def test_design(cli):
    line = "design --frequency 11GHz --waveguide WR-90 --gain 22.6dBi"
    design = strict_json(cli(line, "--json").stdout)
    a, b, length = design["a_m"], design["b_m"], design["length_m"]
    assert (a, b, length) == pytest.approx((0.16381, 0.13016, 0.27853), abs=5e-6)
    corner = math.dist((0.01143, 0.00508, 0), (a / 2, b / 2, length))
    for panel, edges in zip(design["panels"], [(0.02286, a), (0.01016, b)], strict=True):
        assert (panel["throat_edge_m"], panel["aperture_edge_m"]) == edges
        assert panel["corner_edge_m"] == pytest.approx(corner)
        assert math.hypot(panel["height_m"], (edges[1] - edges[0]) / 2) == pytest.approx(corner)
    assert re.search(r"sides \(2\) +10\.16 +130\.16 ", cli(line).stdout)


def test_design_a_sectoral_horn(cli):
    line = "design --frequency 11GHz --waveguide WR-90 --length 20cm --kind e --json"
    assert strict_json(cli(line).stdout)["a_m"] == 0.02286


def test_a_design_with_a_steep_flare_warns_once(cli):
    said = cli("design --frequency 10GHz --waveguide WR-90 --gain 13.5dBi").stderr
    assert said.count("half-angle is over 30°") == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("design --frequency 11GHz --waveguide WR-90", "exactly one of --gain"),
        ("design --frequency 11GHz --waveguide WR-90 --gain 2dBi", "cannot be reached"),
    ],
)
def test_bad_input(cli, flags, line, message):
    assert message in cli(line.format(flags), code=2).stderr
