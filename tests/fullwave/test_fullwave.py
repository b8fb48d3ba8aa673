"""The models against a full-wave solver, and the tables in docs/validation.md that say so."""

import re
from pathlib import Path

import numpy as np
import pytest
from fullwave import errors

import fastfresnel as ff
from fastfresnel._models.choice import MODELS
from fastfresnel._models.names import NEAR_FIELD

pytestmark = pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")
LIGHT = 299_792_458.0
PAGE = (Path(__file__).parents[2] / "docs/validation.md").read_text("utf-8")
#: Each quantity's errors and models, and the rms that walls must meet on pyramidal horns.
QUANTITIES = {
    "directivity": (errors.directivity, ("aperture", "paraxial", "integrated", "walls"), 0.08),
    "density": (lambda model: errors.density(model).query("beyond"), NEAR_FIELD, 0.09),
    "close_density": (lambda model: errors.density(model).query("not beyond"), NEAR_FIELD, 0.13),
    "pattern": (errors.pattern, ("aperture", "paraxial", "walls"), 0.3),
    "coupling": (errors.coupling, ("paraxial", "walls"), 0.15),
}


def rms(error):
    return np.sqrt(np.mean(np.square(error)))


def of(rows, *horns):
    return rows.error[rows.horn.isin(horns)].to_numpy()


def assert_printed(label, values):
    """The page's row of this name ends with these numbers, to its two decimals."""
    (row,) = re.findall(rf"(?m)^\| {re.escape(label)} \|(.*)", PAGE)
    printed = [float(n) for n in re.findall(r"[-+]?\d+\.\d\d", row.replace("−", "-"))]
    assert printed == pytest.approx(values, abs=0.0051), f"{label}: {np.round(values, 2)}"


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_pyramidal_horns(quantity):
    compare, models, allowed = QUANTITIES[quantity]
    found = [of(compare(model), *errors.PYRAMIDAL) for model in models]
    assert rms(found[-1]) <= allowed
    for model, error in zip(models, found, strict=True):
        carried = MODELS[model].errors[quantity]
        assert carried == pytest.approx((rms(error), abs(error).max()), abs=0.0051)


@pytest.mark.parametrize(
    ("label", "horn"),
    [
        ("40 × 29 × 51", "ten"),
        ("109.25 × 79 × 232.5", "flann"),
        ("70 × 52 × 130, with 8 mm walls", "thick"),
        ("194.4 × 144 × 289.8", "nrl"),
        ("78.6 × 59.5 × 77.5", "small"),
        ("130 × 100 × 90", "steep"),
        ("78 × 63 × 30", "short43"),
        ("108 × 90 × 30", "short55"),
        ("132 × 108 × 30", "short61"),
        ("E-sectoral, 22.86 × 80 × 120", "esec"),
        ("H-sectoral, 100 × 10.16 × 120", "hsec"),
    ],
)
def test_each_horn(label, horn):
    values = [of(errors.directivity(m), horn).mean() for m in ("aperture", "integrated", "walls")]
    densities = [of(errors.density(model), horn) for model in ("paraxial", "kirchhoff", "walls")]
    assert_printed(label, values + [rms(error) for error in densities if error.size])


#: The rms errors that each kind of horn must meet.
TARGETS = {"directivity": 0.08, "density": 0.1, "pattern": 0.5, "s11": 0.01}
KINDS = {
    "E-sectoral": "E-sectoral",
    "H-sectoral": "H-sectoral",
    "narrow": "Pyramidal, with b under 1.2λ",
    "pyramidal": "Pyramidal",
    "in a fade": "A side inside its fade",
    "near cut-off": "The guide under 0.58λ wide",
    "steep": "Narrow, with a half-angle of 35° to 62°",
    "odd wall": "Sectoral, with a wall under 0.02λ or over 0.2λ",
    "both narrow": "Both sides narrow",
    "open guide": "An open guide",
}


@pytest.fixture(scope="module")
def summaries():
    return {model: errors.summaries(model) for model in ("kirchhoff", "walls")}


@pytest.mark.parametrize("kind", ["E-sectoral", "H-sectoral", "narrow", "pyramidal"])
def test_each_kind_of_horn_meets_the_targets(summaries, kind):
    rows = summaries["walls"].query("kind == @kind and set == 'first'")
    assert len(rows) >= 7
    for quantity, allowed in TARGETS.items():
        assert rms(rows[quantity]) <= allowed, quantity


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_horn_is_as_the_manual_says(summaries, kind):
    papers, walls = (rows[rows.kind == kind] for rows in summaries.values())
    in_db = [rms(papers.directivity), *(rms(walls[name]) for name in list(TARGETS)[:3])]
    cells = [KINDS[kind], len(walls), *(f"{value:.2f}" for value in in_db), f"{rms(walls.s11):.3f}"]
    assert f"| {' | '.join(map(str, cells))} |" in PAGE


@pytest.mark.parametrize("horn", ["esec", "hsec"])
def test_a_sectoral_horns_planes_and_coupling(horn):
    assert rms(of(errors.density("walls"), horn)) < 0.14
    assert rms(of(errors.coupling("walls"), horn)) < 0.14


@pytest.mark.parametrize(("model", "label"), [("paraxial", "Paraxial"), ("walls", "Walls")])
def test_the_spread_that_tolerances_cause(model, label):
    slopes, truth = errors.slopes(model)
    # With equal tolerances on the three sizes, the spread goes as the length of the gradient.
    ratios = np.linalg.norm(slopes, axis=-1) / np.linalg.norm(truth, axis=-1)
    near = np.count_nonzero(abs(ratios - 1) <= 0.25)
    wrong = np.count_nonzero(abs(slopes).argmax(axis=-1) != abs(truth).argmax(axis=-1))
    in_gain, in_density = map(rms, slopes - truth)
    cells = (
        f"{ratios.min():.1f} to {ratios.max():.1f}",
        near,
        wrong,
        f"{in_gain:.3f}; {in_density:.3f}",
    )
    assert f"| {label} | {' | '.join(map(str, cells))} |" in PAGE
    if model == "walls":
        assert max(in_gain, in_density) < 0.01
        assert (near, wrong) == (9, 0)


def test_a_horn_that_others_solved_with_feko():
    horn = ff.Horn.from_flare(0.30678, 0.25049, 0.15285, (0.104775, 0.04906), wall=0)
    assert horn.directivity_dbi(frequency=2.4e9, model="walls") == pytest.approx(15.11, abs=0.1)
    assert horn.directivity_dbi(frequency=2.4e9) == pytest.approx(14.12, abs=0.005)


@pytest.mark.slow
def test_the_papers_error_by_flare_angle():
    rng, angles = np.random.default_rng(0), np.radians([7, 15, 20, 30, 35, 45])
    slope = 2 * np.tan(rng.uniform(angles[:-1], angles[1:], (40, 5)))
    a = rng.uniform(2.4, 4, slope.shape) / slope  # so a²/(λ·L_H) is near the optimum, 3.17
    length = (a - 0.76) / slope
    horns = ff.Horn.from_flare(a, 0.77 * a, length, (0.76, 0.34))
    papers, walls = (horns.directivity_dbi(frequency=LIGHT, model=m) for m in ("aperture", "walls"))
    assert_printed("Aperture theory is low by (dB)", (walls - papers).mean(axis=0))
