"""Other tools read the results back from netCDF, CSV, NumPy, GRASP and Touchstone files."""

import numpy as np
import pandas as pd
import pytest
import skrf
import truth
import xarray as xr
from pycra_tools.fields import cutfile

import fastfresnel as ff


def test_a_map_is_the_same_in_every_format(cli, flags, horn):
    cli(f"map {flags} --z 0.3m --x -0.1:0.2m --y 0:0.1m --size 7x4 -o m.nc -o m.csv -o m.npz")
    with xr.open_dataset("m.nc", engine="h5netcdf") as nc, np.load("m.npz") as npz:
        expected = horn.power_density(nc.x, nc.y, 0.3, frequency=1e10, model="kirchhoff").T
        np.testing.assert_allclose(nc.power_density, expected, rtol=1e-8)
        np.testing.assert_array_equal(npz["power_density"], nc.power_density)
        assert (nc.power_density.units, nc.x.units, nc.z.item()) == ("W/m^2", "m", 0.3)
        assert (nc.model, nc.version, nc.a_m, nc.frequency_hz) == (
            "kirchhoff",
            ff.__version__,
            0.10925,
            1e10,
        )
        with open("m.csv") as file:
            comments = [line.strip() for line in file if line.startswith("#")]
        assert comments == [f"# {key}: {value}" for key, value in nc.attrs.items()]
        assert all(npz[key] == value for key, value in nc.attrs.items())
    table = pd.read_csv("m.csv", comment="#")
    assert list(table) == ["x (m)", "y (m)", "z (m)", "power_density (W/m^2)"]
    cells = table.pivot(index="y (m)", columns="x (m)", values="power_density (W/m^2)")
    np.testing.assert_allclose(cells, expected, rtol=1e-8)


def test_netcdf_is_written_while_a_dask_client_is_open(cli, flags, client):
    with client.as_current():
        cli(f"map {flags} --z 1m --size 3 -o m.nc")
    assert xr.load_dataset("m.nc", engine="h5netcdf").power_density.shape == (3, 3)


def test_grasp_cut_read_by_pycra_tools(cli, flags, horn):
    cli(f"pattern {flags} -o horn.cut")
    cut = cutfile.readcut("horn.cut", userdict={"freqs_Hz": np.array([1e10])}).squeeze()
    cut = cut.transpose(*sorted(cut.dims, key=cut.sizes.get))
    theta, phi = (np.radians(cut[dim].values.astype(float)) for dim in cut.dims[:0:-1])
    assert (np.degrees(theta[[0, -1]]), np.degrees(phi[[0, 18]])) == (
        pytest.approx([-90, 90]),
        pytest.approx([0, 90]),
    )
    wavelength = truth.LIGHT / 1e10
    pattern = truth.far_field(horn, theta, phi[:, None], wavelength) / truth.far_field(
        horn, 0, 0, wavelength
    )
    along_x, along_y = cut.values
    assert not along_x.any()
    np.testing.assert_allclose(
        along_y, pattern.conj() * truth.directivity(horn, wavelength) ** 0.5, atol=1e-9
    )
    # With exp(+jωt), a source behind the aperture leads in phase off the axis.
    assert np.angle(along_y[0, 190]) > 0
    # Normalised to directivity, the power sums to about 4π.
    power = (abs(along_y) ** 2 * abs(np.sin(theta))).sum() * np.diff(theta[:2]) * np.diff(phi[:2])
    assert power == pytest.approx(4 * np.pi, rel=0.05)


@pytest.mark.parametrize("model", ["paraxial", "walls"])
def test_touchstone(cli, flags, horn, model):
    band = "--frequency 11GHz,9GHz,10GHz,9GHz"
    cli(f"coupling {flags} {band} --z 1.01m --x 2cm --model {model} -o pair.S2P")
    network = skrf.Network("pair.S2P")
    assert network.f.tolist() == [9e9, 10e9, 11e9]
    s21 = horn.coupling(horn, 1.01, frequency=network.f, x=0.02, model=model).conjugate()
    np.testing.assert_allclose(network.s, s21[:, None, None] * [[0, 1], [1, 0]], rtol=1e-11)
    assert all(text in network.comments for text in ("z_m: 1.01", "format_version: 1"))


def test_touchstone_needs_one_distance(cli, flags, tmp_path):
    assert "one distance" in cli(f"coupling {flags} --z 1m,2m -o a.csv -o a.s2p", code=2).stderr
    assert not list(tmp_path.iterdir())


def test_a_touchstone_phase_is_a_delay(cli, flags):
    cli(f"coupling {flags} --frequency 10GHz:10.01GHz:3 --z 3m -o pair.s2p")
    delay = skrf.Network("pair.s2p").s21.group_delay.real
    np.testing.assert_allclose(delay, 3 / 299792458, rtol=0.01)


def test_a_touchstone_file_says_how_many_points_its_phase_needs(cli, flags):
    line = f"coupling {flags.replace('10GHz', '8.2GHz:12.4GHz{}')} --z 1m -o pair.s2p"
    assert "as in --frequency 8.2GHz:12.4GHz:30" in cli(line.format("")).stderr
    assert "aliased" in cli(line.format(":29")).stderr
    assert "Warning" not in cli(line.format(":30")).stderr
    delay = skrf.Network("pair.s2p").s21.group_delay.real
    np.testing.assert_allclose(delay, 3.35e-9, rtol=0.01)
