"""The typed tables of a line under way. Each has a row for each sample, in order of time."""

from fieldgrav.corrections.bouguer import ReductionTerms
from fieldgrav.typed_table import FLAG, NUMBER, TEXT, TIME, Column, TypedTable, column


class Navigation(TypedTable):
    """Where the meter was, and how it moved."""

    time: Column = column(TIME, "The sample's time.")
    stretch: Column = column(NUMBER, "The same for samples with no gap between them.")
    latitude: Column = column("°", "On WGS84.")
    longitude: Column = column("°", "On WGS84.")
    height_m: Column = column("m", "An aircraft's height; 0 for a ship.")
    height_datum: Column = column(TEXT, "What the height is above: sea or ellipsoid.")
    geoid_m: Column = column("m", "The geoid that brought ellipsoidal heights to sea level; 0 if none did.")
    east_m_s: Column = column("m/s", "Velocity to the east.")
    north_m_s: Column = column("m/s", "Velocity to the north.")


class Terms(ReductionTerms):
    """What passes through the filter."""

    reading_mgal: Column = column("mGal", "The meter's reading, scaled, and moved back by its lag.")
    eotvos_mgal: Column = column("mGal", "The Eötvös correction from the navigation; positive when going east.")
    eotvos_applied_mgal: Column = column("mGal", "The same, or 0 where the reading holds it already.")
    vertical_acceleration_mgal: Column = column("mGal", "The correction for an aircraft's upward acceleration.")


class Track(Navigation, Terms):
    """The reduced line. Its terms are filtered."""

    line: Column = column(TEXT, "The file's name for the line, or else its number; empty in a turn.")
    speed_m_s: Column = column("m/s", "Speed over the ground.")
    course_deg: Column = column("°", "Course over the ground, clockwise from north.")
    tie_mgal: Column = column("mGal", "What brings the reading to absolute gravity, with the drift between ties.")
    tide_mgal: Column = column("mGal", "The solid-Earth tide.")
    gravity_mgal: Column = column("mGal", "Reading, tie, tide, applied Eötvös and vertical acceleration together.")
    free_air_anomaly_mgal: Column = column("mGal", "Without a tie, relative to the first sound sample.")
    depth_m: Column = column("m", "Depth of the water.")
    bouguer_anomaly_mgal: Column = column("mGal", "With the water replaced by rock.")
    turn: Column = column(FLAG, "The course changes within reach of the filter.")
    gap: Column = column(FLAG, "The filter reaches a gap, or an end of the record.")
    file_eotvos_mgal: Column = column("mGal", "The Eötvös correction that the file gives, for comparison.")
    file_free_air_anomaly_mgal: Column = column("mGal", "The free-air anomaly that the file gives.")


class Crossovers(TypedTable):
    """A row for each place where two straight and sound stretches cross."""

    latitude: Column = column("°", "On WGS84.")
    longitude: Column = column("°", "On WGS84.")
    line_a: Column = column(TEXT, "The line that passed first.")
    line_b: Column = column(TEXT, "The line that passed second.")
    time_a: Column = column(TIME, "When the first passed.")
    time_b: Column = column(TIME, "When the second passed.")
    free_air_anomaly_a_mgal: Column = column("mGal", "The anomaly on the first passage.")
    difference_mgal: Column = column("mGal", "The second passage's anomaly less the first's.")
