"""The typed tables of a land survey, in the order in which `pipeline.py` makes them.

Each stage's table is the one before with more columns. Readings are in order of meter, then time.
Stations are in the order in which they were first read. Unknown numbers are NaN.
"""

from fieldgrav.corrections.bouguer import ReductionTerms
from fieldgrav.files.tables.station_facts import StationFacts
from fieldgrav.survey.tables import StoredReadings
from fieldgrav.typed_table import COUNT, FLAG, NUMBER, RATIO, TEXT, TIME, Column, TypedTable, column


class EditedReadings(StoredReadings):
    """With the journal's edits applied, to the stored columns too."""

    number: Column = column(TEXT, "The station as it was recorded, before any rename.")
    logged_as: Column = column(TEXT, "The meter as it was recorded.")
    shift: Column = column("s", "What edits have added to the time.")
    rejected: Column = column(FLAG, "Left out of the results.")
    reason: Column = column(TEXT, "Why it was rejected.")
    tare: Column = column(FLAG, "A tare or a reset is marked just before this reading.")
    close: Column = column(FLAG, "The observer closed a loop here.")
    height_is_sensors: Column = column(FLAG, "The instrument height was edited, and so is the sensor's own.")
    antenna: Column = column("m", "The GNSS antenna above the mark.")
    setup: Column = column(NUMBER, "The same for readings that follow each other at one station.")
    station_row: Column = column(NUMBER, "The station's row in the table of stations.")


class CalibratedReadings(EditedReadings):
    """In mGal, by the calibration that each meter had at the time."""

    is_dial: Column = column(FLAG, "The value is in dial units.")
    reading_mgal: Column = column("mGal", "The reading, converted from dial units if need be.")
    unconverted: Column = column(TEXT, "Why the reading could not be converted.", heading="remark")
    has_calibration: Column = column(FLAG, "A calibration of the meter covers this time.")
    scale: Column = column(RATIO, "The meter's stated scale.")
    screw_error_mgal: Column = column("mGal", "The periodic error of the measuring screw.")
    floor: Column = column("mGal", "The least SD that an occupation with this kind of meter has.")
    drift_sd: Column = column("mGal/h", "How fast a healthy meter of this kind drifts, as an SD.")


class TrackedReadings(CalibratedReadings):
    """With the meter's motion, from GNSS. A moving meter's latitude and longitude are those of its fixes."""

    moving: Column = column(FLAG, "Taken under way.")
    east_m_s: Column = column("m/s", "Velocity to the east; 0 at rest.")
    north_m_s: Column = column("m/s", "Velocity to the north.")
    moving_height_m: Column = column("m", "The height at which it moved.")
    fix_latitude: Column = column("°", "Where the antenna was during the reading.")
    fix_longitude: Column = column("°", "Likewise.")
    fix_sd_m: Column = column("m", "The SD of a height from that kind of fix.")


class SitedReadings(TrackedReadings):
    """With the time and place at which the corrections are computed. No instrument height is unknown any more."""

    middle: Column = column(TIME, "The middle of the reading.")
    at_latitude: Column = column("°", "The best position at hand.")
    at_longitude: Column = column("°", "Likewise.")
    at_height_m: Column = column("m", "The station's height.")
    has_meter_tide: Column = column(FLAG, "The reading holds the meter's own tide, or is taken to.")
    meter_tide_mgal: Column = column("mGal", "The meter's own tide, which is taken out again; 0 if it applied none.")


class CorrectedReadings(SitedReadings):
    """Each correction's own column is in `Corrected.corrections`."""

    corrected_mgal: Column = column("mGal", "The reading less the meter's tide, plus every known correction.")


class Readings(CorrectedReadings):
    """After the adjustment."""

    visit: Column = column(NUMBER, "The occupation's row in the table of visits; -1 if the reading does not count.")


