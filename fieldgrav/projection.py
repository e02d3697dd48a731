"""Map projections, through pyproj and never through the network."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyproj import CRS, Transformer, network
from pyproj.exceptions import ProjError

from fieldgrav.arrays import Array, Values
from fieldgrav.errors import DataError
from fieldgrav.geodesy import centre, utm_code, utm_zone, wrap

WGS84 = 4326
"""The EPSG code of latitude and longitude."""
_UTM_LAST_LATITUDE = 80
_COMPACT = 4
"""Degrees of longitude from the middle, within which one UTM zone serves."""
_NETWORK_SWITCH = threading.RLock()


def coordinate_system(name: Any) -> CRS:
    try:
        crs = CRS.from_user_input(int(name) if str(name).isdecimal() else name).to_2d()
        if crs.is_projected or crs.is_geographic:
            return crs
    except ProjError:
        pass
    raise DataError(f"{str(name)[:60]!r} is not a known map coordinate system. Give one such as EPSG:32634")


def to_degrees(crs: Any, east: Values, north: Values) -> tuple[Array, Array]:
    """Latitude and longitude on WGS84."""
    longitude, latitude = _transform(crs, WGS84, east, north)
    return latitude, longitude


def from_degrees(crs: Any, latitude: Values, longitude: Values) -> tuple[Array, Array]:
    """Easting and northing."""
    return _transform(WGS84, crs, longitude, latitude)


class Transformation:
    """Between two systems, with x before y and longitude before latitude."""

    def __init__(self, source: Any, target: Any) -> None:
        with _offline():
            self._transformer = Transformer.from_crs(source, target, always_xy=True)

    def forward(self, x: Any, y: Any) -> Any:
        with _offline():
            return self._transformer.transform(x, y)

    def inverse(self, x: Any, y: Any) -> Any:
        with _offline():
            return self._transformer.transform(x, y, direction="INVERSE")


def pipeline(source: CRS, target: CRS, latitude: float, longitude: float) -> str:
    """The steps by which PROJ goes from one system to the other near a place, in each system's own order of axes."""
    with _offline():
        point = Transformer.from_crs(WGS84, source).transform(latitude, longitude)
        transformer = Transformer.from_crs(source, target)
        transformer.transform(*point)
        return transformer.get_last_used_operation().to_proj4()


@contextlib.contextmanager
def _offline() -> Iterator[None]:
    """A program that calls us may have switched PROJ's network on. It is off meanwhile, and then as it was."""
    with _NETWORK_SWITCH:
        was_on = network.is_network_enabled()
        if was_on:
            network.set_network_enabled(False)
        try:
            yield
        except ProjError:
            raise DataError(
                "the coordinate system is not tied to the Earth. Export the file again in another"
            ) from None
        finally:
            if was_on:
                network.set_network_enabled(True)


def _transform(source: Any, target: Any, x: Values, y: Values) -> tuple[Array, Array]:
    x, y = np.broadcast_arrays(x, y)
    result = Transformation(source, target).forward(x.ravel().tolist(), y.ravel().tolist())
    return np.reshape(result[0], x.shape), np.reshape(result[1], x.shape)


def metric_system(latitude: Array, longitude: Array) -> CRS:
    """The UTM zone of a compact area, or else a stereographic projection about its middle."""
    middle_latitude, middle_longitude = centre(latitude, longitude)
    if abs(middle_latitude) < _UTM_LAST_LATITUDE and np.nanmax(np.abs(wrap(longitude - middle_longitude))) < _COMPACT:
        return CRS.from_epsg(utm_code(utm_zone(middle_longitude), south=middle_latitude < 0))
    return CRS(proj="stere", lat_0=round(middle_latitude, 2), lon_0=round(middle_longitude, 2), datum="WGS84")


def with_metres(table: Any, crs: Any = None) -> Any:
    """A DataFrame with easting and northing added, and their system as `attrs["crs"]` (None if it has none)."""
    latitude = table["latitude"].to_numpy()
    longitude = table["longitude"].to_numpy()
    if np.isnan(latitude).all():
        if "easting" not in table:
            raise DataError(
                "no station has a position. Load positions with `stations`, or add them or a distance to the table"
            )
        table, system = table.copy(), None
    else:
        system = coordinate_system(crs) if crs else None
        if system is None or system.is_geographic or system.axis_info[0].unit_conversion_factor != 1:
            system = metric_system(latitude, longitude)
        east, north = from_degrees(system, latitude, longitude)
        table = table.assign(
            easting=np.where(np.isfinite(east), east, np.nan), northing=np.where(np.isfinite(north), north, np.nan)
        )
    table.attrs["crs"] = system and system.to_wkt()
    return table
