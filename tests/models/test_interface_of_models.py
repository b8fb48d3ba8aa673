"""Any model that meets the interface gets every quantity, and one name serves every method."""

import math

import numpy as np
import pytest

import fastfresnel as ff
from fastfresnel._models import choice, names
from fastfresnel._models.solved import SolvedModel, sampled_profile
from fastfresnel._propagation.source import Source

#: Lengths in metres are then lengths in wavelengths.
LIGHT = 299_792_458.0


class Gaussian(SolvedModel):
    """A Gaussian beam, whose waist lies in the aperture and is a quarter of each side."""

    name = "gaussian"

    def solve(self, a, b, apex_h, apex_e):
        return Source(self.profile(a / 4, a / 2), self.profile(b / 4, b), "electric")

    def profile(self, waist, integral_of_square):
        nodes, weights = np.polynomial.legendre.leggauss(100)
        places, weights = 2.5 * waist * (nodes + 1), 2.5 * waist * weights
        height = math.sqrt(integral_of_square / (waist * math.sqrt(math.pi / 2)))
        return sampled_profile(places, weights * height * np.exp(-((places / waist) ** 2)))


TOY = {"frequency": LIGHT, "model": Gaussian()}
WAIST_X, WAIST_Y = 6, 5


def radius(waist, z):
    """The textbook's paraxial beam, which is good to about 1/(k·waist)², or 1e-3 here."""
    return waist * np.hypot(1, z / (np.pi * waist**2))


@pytest.fixture
def toy_horn():
    return ff.Horn(4 * WAIST_X, 4 * WAIST_Y, apex_h=math.inf, apex_e=math.inf)


def test_a_toy_model_gives_maps(toy_horn):
    x, y = np.linspace(-12, 12, 101), np.linspace(-9, 9, 81)
    chart = toy_horn.map(x, y, 100, power=2, **TOY)
    across, up = radius(WAIST_X, 100), radius(WAIST_Y, 100)
    peak = 2 * 2 / (np.pi * across * up)
    expected = peak * np.exp(-2 * (x / across) ** 2 - 2 * (y[:, None] / up) ** 2)
    np.testing.assert_allclose(chart, expected, atol=3e-3 * peak)
    assert chart.model == "gaussian"


def test_a_toy_model_gives_beamwidths(toy_horn):
    sides = np.array([20, 28])
    horns = ff.Horn(24, sides, apex_h=math.inf, apex_e=math.inf)
    sine = math.sqrt(math.log(2) / 2) / (np.pi * sides / 4)
    np.testing.assert_allclose(horns.beamwidth("E", **TOY), 2 * np.arcsin(sine), rtol=1e-9)
    sine = math.sin(toy_horn.beamwidth("H", **TOY) / 2)
    assert (1 - sine**2) * math.exp(-2 * (np.pi * WAIST_X * sine) ** 2) == pytest.approx(0.5)


def test_a_toy_model_gives_a_spot_size_and_a_threshold_distance(toy_horn):
    width = 2 * radius(WAIST_X, 100) * math.sqrt(0.3 * math.log(10) / 2)
    assert toy_horn.spot_size("H", 100, **TOY) == pytest.approx(width, rel=2e-3)
    level = 2 / (np.pi * radius(WAIST_X, 300) * radius(WAIST_Y, 300))
    assert toy_horn.threshold_distance(level, **TOY) == pytest.approx(300, rel=2e-3)


def test_a_toy_model_gives_a_report(toy_horn):
    report = ff.report(toy_horn, **TOY)
    assert report["directivity"] == pytest.approx(8 * np.pi**2 * WAIST_X * WAIST_Y)
    assert report["aperture_efficiency"] == pytest.approx(2 * np.pi / 16)
    assert report["model"] == "gaussian"


def test_every_name_has_a_model_and_every_model_a_name():
    assert {*names.DIRECTIVITY, *names.FAR_FIELD, *names.COUPLING} == set(choice.MODELS)


FAR_FIELD = {
    "directivity": (),
    "directivity_dbi": (),
    "aperture_efficiency": (),
    "pattern": (0.2, 0.3),
    "beamwidth": ("E",),
    "sidelobe_level_db": ("E",),
    "phase_center": ("H",),
}


@pytest.mark.parametrize("model", ["paraxial", "kirchhoff"])
@pytest.mark.parametrize("method", FAR_FIELD)
def test_in_the_far_field_both_forms_of_aperture_theory_are_one(horn, method, model):
    compute, arguments = getattr(horn, method), FAR_FIELD[method]
    expected = compute(*arguments, frequency=10e9)
    assert compute(*arguments, frequency=10e9, model=model) == expected


def test_a_search_at_any_angle_is_kirchhoffs_under_the_paraxial_name(horn):
    at = {"frequency": 10e9, "model": "paraxial"}
    assert horn.spot_size("E", 0.1, **at) == horn.spot_size("E", 0.1, frequency=10e9)
    assert horn.threshold_distance(10, **at) == horn.threshold_distance(10, frequency=10e9)


@pytest.mark.parametrize("model", ["aperture", "integrated", "walls"])
def test_the_efficiency_is_that_of_the_models_own_directivity(horn, model):
    at = {"frequency": np.array([9e9, 10e9]), "model": model}
    uniform = 4 * np.pi * 0.10925 * 0.079 * (at["frequency"] / LIGHT) ** 2
    np.testing.assert_allclose(horn.aperture_efficiency(**at), horn.directivity(**at) / uniform)


@pytest.mark.parametrize("model", ["paraxial", "kirchhoff"])
def test_a_pattern_is_drawn_and_saved_under_any_name(cli, flags, horn, model):
    line = f"pattern {flags} --json"
    assert cli(f"{line} --model {model}").stdout == cli(line).stdout
    assert ff.plot.pattern(horn, frequency=10e9, model=model).get_title().endswith("19.55 dBi")


@pytest.mark.parametrize(
    ("model", "z", "gap_db", "figure"),
    [
        ("paraxial", 0.5, 0.52, "0.5"),
        ("paraxial", 0.15, 1.2, "1.3"),  # inside z_c
        ("kirchhoff", 0.5, 0, "0.3"),
        ("kirchhoff", 0.15, 0.6, "0.7"),
        ("walls", 0.5, 0, "0.1"),
    ],
)
@pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")
def test_the_warning_about_a_limit_quotes_the_models_own_error(
    horn, tmp_path, model, z, gap_db, figure
):
    nominal = horn.power_density(0, 0, z, frequency=10e9, model=model) / 10 ** (gap_db / 10)
    ff.write_horn(horn, path := tmp_path / "study.toml")
    path.write_text(
        f'{path.read_text()}[conditions]\nfrequency = "10 GHz"\nz = "{z} m"\nmodel = "{model}"\n'
        f'[study]\nsamples = 20\n[tolerances]\npower = "+/-1%"\n'
        f"[limits]\npower_density_w_m2 = {{ min = {nominal} }}"
    )
    with pytest.warns(UserWarning, match=f"uncertain by about {figure} dB"):
        ff.run_study(path)
