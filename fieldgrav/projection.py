"""Map projections, through pyproj and never through the network."""

from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from fieldgrav.arrays import Array, Values
from fieldgrav.errors import DataError
from fieldgrav.geodesy import centre, wrap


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
    longitude, latitude = _transform(crs, 4326, east, north)
    return latitude, longitude


def from_degrees(crs: Any, latitude: Values, longitude: Values) -> tuple[Array, Array]:
    """Easting and northing."""
    return _transform(4326, crs, longitude, latitude)


def transformer(source: Any, target: Any) -> Transformer:
    """With x before y, and longitude before latitude."""
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise DataError("the coordinate system is not tied to the Earth. Export the file again in another") from None


def _transform(source: Any, target: Any, x: Values, y: Values) -> tuple[Array, Array]:
    x, y = np.broadcast_arrays(x, y)
    result = transformer(source, target).transform(x.ravel().tolist(), y.ravel().tolist())
    return np.reshape(result[0], x.shape), np.reshape(result[1], x.shape)


def metric_system(latitude: Array, longitude: Array) -> CRS:
    """The UTM zone of a compact area, or else a stereographic projection about its middle."""
    middle_latitude, middle_longitude = centre(latitude, longitude)
    if abs(middle_latitude) < 80 and np.nanmax(np.abs(wrap(longitude - middle_longitude))) < 4:
        return CRS.from_epsg((32601 if middle_latitude >= 0 else 32701) + int((middle_longitude + 180) // 6) % 60)
    return CRS(proj="stere", lat_0=round(middle_latitude, 2), lon_0=round(middle_longitude, 2), datum="WGS84")


def with_metres(table: Any, crs: Any = None) -> Any:
    """A DataFrame with easting and northing added, and their system as `attrs["crs"]` (None if it has none)."""
    latitude = table["latitude"].to_numpy()
    longitude = table["longitude"].to_numpy()
    if np.isnan(latitude).all():
        if "easting" not in table:
            raise DataError("no station has a position. Load positions with `stations`, or add them to the table")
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
