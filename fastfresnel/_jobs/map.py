"""One horn's near field over a window, and how the window is lit."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._geometry.placement import runs_along_the_beam
from .._horn.charts import density_of
from .._horn.groups import UNIFORM_DB
from .._horn.horn import sizes_of
from .._horn.maps import format_level, labelled_map, strength_of
from .._horn.metrics import RADIATED
from .._horn.uniformity import figures_of
from .._io.writers.csv_file import Rows, rows_of
from .._models.choice import automatic_model, warn_outside_zone
from .._models.model import Model
from .._models.validity import UNCOVERED, box_is_paraxial
from .._support.messages import explain
from .._version import Record
from .options import MapOptions
from .report import unreached_note
from .window import Grid, Setup, is_volume
from .zone import add_zone

#: The attributes that describe a map's values, and not its horn or conditions.
_OF_THE_VALUES = ("long_name", "units", "time_factor")
#: A volume whose field varies by more decibels than this is not meant to be lit all over.
_WIDEST_TEST_DB = 20


class FieldMap(NamedTuple):
    setup: Setup
    model: Model
    chart: xr.DataArray  # as `Horn.map` gives it, but a volume's axes are z, y and x
    #: What `uniformity` gives, with the phase of a single point, a cut's threshold distance, or
    #: a volume's zone.
    figures: xr.Dataset
    options: MapOptions

    @property
    def is_band(self) -> bool:
        return "frequency" in self.chart.dims

    @property
    def is_point(self) -> bool:
        return self.chart.dims == self.chart.frequency.dims  # it has no axis but the frequency

    @property
    def is_volume(self) -> bool:
        return set("xyz") <= set(self.chart.dims)

    @property
    def needs_power(self) -> bool:
        """Whether the power for the level means anything: the window must be one to light."""
        spread = self.figures.share_spread_db.max()
        is_safety_zone = self.is_volume and not spread < _WIDEST_TEST_DB
        return self.setup.level is not None and not self.setup.chosen and not is_safety_zone

    @property
    def record(self) -> Record:
        record = {k: v for k, v in self.chart.attrs.items() if k not in _OF_THE_VALUES}
        if level := self.setup.level:
            record |= {"level_w_m2": level, "level_v_m_rms": strength_of(level)}
            record["level_unit"] = "V/m" if self.options.level_as_strength else "W/m^2"
        if self.options.share is not None:
            record["share"] = self.options.share
        if self.is_band:
            return record | self.figures.attrs
        zone = {str(k): v for k, v in self.figures.items() if str(k).startswith("zone_")}
        return record | {name: figure.values.tolist() for name, figure in zone.items()}

    def at_worst(self, values: Any) -> Any:
        """The chart or the figures at the band's worst frequency."""
        return values.sel(frequency=self.figures.worst_frequency_hz) if self.is_band else values

    def unreached_note(self, level: float) -> str:
        at = {"level": level, "frequency": self.chart.frequency.values, "power": self.setup.power}
        return unreached_note(self.setup.horn, at)

    def as_json(self) -> dict[str, Any]:
        """The record and the figures. Over a band, each figure is a list."""
        figures = {"frequency_hz": self.figures.frequency, **self.figures}
        return self.record | {str(name): each.values.tolist() for name, each in figures.items()}

    def _values(self, says_rms: bool) -> xr.DataArray:
        """The values as they are saved, a complex field as its phase.

        With `says_rms`, a field strength's unit gains "rms", for a format that has no long name.
        """
        chart = self.chart
        values = chart.copy(deep=False)
        values.attrs = {key: chart.attrs[key] for key in _OF_THE_VALUES if key in chart.attrs}
        if chart.name == "field":
            values = values.copy(data=np.angle(values.values, deg=True)).rename("phase")
            values.attrs |= {"long_name": "Phase", "units": "deg"}
        if chart.name == "field_strength" and says_rms:
            values.attrs["units"] += " rms"
        return values

    def _axes(self) -> dict[str, xr.Variable]:
        names = ("frequency", "x", "y", "z") if self.is_band else ("x", "y", "z")
        return {name: self.chart[name].variable for name in names}

    def _band_figures(self) -> dict[str, xr.Variable]:
        return {str(k): v.variable for k, v in self.figures.items()} if self.is_band else {}

    def as_dataset(self) -> xr.Dataset:
        values = self._values(says_rms=False)
        values.attrs = self.record | values.attrs  # so that the array keeps it when taken alone
        variables = {str(values.name): values.variable, **self._band_figures()}
        return xr.Dataset(variables, self._axes(), self.record)

    def as_rows(self, typed: bool) -> Rows:
        """A row for each point; or in a workbook, which is `typed`, one for each frequency."""
        if typed:
            return self._rows_of_figures()
        values, record = self._values(says_rms=True), self.record
        for name, figure in self._band_figures().items():  # the rows are for the points
            record[name] = figure.values.tolist()
        return rows_of(xr.Dataset({values.name: values.variable}, self._axes(), record))

    def _rows_of_figures(self) -> Rows:
        columns = {"frequency_hz": np.ravel(self.chart.frequency)}
        is_wanted = {
            "power_for_level_w": self.needs_power,
            "share_spread_db": self.options.share is not None,
        }
        for name, figure in self.figures.items():
            if "end" in figure.dims:
                low, high = np.reshape(figure.values, (-1, 2)).T
                stem = str(name).removesuffix("_m")
                columns |= {f"{stem}_low_m": low, f"{stem}_high_m": high}
            elif is_wanted.get(str(name), True):
                columns[str(name)] = np.ravel(figure)
        return Rows(list(columns), [list(columns.values())], self.record, is_spreadsheet=True)

    def as_arrays(self) -> dict[str, Any]:
        values = self._values(says_rms=True)
        return {
            str(values.name): values.values,
            "dims": values.dims,
            f"{values.name}_units": values.units,
            "coordinate_units": "m",
            **{name: each.values for name, each in (self._axes() | self._band_figures()).items()},
            **self.record,
        }

    def panels(self) -> list[Callable[..., object]]:
        from ..plot._band import draw_band
        from ..plot._chart import Style, draw_map
        from ..plot._volume import volume_panels

        setup, chart = self.setup, self.at_worst(self.chart)
        note = f" (the worst of {len(setup.band)})" if self.is_band else ""
        given, spreads = self.options, self.figures.share_spread_db
        if self.is_band and given.share is not None and spreads.max() > UNIFORM_DB:
            # The frequency that needs the most power may well pass.
            chart = self.chart.isel(frequency=int(spreads.values.argmax()))
            note = f" (the most uneven of {len(setup.band)})"
        style = Style(given.db, given.db_range, setup.level, given.level_as_strength, given.share)
        panels: list[Callable[..., object]] = []
        if self.is_volume:
            panels += volume_panels(setup.horn, setup.place, chart, style, note)
        else:
            panels.append(partial(draw_map, setup.horn, setup.place, chart, style, note=note))
        if self.is_band:
            level = None
            if setup.level is not None and self.needs_power:
                level = format_level(setup.level, style.level_as_strength)
            panels.append(partial(draw_band, self.figures, level, given.share))
        return panels


