"""A plan's stations as waypoints: GPX 1.1 for a handheld receiver, and KML for a map."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from fieldgrav.errors import counted, some, warn
from fieldgrav.files.exports.replacing import replacing
from fieldgrav.files.exports.signatures import GPX_CREATOR, UNITS_NOTE
from fieldgrav.files.exports.tables import as_text, kml_child, kml_data
from fieldgrav.geodesy import wrap

SUFFIXES = (".gpx", ".kml")
_MOST_NAMED = 40
_DECIMALS_OF_DEGREES = 8


class _Look(NamedTuple):
    symbol: str
    """Garmin's name for it, which other makers' programs know too."""
    colour: str
    """As KML has it: opacity, blue, green, red. No icon is named, since that would need a network."""
    scale: float
    """Of the icon in KML, so that colour is not the only difference."""


_LOOKS = {
    "unread": _Look("Flag, Blue", "ffff7800", 1.2),
    "read": _Look("Flag, Green", "ff00c800", 0.7),
    "doubtful": _Look("Flag, Red", "ff0000ff", 1.4),
    "base": _Look("Pin, Blue", "ff00ffff", 1.7),
}


def write_waypoints(plan: pd.DataFrame, path: str | Path) -> int:
    """Write the table of `plan`, and count the waypoints."""
    is_placed = plan.latitude.notna() & plan.longitude.notna()
    placed = plan[is_placed]
    longitude = wrap(placed.longitude.to_numpy(float)).round(_DECIMALS_OF_DEGREES)
    placed = placed.assign(longitude=np.where(longitude == 180, -180, longitude))  # GPX has no +180°.
    root = _gpx(placed) if Path(path).suffix.lower() == ".gpx" else _kml(placed)
    ElementTree.indent(root)
    with replacing(path) as partial:
        ElementTree.ElementTree(root).write(partial, "UTF-8", xml_declaration=True)
    if lacking := plan.station[~is_placed].tolist():
        warn(
            f"{path}: {counted(len(lacking), 'station', 'are')} left out, for want of a position: "
            f"{some(lacking, _MOST_NAMED)}. Load positions with `fieldgrav stations SURVEY FILE`"
        )
    return len(placed)


def _points(plan: pd.DataFrame) -> Iterator[tuple[dict[str, Any], str, str]]:
    """Each station's cells as text, the name of its look, and its description."""
    flags = zip(plan.read, plan.base, plan.doubtful, strict=True)
    for cells, (is_read, is_base, is_doubtful) in zip(as_text(plan).to_dict("records"), flags, strict=True):
        words = ["read" if is_read else "unread"]
        if is_base:
            words.append("base")
        if is_doubtful:
            words.append("doubtful")
        yield cells, words[-1], ", ".join(words)


def _gpx(plan: pd.DataFrame) -> ElementTree.Element:
    """The schema fixes the order of a waypoint's elements. Some receivers show `cmt`, and others `desc`."""
    root = ElementTree.Element("gpx", version="1.1", creator=GPX_CREATOR, xmlns="http://www.topografix.com/GPX/1/1")
    for cells, look, description in _points(plan):
        point = kml_child(root, "wpt", lat=cells["latitude"], lon=cells["longitude"])
        if cells["height_datum"] == "sea":
            kml_child(point, "ele", cells["height_m"])
        kml_child(point, "name", cells["station"])
        kml_child(point, "cmt", description)
        kml_child(point, "desc", description)
        kml_child(point, "sym", _LOOKS[look].symbol)
        kml_child(point, "type", look)
    return root


def _kml(plan: pd.DataFrame) -> ElementTree.Element:
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = kml_child(root, "Document")
    for name, own in _LOOKS.items():
        icon = kml_child(kml_child(document, "Style", id=name), "IconStyle")
        kml_child(icon, "color", own.colour)
        kml_child(icon, "scale", f"{own.scale:g}")
    kml_data(document, {"units": UNITS_NOTE})
    for cells, look, description in _points(plan):
        mark = kml_child(document, "Placemark")
        kml_child(mark, "name", cells["station"])
        kml_child(mark, "description", description)
        kml_child(mark, "styleUrl", f"#{look}")
        kml_data(mark, {key: value for key, value in cells.items() if value})
        place = [cells["longitude"], cells["latitude"]]
        if cells["height_datum"] == "sea":
            place.append(cells["height_m"])
        kml_child(kml_child(mark, "Point"), "coordinates", ",".join(place))
    return root
