"""What the pictures show."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.stats
from matplotlib.colors import LogNorm

import fastfresnel as ff

X, Y = np.linspace(-0.3, 0.3, 9), np.linspace(0, 0.2, 5)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def listed(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()] if ax.get_legend() else []


@pytest.mark.parametrize(
    "plane",
    [(X, Y[:, None]), (X[:, None], Y[::-1]), np.meshgrid(X, Y), np.meshgrid(X, Y, indexing="ij")],
)
def test_every_form_of_plane_is_the_same_picture(horn, plane):
    found, expected = (ff.plot.near_field(horn, *p, 0.5, frequency=1e10) for p in (plane, (X, Y)))
    np.testing.assert_array_equal(found.images[0].get_array(), expected.images[0].get_array())


def test_scattered_points_are_not_a_plane(horn, rng):
    with pytest.raises(ValueError, match="one axis only"):
        ff.plot.near_field(horn, *rng.uniform(size=(2, 3, 3)), 1, frequency=1e10)


def test_a_cut_is_readable_and_may_start_at_the_aperture(horn):
    ax = ff.plot.near_field(horn, 0, X, np.linspace(0, 0.2, 41), frequency=1e10, db_range=20)
    norm = ax.images[0].norm
    assert (type(norm), norm.vmax / norm.vmin) == (LogNorm, pytest.approx(100))
    assert listed(ax) == ["aperture", "closer than λ/2: no model holds"]


def test_the_legend_lists_only_what_is_in_view(horn):
    assert listed(ff.plot.near_field(horn, X / 99, Y / 99, 0.5, frequency=1e10)) == []


def test_units_suit_a_small_horn():
    horn = ff.Horn.from_flare(0.008, 0.006, 0.018, "WR-3.4")
    ax = ff.plot.near_field(horn, X / 30, Y / 30, 0.05, frequency=3e11, power=1e-5)
    ax.figure.canvas.draw()
    assert ax.get_title().startswith("8 × 6 mm horn, 300 GHz, 10 µW\nz = 50 mm")
    assert (ax.get_xlabel(), ax.figure.axes[1].get_ylabel()) == ("x (mm)", "Power density (mW/m²)")
    assert "5" in [label.get_text() for label in ax.get_xticklabels()]


def test_a_sweep_has_a_title_contours_and_its_best_point():
    side = np.linspace(0, 1, 11)
    result = ff.sweep(
        lambda a, b: {"y": -((a - 0.3) ** 2) - (b - 0.8) ** 2}, {"a": side, "b": side}
    )
    ax = ff.plot.sweep(result.y)
    assert (ax.get_title(), len(ax.texts) > 3) == ("y against a and b", True)
    assert ax.collections[-1].get_offsets().tolist() == [pytest.approx([0.3, 0.8])]


def test_dollar_signs_stay_text():
    name, source = "cost in $ per $unit", r"$\x$"
    inputs = {source: scipy.stats.norm()}

    def model(**given):
        return {name: given[source]}

    pictures = [
        ff.plot.sweep(ff.sweep(model, {source: [1, 2]})[name]),
        ff.plot.sweep(
            ff.sweep(lambda k, n: {name: n + (k == "")}, {"k": [source, "b"], "n": [1]})[name]
        ),
        ff.plot.histogram(ff.monte_carlo(model, inputs, samples=99, seed=1), name),
        ff.plot.sensitivity(ff.sensitivity(model, inputs, samples=256, seed=1), name),
    ]
    for ax in pictures:
        with plt.rc_context({"svg.fonttype": "none"}):
            ax.figure.savefig(svg := io.StringIO(), format="svg")
        assert f"{name}</text>" in svg.getvalue()
    plt.close("all")
