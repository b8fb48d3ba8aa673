"""What a user of Python does round a study: limits as text, a bar, a summary, a file, pictures."""

import re
import warnings

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import fastfresnel as ff

INPUTS = {"x": stats.uniform(-1, 2), "frequency": np.array([9e9, 10e9])}


def study(name="gain_dbi", **options):
    def model(x, frequency):
        return {name: frequency / 1e9 + x}

    return ff.monte_carlo(model, INPUTS, **{"samples": 20_000, "seed": 1} | options)


@pytest.mark.parametrize(
    ("name", "text", "low", "high"),
    [
        ("gain_dbi", "within 0.02 dB", 9.98, 10.02),
        ("loss_dB", "±10%", 10 + 10 * np.log10(0.9), 10 + 10 * np.log10(1.1)),
        ("density_w_m2", "within 0.2 dB", 10**0.98, 10**1.02),
        ("field_v_m", "within 0.2 dB", 10**0.99, 10**1.01),
        ("spot_m", "+200/-100 mm", 9.9, 10.2),
        ("gain", "±2%", 9.8, 10.2),
        ("level_dbm", "within 0.5", 9.5, 10.5),
    ],
)
def test_a_limit_as_text_is_round_the_nominal_value(name, text, low, high):
    found = study(name, limits={name: text})
    assert [end[1] for end in found.limits[name]] == pytest.approx([low, high])
    assert found.pass_rate == study(name, limits=found.limits).pass_rate


@pytest.mark.parametrize(
    ("name", "text", "named"),
    [
        ("gain", "within 0.02 dB", "no single meaning.*_db"),
        ("level_dbm", "±2%", "no single meaning"),
        ("factor_db_m", "within 1 mm", "no single meaning"),
        ("gain_dbi", "within 1 mm", "mm"),
        ("gain_dbi", "near", "not a tolerance"),
    ],
)
def test_a_limit_that_is_unclear_is_refused(name, text, named):
    with pytest.raises(ValueError, match=rf"limits\['{name}'\].*{named}"):
        study(name, limits={name: text})


def test_a_limit_as_text_needs_an_output_and_a_nominal_value():
    with pytest.raises(ValueError, match="did you mean 'gain_dbi'"):
        study(limits={"gain_db": "±1%"})
    with pytest.raises(ValueError, match="a sweep has no nominal value"):
        ff.sweep(lambda x: {"y": x}, {"x": [1, 2]}, limits={"y": "±1%"})


def test_a_surrogates_relative_limit_is_round_the_real_value():
    inputs = {"x": INPUTS["x"]}
    quick = ff.surrogate(lambda x: {"y_db": np.cos(2 * x)}, inputs)
    found = ff.monte_carlo(quick, inputs, samples=99, limits={"y_db": "within 0.5 dB"})
    assert found.limits["y_db"] == (0.5, 1.5)


def test_progress_true_shows_a_bar_even_with_no_terminal(capsys):
    study(progress=True)
    ff.sweep(lambda x: {"y": x}, {"x": [1, 2]}, progress=True)
    ff.surrogate(lambda x: {"y": x}, {"x": INPUTS["x"]}, progress=True)
    shown = capsys.readouterr().err
    assert all(f" {unit}" in shown for unit in ("samples", "points", "runs"))
    study(progress=False)
    assert not capsys.readouterr().err
    with pytest.raises(TypeError, match="progress must be True, or a function"):
        study(progress="bar")


def test_a_repr_is_a_few_lines():
    title, rate, output = repr(study(limits={"gain_dbi": (8.5, None)})).splitlines()
    assert "20,000 samples, seed 1" in title
    assert re.search(r"Pass rate 7\d\.\d+% \(95% interval", rate)
    assert re.search(r"gain_dbi \(2 frequency\): mean [89]\.\d+ to (9|10)\.\d+, std 0\.5", output)
    many = ff.monte_carlo(lambda x: {f"y{k}": x for k in range(40)}, {"x": INPUTS["x"]}, samples=1)
    assert len(repr(many).splitlines()) == 8


