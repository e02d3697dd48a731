"""The points that a body is fitted to, and the way back from true metres to the map or the line."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike
from fieldgrav.errors import DataError
from fieldgrav.interpret._fit_results import form_of, row_of
from fieldgrav.interpret._ground import ground_of
from fieldgrav.interpret._inputs import Grid, as_stations, gives_grid, grid_source, in_mgal, weighting_sd, with_degrees
from fieldgrav.interpret._profile_input import Line, line_of
from fieldgrav.interpretation.bodies.body import across_strike
from fieldgrav.interpretation.bodies.fitting import Fitted
from fieldgrav.interpretation.bodies.search import Data
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source

_MOST_NODES = 40_000
"""Of a grid that a body is fitted to. More only take longer."""
_MOST_CURVES = 3


class Points:
    """Stations, or some of a grid's nodes."""

    def __init__(self, source: Source | Grid, value: str | None, options: Mapping[str, Any]) -> None:
        self.line: Line | None = None
        self.is_grid = gives_grid(source)
        if self.is_grid:
            self.table = _nodes(source, value, options)
        else:
            self.table = as_stations(source, value, options, relevance.PLACES | {"height_sd"}, with_sd=True)
            if (units := self.table.attrs["units"]) != "mGal":
                raise DataError(f"{value} is in {units}, and fitting a body needs gravity. Give another --value")
        self.crs = self.table.attrs["crs"]
        self.station_spacing = float(self.table.attrs.get("station_spacing_m", 0))
        self._ground = ground_of(self.table.easting, self.table.northing, self.crs)
        if not self.is_grid:
            self.line = line_of(self.table, self._ground)
        self._east, self._north = self._ground.to_ground(self.table.easting, self.table.northing)
        if self.line:  # Its stations alone, laid out on a straight line of their true length.
            self.table = self.line.stations.assign(height_m=self.line.profile.height)
            self._east, self._north = self.line.profile.distance, np.zeros(len(self.table))
        self._level = float(self.table.height_m.mean())

    def data(self, degree: int) -> Data:
        above = (self.table.height_m - self._level).fillna(0).to_numpy()
        sd = weighting_sd(self.table.sd.to_numpy())
        return Data(self._east, self._north, above, self.table.value.to_numpy(), sd, degree)

    def row(self, found: Fitted, contrast: float | None) -> dict[str, Any]:
        row = row_of(found, contrast, self.station_spacing)
        row |= {"reference_height_m": self._level, "rms_mgal": found.rms, "count": len(self.table)}
        if self.line:
            row |= self._on_line(self.line, row)
        else:
            easting, northing = self._ground.to_map(found.place.real, found.place.imag)
            place = pd.DataFrame({"easting": [float(easting)], "northing": [float(northing)]})
            row |= with_degrees(place, self.crs).iloc[0].to_dict()
        if np.isfinite(self._level):
            row["below_ground_m"] = found.measures["cover"].value
        return row | form_of(found, self.station_spacing)

    @staticmethod
    def _on_line(line: Line, row: Mapping[str, Any]) -> dict[str, Any]:
        """The fit saw the line as running to the east."""
        place = line.places_at(np.array([row["easting"]])).iloc[0].to_dict()
        distance = place.pop("distance_m")
        columns: dict[str, Any] = {"easting": np.nan, "northing": np.nan, **place, "distance_m": distance}
        turn = line.azimuth - 90
        if "strike_deg" in row:
            columns["strike_deg"] = (row["strike_deg"] + turn) % 180
        if "dense_side_deg" in row:
            columns["dense_side_deg"] = (row["dense_side_deg"] + turn) % 360
            columns["dense_side"] = "ahead" if row["dense_side_deg"] < 180 else "behind"
        return columns

    def draw(self, result: pd.Series, fits: Sequence[Fitted], figure: PathLike) -> None:
        """Along a line the best few bodies are drawn, and otherwise the best against the distance from it."""
        from fieldgrav.report.charts import fit_chart

        best = fits[0]
        shown = fits[: _MOST_CURVES if self.line else 1]
        models = {found.body.name: found.model - best.regional for found in shown}
        east, north = self._east - best.place.real, self._north - best.place.imag
        along = across_strike(east, north, best.strike) if best.body.has_strike else np.hypot(east, north)
        height = None
        if self.line:
            along, height = self.line.profile.distance, self.line.profile.height
        fit_chart(result, along, best.data.observed - best.regional, models, height, figure)


def _nodes(source: Grid, value: str | None, options: Mapping[str, Any]) -> pd.DataFrame:
    grid = in_mgal(grid_source(source, value, options), source, "fitting a body")
    raster = Raster.of(grid)
    every = int(np.sqrt(raster.values.size / _MOST_NODES)) + 1
    east, north = np.meshgrid(raster.east[::every], raster.north[::every])
    values = raster.values[::every, ::every]
    table = pd.DataFrame({"easting": east.ravel(), "northing": north.ravel(), "value": values.ravel()})
    table = table.dropna().assign(height_m=np.nan, sd=np.nan)
    table.attrs |= {"crs": grid.attrs.get("crs"), "station_spacing_m": grid.attrs.get("station_spacing_m", 0)}
    return table
