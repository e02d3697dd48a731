"""True metres on the ground, from a map whose metres are not: at 60° N, Web Mercator's are half a metre long."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import CRS

from fieldgrav.arrays import Array
from fieldgrav.geodesy import cartesian
from fieldgrav.projection import Transformation, coordinate_system, to_degrees

NOTICEABLE = 0.01
"""A share by which lengths may be wrong without a word."""
_TRUE_ENOUGH = 0.003
"""UTM and the national grids keep their scale within this, and are taken as they are."""
_STEP = 10.0
"""Metres on the map, over which the scale is measured."""


@dataclass(frozen=True)
class Ground:
    """A plane in true metres about the middle of some places. y runs along the map's north, and x square to it.

    Where the map's scale is true, or there is no map, x and y are the eastings and northings themselves.

    >>> ground = Ground.about("EPSG:3857", np.array([1_113_195.0]), np.array([8_399_738.0]))
    >>> round(ground.scale_east, 3), round(ground.scale_north, 3)
    (0.501, 0.5)
    """

    scale_east: float = 1.0
    scale_north: float = 1.0
    """Metres of x for a metre of easting, and of y for a metre of northing, at the middle."""
    skew: float = 0.0
    """Metres of y for a metre of x along the map's east. It is 0 where the axes are square on the ground."""
    variation: float = 0.0
    """The greatest share by which a length at the edge differs from that which the middle's scale gives."""
    name: str = ""
    """Of the map's system."""
    _to_plane: Transformation | None = None
    _turn: Any = None
    """The matrix from that plane's east and north to x and y."""

    @classmethod
    def about(cls, crs: Any, east: Array, north: Array) -> "Ground":
        """For the area that these eastings and northings span in a system, which may be None."""
        if not crs or not coordinate_system(crs).is_projected:
            return cls()
        system = coordinate_system(crs)
        probe_east, probe_north = _probes(east, north)
        latitude, longitude = to_degrees(system, probe_east, probe_north)
        if not np.isfinite(latitude + longitude).all():  # The places are off the Earth, and have no scale.
            return cls()
        stretches = _stretches(latitude, longitude)
        middle = stretches[0]
        if _distortion(middle) < _TRUE_ENOUGH and _distortion(stretches) < NOTICEABLE:
            return cls()

        plane = CRS(proj="stere", lat_0=latitude[0, 0], lon_0=longitude[0, 0], datum="WGS84")
        to_plane = Transformation(system, plane)
        on_plane = np.array(to_plane.forward(probe_east[0], probe_north[0]))
        plane_per_map = (on_plane[:, 1:] - on_plane[:, :1]) / _STEP
        return cls(
            scale_east=float(middle[0, 0]),
            scale_north=float(middle[1, 1]),
            skew=float(middle[1, 0] / middle[0, 0]),
            variation=_distortion(stretches @ np.linalg.inv(middle)),
            name=system.name,
            _to_plane=to_plane,
            _turn=middle @ np.linalg.inv(plane_per_map),
        )

    @property
    def is_the_map(self) -> bool:
        """Whether the map's own metres are used."""
        return self._to_plane is None

    def to_ground(self, east: Any, north: Any) -> tuple[Array, Array]:
        """x and y. They follow the scale as it changes from place to place."""
        east, north = np.asarray(east, float), np.asarray(north, float)
        if self._to_plane is None:
            return east, north
        on_plane = self._to_plane.forward(east.ravel().tolist(), north.ravel().tolist())
        x, y = self._turn @ np.array(on_plane)
        return x.reshape(east.shape), y.reshape(east.shape)

    def to_map(self, x: Any, y: Any) -> tuple[Array, Array]:
        """Easting and northing."""
        x, y = np.asarray(x, float), np.asarray(y, float)
        if self._to_plane is None:
            return x, y
        on_plane = np.linalg.solve(self._turn, np.array([x.ravel(), y.ravel()]))
        east, north = self._to_plane.inverse(*on_plane.tolist())
        return np.reshape(east, x.shape), np.reshape(north, x.shape)


def _probes(east: Array, north: Array) -> tuple[Array, Array]:
    """A row for the middle and for each corner: the place, a step to its east, and a step to its north."""
    west_edge, east_edge = np.nanmin(east), np.nanmax(east)
    south_edge, north_edge = np.nanmin(north), np.nanmax(north)
    eastings = np.array([(west_edge + east_edge) / 2, west_edge, west_edge, east_edge, east_edge])
    northings = np.array([(south_edge + north_edge) / 2, south_edge, north_edge, south_edge, north_edge])
    return eastings[:, None] + [0, _STEP, 0], northings[:, None] + [0, 0, _STEP]


def _stretches(latitude: Array, longitude: Array) -> Array:
    """For each probe, the matrix that takes a small step on the map to x and y."""
    stretches = []
    for probe in zip(latitude, longitude, strict=True):
        place, to_the_east, to_the_north = (cartesian(*point) for point in zip(*probe, strict=True))
        eastward = (to_the_east - place) / _STEP
        northward = (to_the_north - place) / _STEP
        length = np.linalg.norm(northward)
        across = np.linalg.norm(np.cross(eastward, northward)) / length
        stretches.append([[across, 0.0], [eastward @ northward / length, length]])
    return np.array(stretches)


def _distortion(stretches: Array) -> float:
    """The greatest share by which these matrices change a length."""
    return float(np.abs(np.linalg.svd(stretches, compute_uv=False) - 1).max())