def make_map(setup: Setup, grid: Grid, options: MapOptions) -> FieldMap:
    """Map the options' quantity over the grid."""
    horn, place, level, quantity = setup.horn, setup.place, setup.level, options.quantity
    is_paraxial = box_is_paraxial(*grid, horn.a, horn.b, place)
    model = setup.model or automatic_model(is_paraxial)
    frequency = setup.band if len(setup.band) > 1 else setup.band[0]
    x, y, z = grid
    # A volume's axes come in the order that VTK and ParaView expect.
    axes = {"z": z, "y": y, "x": x} if is_volume(grid) else {"y": y, "x": x, "z": z}
    method, given = getattr(horn, quantity), {"frequency": frequency, **axes}
    chart = labelled_map(method, sizes_of(horn), given, setup.power, quantity, model, place)
    warn_outside_zone(model, is_paraxial, "part of this map lies outside the paraxial zone")
    share_missing = np.isnan(chart.values).mean()
    if share_missing and place is None:
        explain("No model covers the strip next to the aperture, so the map has no values there.")
    elif share_missing:
        shown = "" if is_volume(grid) else " and hatched in the picture"
        explain(
            f"{100 * share_missing:.3g}% of the points are {UNCOVERED}. No model holds there, so "
            f"they are NaN in the numbers{shown}."
        )
    density = density_of(chart)
    figures = figures_of(chart, density, setup.power, level, options.share or 1)
    found = FieldMap(setup, model, chart, figures, options)
    if quantity == "field" and found.is_point:
        figures["phase_deg"] = chart.dims, np.angle(chart.values, deg=True)
    if level is not None and runs_along_the_beam(place, chart.dims):
        at = {"level": level, "frequency": chart.frequency.values[()], "power": setup.power}
        distance = RADIATED["threshold_distance_m"].of(horn, model, at)
        figures["threshold_distance_m"] = chart.frequency.dims, distance
    if level is not None and found.is_volume:
        add_zone(figures, chart, density, level, place)
    return found