def test_a_repr_does_not_round_away_what_matters():
    inputs, limits = {"x": stats.norm(1e10 + 12345, 1e3)}, {"y": (1e10 + 12345 - 4700, None)}
    found = ff.monte_carlo(lambda x: {"y": x}, inputs, samples=3 * 10**6, seed=1, limits=limits)
    assert 0.999995 < found.pass_rate < 1
    assert "Pass rate 99.999" in repr(found)
    assert "mean 1.00000123e+10" in repr(found)


def test_a_wide_positive_outputs_histogram_has_no_bin_too_thin_to_see():
    found = ff.monte_carlo(lambda x: {"y": 100**x}, {"x": INPUTS["x"]}, samples=20_000, seed=1)
    (stairs,) = ff.plot.histogram(found, "y").patches
    heights, edges, _ = stairs.get_data()
    assert np.diff(edges).min() > np.ptp(edges) / 200
    assert heights @ np.diff(edges) == pytest.approx(1)


def test_a_saved_result_goes_back_into_a_picture(tmp_path):
    result = study(limits={"gain_dbi": "within 0.5 dB"})
    result.to_netcdf(str(tmp_path / "r.nc"))
    saved = xr.load_dataset(tmp_path / "r.nc", engine="h5netcdf")
    assert saved.format_version == 1
    np.testing.assert_array_equal(saved.gain_dbi, result.summary.gain_dbi)
    ax = ff.plot.histogram(saved, "gain_dbi", at={"frequency": 10e9})
    assert [line.get_xdata()[0] for line in ax.lines] == [9.5, 10.5, 10]
    with pytest.raises(OSError, match="cannot write"):
        result.to_netcdf(tmp_path / "no folder" / "r.nc")


def test_at_picks_by_value_or_by_position():
    result = study()
    for at in (9e9, np.float32(9e9), 0, -2):
        ax = ff.plot.histogram(result, "gain_dbi", at={"frequency": at})
        assert ax.lines[-1].get_xdata()[0] == 9
    for at, error, named in (
        ({"frequency": 9.1e9}, ValueError, r"the nearest is 9e\+09"),
        ({"frequency": 10**10}, IndexError, "give a float"),
        ({"frequence": 0}, ValueError, "did you mean 'frequency'"),
    ):
        with pytest.raises(error, match=named):
            ff.plot.histogram(result, "gain_dbi", at=at)


@pytest.mark.parametrize("is_stored", [False, True])
def test_paired_constants_are_both_coordinates(tmp_path, is_stored):
    inputs = {"u": stats.norm(), "x": [0.1, 0.2, 0.3], "frequency": [1e9, 2e9, 3e9]}
    options = {"samples": 99, "keep_samples": True, "store": tmp_path if is_stored else None}
    found = ff.monte_carlo(lambda u, x, frequency: {"y": u + x * frequency}, inputs, **options)
    for part in (found.summary, found.histogram, found.kept, found.nominal):
        assert (part.frequency.dims, part.frequency.values.tolist()) == (("x",), [1e9, 2e9, 3e9])
    assert ff.plot.histogram(found, "y", at={"frequency": 2e9}).lines[0].get_xdata()[0] == 4e8


@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_draws_that_do_not_follow_the_quantiles_are_a_warning(sampler):
    def run(law):
        ff.monte_carlo(lambda x: {"y": x}, {"x": law}, samples=64, seed=1, sampler=sampler)

    for centre in (3, 1.5):
        with pytest.warns(UserWarning, match="'x' draws values that do not follow its own"):
            run(stats.vonmises(2, loc=centre))
    with warnings.catch_warnings(action="error"):
        for law in (stats.vonmises(2), stats.poisson(0.1), stats.bernoulli(0.5), stats.t(1)):
            run(law)