class Setups(TypedTable):
    """For each set-up that has GNSS fixes, the mean of those of the best quality."""

    row: Column = column(NUMBER, "The row of its first reading.")
    latitude: Column = column("°", "Of the antenna.")
    longitude: Column = column("°", "Likewise.")
    altitude: Column = column("m", "Above sea level, by the receiver's geoid.")
    ellipsoidal_m: Column = column("m", "Above the ellipsoid. A log may give only this, or only the altitude.")
    separation: Column = column("m", "The receiver's geoid above the ellipsoid.")
    sd: Column = column("m", "SD of the altitude: that of the kind of fix, or the scatter if it is larger.")
    spread: Column = column("m", "Horizontal scatter of the fixes.")
    quality: Column = column(NUMBER, "NMEA's code for the kind of fix.")
    count: Column = column(COUNT, "How many fixes there are.")


class RawPlaces(StationFacts):
    """Stations with what was entered or measured of their places. A height may still lack its datum and SD."""

    position_source: Column = column(TEXT, "Where the position comes from: entered, GNSS or meter.")
    fix_count: Column = column(COUNT, "GNSS fixes in the station's mean.")


class Places(RawPlaces):
    """Every height has a datum and an SD, and is above sea level if the geoid is known."""

    ellipsoidal: Column = column(FLAG, "The height, or that of the DEM around it, was given above the ellipsoid.")


class GravityStations(Places):
    """With gravity, from an adjustment or from a table."""

    gravity_mgal: Column = column("mGal", "Gravity at the mark.")
    gravity_sd_mgal: Column = column("mGal", "Its SD.")
    base: Column = column(FLAG, "The station's gravity was known beforehand.")
    remark: Column = column(TEXT, "Why a value is missing, or doubtful.")


class AdjustedStations(GravityStations):
    """With what only a survey can tell."""

    time: Column = column(TIME, "When the station was first read.")
    visits: Column = column(COUNT, "How often it was visited.")
    readings: Column = column(COUNT, "How many of its readings count.")
    provisional: Column = column(FLAG, "It was read only in loops that are still open.")
    gravity_datum: Column = column(TEXT, "absolute, or what gravity is relative to.")
    relative_mgal: Column = column("mGal", "Gravity less that of the first station that readings connect it to.")
    doubt_mgal: Column = column("mGal", "How far the mistakes that `check` suspects could have moved the gravity.")
    doubtful: Column = column(FLAG, "A finding of `check` puts the gravity in doubt. The SDs include that doubt.")


class TerrainTerms(TypedTable):
    """Each station's terrain and isostatic corrections."""

    terrain_mgal: Column = column("mGal", "The terrain correction.")
    terrain_inner_mgal: Column = column("mGal", "The part of it that the crew estimated, from zones or slopes.")
    terrain_radius_m: Column = column("m", "How far out the terrain was summed.")
    terrain_given: Column = column(FLAG, "The correction comes from a table.")
    terrain_note: Column = column(TEXT, "Why there is none, or what is doubtful about it.")
    dem_height_m: Column = column("m", "The DEM's height at the station.")
    dem_ellipsoidal: Column = column(FLAG, "A DEM states heights above the ellipsoid.")
    isostatic_mgal: Column = column("mGal", "The Airy isostatic correction.")


class Anomalies(GravityStations, ReductionTerms, TerrainTerms):
    """Unless gravity is absolute, each anomaly is counted from that of the first station."""

    density_kg_m3: Column = column("kg/m³", "The reduction density.")
    free_air_anomaly_mgal: Column = column("mGal", "Gravity less normal gravity, plus free air and atmosphere.")
    bouguer_anomaly_mgal: Column = column("mGal", "The free-air anomaly, plus slab and curvature.")
    complete_bouguer_anomaly_mgal: Column = column("mGal", "The Bouguer anomaly, plus terrain.")
    isostatic_anomaly_mgal: Column = column("mGal", "The complete Bouguer anomaly, plus the isostatic correction.")
    free_air_anomaly_sd_mgal: Column = column("mGal", "From the SDs of gravity and height.")
    bouguer_anomaly_sd_mgal: Column = column("mGal", "From the SDs of gravity and height.")


class Stations(Anomalies, AdjustedStations):
    """A survey's stations, fully reduced."""
