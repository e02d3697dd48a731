"""What people call their columns, and the units that they write beside the name."""

import re
import unicodedata
from functools import lru_cache

from fieldgrav_drivers.records import KNOT

LENGTH = {"m": 1.0, "ft": 0.3048, "usft": 1200 / 3937, "cm": 0.01, "mm": 0.001, "km": 1000.0}
GRAVITY = {"mgal": 1.0, "ugal": 0.001, "gu": 0.1, "ms2": 1e5, "nms2": 1e-4, "gal": 1000.0}
GRADIENT = {"mgalm": 1.0, "ugalm": 0.001, "ugalcm": 0.1, "e": 1e-4}
SPEED = {"kn": KNOT, "ms": 1.0, "kmh": 1 / 3.6}
PRESSURE = {"hpa": 1.0, "kpa": 10.0, "mmhg": 1.333224, "inhg": 33.8639}

_SPELLINGS = {
    "m": "metre metres meters masl", "ft": "feet foot", "usft": "ftus", "mgal": "mgals milligal milligals",
    "ugal": "microgal microgals", "gu": "ums2", "kn": "knots knot kt kts", "hpa": "mbar mb", "e": "eotvos",
    "utc": "gmt ut z", "deg": "degrees degree dd dms decimal decimaldegrees", "c": "degc celsius",
    "f": "degf fahrenheit", "h": "hours hour hr", "s": "sec seconds", "ms": "mps",
    "dial": "div divisions cu counterunits dialunits units", "local": "lt",
    "": "hhmm hhmmss dmy mdy ymd ddmmyyyy mmddyyyy yyyymmdd iso wgs84 nad83 etrs89 n w",
}  # fmt: skip
_UNITS = {unit: unit for table in (LENGTH, GRAVITY, GRADIENT, SPEED, PRESSURE, _SPELLINGS) for unit in table if unit}
_UNITS |= {word: unit or word for unit, words in _SPELLINGS.items() for word in words.split()}

# Earlier spellings win where a table has several. A | separates spellings that are not equally likely.
_NAMES = {
    "station": "station stationid stationname stationno stationnumber stationnr stn stnid sta stat allomas estacion "
    "| site siteid sitename point pointid pointname pointno punkt pont bm benchmark | name | id | no nr number",
    "line": "line lineid lineno linename linenumber | profile",
    "latitude": "latitude lat latitud breite szelesseg | phi",
    "longitude": "longitude lon long lng longitud lange laenge hosszusag | lambda",
    "easting": "easting eastings east utme utmx utmeasting utmeast rechtswert | x e",
    "northing": "northing northings north utmn utmy utmnorthing utmnorth hochwert | y n",
    "height": "heightsealevel orthometricheight heightmsl heightasl heightamsl elevationmsl elevationasl "
    "heightabovesealevel orthoheight stationheight stationelevation | elevation elev hohe hoehe magassag cota "
    "| height hgt ht | altitude alt | h z",
    "ellipsoidal_height": "heightellipsoid ellipsoidalheight ellipsoidheight ellheight hell hae "
    "heightellipsoidal zwgs84",
    "height_datum": "heightdatum",
    "height_sd": "heightsd sdheight heighterror elevationsd sigmah heightsigma elevationerror sdh",
    "geoid": "geoid geoidheight undulation geoidundulation",
    "gravity": "gravity observedgravity obsgravity gobs obsg og absolutegravity gravityeff gravityobs obsgrav "
    "gravobs gabs schwere | grav g",
    "gravity_sd": "gravitysd sdgravity gravityerror steeff gsd | sd sigma std stdev stddev uncertainty error",
    "gradient": "gradient verticalgradient vgg dgdz",
    "effective_height": "heff effectiveheight transferheight",
    "a": "a",
    "b": "b",
    "terrain": "terrain terraincorrection terraincorr tc ttc totalterraincorrection terrcorr",
    "anomaly": "completebougueranomaly cba | bougueranomaly bouguer sba ba | deltag | residual | anomaly | value",
    "free_air_anomaly": "freeairanomaly faa",
    "density": "densitykgm3",
    "kind": "stationtype stationkind kind environment | type",
    "depth": "depth waterdepth icethickness corrdepth",
    "inner_zones": "innerzones hammer",
    "date": "date dateofsurvey surveydate datum fecha | day",
    "time": "time datetime timestamp utctime localtime timeofday zeit uhrzeit heure hora ido | utc",
    "reading": "reading readings gravityreading meterreading rdg rawreading ablesung messwert lecture lectura "
    "leolvasas scalereading | dial dialreading counter counterreading | gravity grav rawgravity | value g",
    "reading_sd": "sd std stdev stddev sigma",
    "meter": "meter metername meterid gravimeter instrument",
    "instrument_height": "instrumentheight instheight instrheight sensorheight meterheight hi ih",
    "temperature": "temperature temp operationtemperature operatingtemperature metertemperature",
    "pressure": "pressure airpressure",
    "feedback": "feedback",
    "reset": "reset dialreset tare",
    "note": "note notes comment comments remark remarks",
    "beam": "beam arm",
    "azimuth": "azimuth az azimut azi",
    "speed": "speed sog speedoverground velocity",
    "course": "course cog courseoverground | heading",
    "eotvos": "eotvos eotvoscorrection eotvoscorr",
    "counter": "counter counterreading dial dialreading reading",
    "value": "value valuein milligals mgal gravity",
    "factor": "factor intervalfactor factorforinterval",
    **{name: name.replace("_", "") for part in ("wzx", "wzy", "wdelta", "w2xy") for name in (part, f"terrain_{part}")},
}  # fmt: skip
FIELDS = tuple(_NAMES)
_RANKS = {
    field: {word: rank for rank, group in enumerate(names.split("|")) for word in group.split()}
    for field, names in _NAMES.items()
}


def words(heading: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", re.sub("[µμ]", "u", heading[:200]).replace("°", " "))
    plain = re.sub(r"(?i)wgs.?84", " wgs84 ", plain.encode("ascii", "ignore").decode())
    return re.findall("[a-z0-9]+", plain.lower())


def unit_of(heading: str) -> str | None:
    """The unit, if the text is nothing else."""
    return _UNITS.get("".join(words(heading)))


@lru_cache(maxsize=4096)
def readings_of(heading: str) -> list[tuple[str, str]]:
    """The ways to take a heading as a name and a unit, longest name first."""
    parts = words(heading)
    found = [("".join(parts), "")]
    for cut in range(len(parts) - 1, 0, -1):
        tail = [part for part in parts[cut:] if not re.fullmatch(r"wgs84|utm\d*[ns]?|in|decimal|local", part)]
        tail = list(dict.fromkeys(tail))  # "height_m (m)" is not millimetres.
        if not tail or "".join(tail) in _UNITS:
            found.append(("".join(parts[:cut]), _UNITS.get("".join(tail), "")))
    return found


def match(heading: str, field: str) -> tuple[int, str] | None:
    """How good a name the heading is for the field (0 is best), and its unit."""
    for name, unit in readings_of(heading):
        if name in _RANKS[field]:
            if field == "height" and "".join(words(heading)).startswith("zwgs84"):
                return None
            return _RANKS[field][name], "utc" if name.startswith("utc") else unit
    return None
