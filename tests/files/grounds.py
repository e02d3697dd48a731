"""A known ground, its terrain correction by quadrature, and files that hold it in many forms."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from pyproj import Transformer
from rasterio.transform import Affine

import fieldgrav
from helpers import G

LATITUDE, LONGITUDE, RADIUS = 50.001, 12.001, 1200
"""The station is some 100 m from where Copernicus's step changes, and from the border of UTM zones 32 and 33."""
HERE = f"+proj=tmerc +lat_0={LATITUDE} +lon_0={LONGITUDE} +datum=WGS84"
UTM = "EPSG:32633"
EAST, NORTH = Transformer.from_crs(4326, UTM, always_xy=True).transform(LONGITUDE, LATITUDE)


def ground(east, north):
    """Like its mirror image in no direction, so that a grid that is turned or shifted gives another answer."""
    return 500 + 180 * np.exp(-((east - 450) ** 2 + (north + 250) ** 2) / 400**2) + 0.05 * north


HEIGHT = float(ground(0, 0))


@cache
def by_quadrature():
    """mGal, from rings of vertical columns on a round Earth."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    r, angle = (nodes[:, None] + 1) * RADIUS / 2, np.linspace(0, 2 * np.pi, 360, endpoint=False)
    rise, drop = ground(r * np.cos(angle), r * np.sin(angle)) - HEIGHT, r * r / 2 / 6371000
    column = r / np.hypot(r, drop) - r / np.hypot(r, rise - drop)
    return 1e5 * G * 2670 * 2 * np.pi * (weights @ column.mean(axis=1)) * RADIUS / 2


def ground_at(crs, x, y):
    return ground(*Transformer.from_crs(crs, HERE, always_xy=True).transform(x, y))


def tile(name, crs=UTM, west=EAST - 1500, top=NORTH + 1500, step=(30, 30), shape=(100, 100), change=None, **more):
    """`change` makes the file's values of the heights. `more` may give `units`, `driver`, `nodata` and `stated`."""
    x, y = np.meshgrid(west + step[0] * (np.arange(shape[1]) + 0.5), top - step[1] * (np.arange(shape[0]) + 0.5))
    values = ground_at(crs, x, y).astype("float32")
    values = change(values) if change else values
    corner, system = Affine(step[0], 0, west, 0, -step[1], top), more.get("stated", crs)
    driver = more.get("driver", "GTiff")
    with rasterio.open(name, "w", driver, *shape[::-1], 1, system, corner, values.dtype, more.get("nodata")) as out:
        out.write(values, 1)
        if "units" in more:
            out.units = [more["units"]]
    return name


def in_degrees():
    longitude, latitude = LONGITUDE + np.arange(-60, 61) / 2400, LATITUDE + np.arange(-60, 61) / 3600
    heights = ground_at(4326, *np.meshgrid(longitude, latitude))
    return xr.DataArray(heights, {"lat": latitude, "lon": longitude}, name="elevation")


def in_utm():
    east, north = EAST + 30.0 * np.arange(-50, 51), NORTH + 30.0 * np.arange(-50, 51)
    heights = ground_at(UTM, *np.meshgrid(east, north))
    return xr.DataArray(heights, {"y": north, "x": east}, name="z", attrs={"crs": UTM})


def netcdf(grid, name="g.nc"):
    grid.to_dataset(name=grid.name or "z").to_netcdf(name, engine="scipy")
    return name


def told(function, *arguments, **options):
    """A function's result, and all that it said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fieldgrav.DataWarning)
        result = function(*arguments, **options)
    said = [str(each.message) for each in caught if each.category is fieldgrav.DataWarning]
    assert len(said) == len(set(said))
    return result, "\n".join(said)


def terrain(*files, height=HEIGHT, **options):
    """The station's row, and all that was said."""
    station = pd.DataFrame({"station": ["A"], "latitude": LATITUDE, "longitude": LONGITUDE, "height_m": height})
    table, said = told(fieldgrav.terrain, station, dem=files, **{"radius": RADIUS} | options)
    return table.iloc[0], said


def is_right(row, share=0.004):
    assert abs(row.terrain_mgal / by_quadrature() - 1) < share, (row.terrain_mgal, by_quadrature(), row.remark)
    assert abs(row.dem_height_m - HEIGHT) < 0.25
    return True
