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


@pytest.mark.parametrize(("half", "span"), [(0.05, 0.5), (0.18, 7), (2, 40)])
def test_a_db_scale_fits_its_data(horn, half, span):
    side = np.linspace(-half, half, 101)
    ax = ff.plot.near_field(horn, side, side, 1, frequency=1e10, db=True)
    assert ax.images[0].get_clim() == pytest.approx((-span, 0))
    assert ("−6 dB" in listed(ax)) == (span > 6)


def test_the_contour_is_6_db_down(horn):
    side = np.linspace(-0.3, 0.3, 201)
    ax = ff.plot.near_field(horn, side, side, 1, frequency=1e10, db=True, db_range=30)
    x, y = np.vstack([[0, 0], ax.collections[0].get_paths()[0].vertices]).T
    density = horn.power_density(x, y, 1, frequency=1e10, model="kirchhoff")
    np.testing.assert_allclose(density[1:] / density[0], 10**-0.6, rtol=1e-3)
    assert ax.images[0].get_clim() == (-30, 0)


def test_a_patterns_scale_fits_its_data(horn):
    low, high = ff.plot.pattern(horn, np.linspace(-0.15, 0.15, 9), frequency=1e10).get_ylim()
    assert (low, high) == pytest.approx((-3, 0.12))
    aside = ff.plot.pattern(horn, np.linspace(0.3, 0.35, 9), frequency=1e10)
    assert aside.get_ylim()[0] < min(line.get_ydata().min() for line in aside.lines)


@pytest.mark.parametrize("model", ["paraxial", "kirchhoff", "walls"])
@pytest.mark.filterwarnings("ignore:.*a point is over 30° off the axis")
def test_only_a_paraxial_map_shows_the_zone(horn, model):
    ax = ff.plot.near_field(horn, X, Y, 0.5, frequency=1e10, model=model)
    assert ("edge of the paraxial zone" in listed(ax)) == (model == "paraxial")


def test_a_placed_horn_is_drawn_where_it_is_and_hatched_behind(horn):
    place, side = ff.Placement(x=0.1, z=0.2, pan=0.5), np.linspace(-0.5, 0.5, 40)
    ax = ff.plot.near_field(horn, side, 0, side, frequency=1e10, placement=place)
    z, x = ax.lines[0].get_xydata().T
    np.testing.assert_allclose(
        abs(np.stack(place.local(x, 0, z))).T, [[horn.a / 2, 0, 0]] * 5, atol=1e-15
    )
    (hatch,) = ax.patches
    inner = side.clip(-0.4999, 0.4999)
    pixels = ax.transData.transform(np.stack(np.meshgrid(inner, inner), -1).reshape(-1, 2))
    blank = ax.images[0].get_array().mask.ravel()
    assert hatch.get_hatch()
    np.testing.assert_array_equal(hatch.contains_points(pixels, radius=0), blank)


def ridge(limits=None, points=41):
    side = np.linspace(0, 1, points)
    inputs = {"a": np.linspace(0, 1, 41), "b": side}
    return ff.sweep(lambda a, b: {"y": a + b + 9 * (a > 0.9), "b2": b * b}, inputs, limits=limits).y


def test_a_sweep_hatches_what_fails_and_marks_the_best_that_passes():
    values = ridge({"b2": (None, 0.26), "y": (0.3, None)})
    ax = ff.plot.sweep(values)
    assert ax.collections[-1].get_offsets().tolist() == [[1, 0.5]]
    pixels = ax.transData.transform([(a, b) for a in values.a for b in values.b])
    inside = [ax.patches[0].contains_point(pixel, radius=0) for pixel in pixels]
    np.testing.assert_array_equal(inside, ~values.passes.values.ravel())


def test_curves_show_what_fails():
    ax = ff.plot.sweep(ridge({"y": (None, 1.2)}, points=2))
    assert listed(ax)[2:4] == ["one curve misses the limits", "misses the limits"]
    assert ax.patches[0].get_path().get_extents().intervalx == pytest.approx([0.9125, 1.0125])


