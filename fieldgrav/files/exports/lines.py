"""Writing lines for a GIS, each with its attributes. A file appears whole or not at all."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, warn
from fieldgrav.files.exports.replacing import replacing
from fieldgrav.files.exports.signatures import UNITS_NOTE
from fieldgrav.files.exports.tables import Facts, as_text, decimals, kml_child, kml_data, records
from fieldgrav.projection import to_degrees

SUFFIXES = (".geojson", ".kml")


def require_line_format(path: str | Path, crs: Any) -> None:
    """Refuse a file that `write_lines` cannot write. Call it before any long work."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise DataError(f"{path}: the extension names no format for lines. Use one of {' '.join(SUFFIXES)}")
    if suffix == ".kml" and not crs:
        raise DataError(f"{path}: KML needs degrees, and the map has no coordinate system. Give --crs")


def write_lines(lines: Sequence[Array], attributes: pd.DataFrame, path: str | Path, crs: Any = None) -> None:
    """Write LineStrings, in the format that the extension names.

    Parameters
    ----------
    lines
        Each has a row for each of its two or more vertices: easting and northing.
    attributes
        A row for each line. The first column names it in KML.
    path
        A .geojson or .kml file.
    crs
        The system of the vertices, which are then written in degrees. With none they are written as they are.
    """
    require_line_format(path, crs)
    if crs:
        vertices = [_in_degrees(line, crs) for line in lines]
        coordinates = "longitude and latitude in degrees on WGS84 (EPSG:4326)"
    else:
        vertices = [np.round(line, decimals("easting") or 0) for line in lines]
        coordinates = "easting and northing, in no known system"
        warn(f"{path} is in the map's own coordinates, which a GIS will take for degrees. Give --crs")
    write = _kml if Path(path).suffix.lower() == ".kml" else _geojson
    with replacing(path) as partial:
        write(vertices, attributes, partial, {"units": UNITS_NOTE, "coordinates": coordinates})


def _in_degrees(line: Array, crs: Any) -> Array:
    latitude, longitude = to_degrees(crs, line[:, 0], line[:, 1])
    return np.column_stack([longitude, latitude]).round(decimals("latitude") or 0)


def _geojson(lines: Sequence[Array], attributes: pd.DataFrame, path: Path, facts: Facts) -> None:
    features = [
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": line.tolist()}, "properties": record}
        for line, record in zip(lines, records(attributes), strict=True)
    ]
    collection = {"type": "FeatureCollection", "metadata": dict(facts), "features": features}
    path.write_text(json.dumps(collection, ensure_ascii=False), "utf-8")


def _kml(lines: Sequence[Array], attributes: pd.DataFrame, path: Path, facts: Facts) -> None:
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = kml_child(root, "Document")
    kml_data(document, facts)
    for line, record in zip(lines, as_text(attributes).to_dict("records"), strict=True):
        mark = kml_child(document, "Placemark")
        kml_child(mark, "name", record[attributes.columns[0]])
        kml_data(mark, {key: value for key, value in record.items() if value})
        string = kml_child(mark, "LineString")
        kml_child(string, "tessellate", "1")  # The line follows the ground.
        kml_child(string, "coordinates", " ".join(f"{x},{y}" for x, y in line.tolist()))
    ElementTree.ElementTree(root).write(path, "utf-8", xml_declaration=True)