def test_contour_labels_do_not_pile_up():
    ax = ff.plot.sweep(ridge())
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert boxes
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(text.get_position()[0] < 0.89 or text.get_position()[0] > 0.93 for text in ax.texts)


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_every_legend_is_clear_of_its_axes_and_inside_the_figure(horn, layout):
    inputs = {"u": scipy.stats.norm(), "v": scipy.stats.norm()}
    study = ff.monte_carlo(lambda u, v: {"y": u}, inputs, samples=99, limits={"y": (-1, 1)}, seed=1)
    indices = ff.sensitivity(lambda u, v: {"y": u + v}, inputs, samples=256, seed=1)
    cut = {"frequency": 1e10, "db": True, "level": 10}
    for draw in (
        lambda ax: ff.plot.near_field(horn, X, 0, np.linspace(0, 1, 41), **cut, ax=ax),
        lambda ax: ff.plot.near_field(horn, X, X, 1, **cut, ax=ax),
        lambda ax: ff.plot.near_field(horn, X, 0, 1, **cut, ax=ax),
        lambda ax: ff.plot.pattern(horn, frequency=1e10, ax=ax),
        lambda ax: ff.plot.sweep(ridge({"y": (None, 1.2)}, points=8), ax=ax),
        lambda ax: ff.plot.histogram(study, "y", ax=ax),
        lambda ax: ff.plot.sensitivity(indices, "y", ax=ax),
    ):
        ax = draw(plt.subplots(layout=layout)[1])
        ax.figure.canvas.draw()
        box = ax.get_legend().get_window_extent()
        assert 0 <= box.y0 < box.y1 < ax.xaxis.label.get_window_extent().y0
        assert 0 <= box.x0 < box.x1 <= ax.figure.bbox.x1


@pytest.mark.filterwarnings("ignore:.*a point is over 30° off the axis")
def test_picture_shows_the_aperture_and_the_zone(horn):
    plane = np.linspace(-0.3, 0.3, 9), np.linspace(0, 0.2, 5), 0.5
    ax = ff.plot.near_field(horn, *plane, frequency=1e10, model="paraxial")
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    np.testing.assert_allclose(abs(lines["aperture"]), [[horn.a / 2, horn.b / 2]] * 5)
    np.testing.assert_allclose(np.hypot(*lines["edge of the paraxial zone"].T), 0.13397, rtol=1e-4)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (m)", "y (m)")
    assert ax.figure.axes[1].get_ylabel() == "Power density (W/m²)"


def test_plots_draw_on_the_axes_they_are_given(horn):
    from matplotlib.figure import Figure
    from scipy import stats

    def model(u, k):
        return {"y": u * k}

    inputs, line = {"u": stats.norm(), "k": [1, 2]}, np.linspace(0.1, 1, 12)
    result = ff.monte_carlo(model, inputs, samples=5000, seed=1, limits={"y": (None, [3, 4])})
    indices = ff.sensitivity(model, inputs, samples=256, seed=1)
    swept = ff.sweep(model, {"u": line, "k": line}).y
    axes = Figure().subplots(5)
    assert axes.tolist() == [
        ff.plot.near_field(horn, 0, line, line, frequency=1e10, ax=axes[0]),
        ff.plot.pattern(horn, frequency=1e10, ax=axes[1]),
        ff.plot.sweep(swept, ax=axes[2]),
        ff.plot.histogram(result, "y", at={"k": 1}, ax=axes[3]),
        ff.plot.sensitivity(indices, "y", at={"k": 1}, ax=axes[4]),
    ]
    density, edges, _ = axes[3].patches[0].get_data()
    assert (density @ np.diff(edges), axes[3].lines[0].get_xdata()[0]) == pytest.approx((1, 4))
    with pytest.raises(ValueError, match="pick one element"):
        ff.plot.histogram(result, "y")
    with pytest.raises(ValueError, match="single horn"):
        ff.plot.pattern(ff.Horn([1, 2], 1, apex_h=9, apex_e=9), frequency=1e9)


def test_a_share_is_never_drawn_outside_0_to_1():
    inputs = {"u": scipy.stats.norm(), "v": scipy.stats.norm()}
    indices = ff.sensitivity(lambda u, v: {"y": np.exp(3 * u) + v}, inputs, samples=256, seed=1)
    indices.y.values[:, 0], indices.y.values[:, 1] = [1.1, 0.4, 1.8], [-0.05, -0.2, 0.1]
    ax = ff.plot.sensitivity(indices, "y")
    assert [bar.get_width() for bar in ax.patches] == [1, 0, 1, 0]
    ends = np.array([lines.get_segments() for lines in ax.collections])[..., 0]
    assert (ends.min(), ends.max()) == ax.get_xlim() == (0, 1)
