"""A survey's stored records as typed tables. The names are those of the file's columns; unknown numbers are NaN."""

from fieldgrav.typed_table import COUNT, NUMBER, RATIO, TEXT, TIME, Column, TypedTable, column

SWITCH = "1, 0 or unknown"


class Stored(TypedTable):
    """What every table of the file has."""

    id: Column = column(NUMBER, "The record's number in this survey, by which `edit --id` chooses it.")


class Sources(Stored):
    """Imported files and logging sessions."""

    uid: Column = column(TEXT, "The same in every copy of the survey. A file's starts with its SHA-256.")
    kind: Column = column(TEXT, "A file, a port or the keyboard.")
    name: Column = column(TEXT, "The file's or the port's name.")
    driver: Column = column(TEXT, "The format that it was read in.")
    options: Column = column(TEXT, "The options for reading, as JSON.")
    author: Column = column(TEXT, "The copy of the survey that it first went into.")
    version: Column = column(TEXT, "The version of fieldgrav that read it.")
    started: Column = column(TIME, "When that was.")


class FromSource(Stored):
    """What every record has that was parsed from raw bytes."""

    source: Column = column(NUMBER, "The id of its file or session.")


class SetAside(FromSource):
    """Input that could not be read."""

    line: Column = column(NUMBER, "The line in its source.")
    text: Column = column(TEXT, "What the line said.")
    cause: Column = column(TEXT, "Why it was set aside.")


class Measured(FromSource):
    """What every measurement has."""

    key: Column = column(NUMBER, "The same for one measurement in every copy of the survey.")
    meter: Column = column(TEXT, "The instrument's name.")
    time: Column = column(TIME, "When it was taken; for a gravimeter's reading, its start.")


class StoredReadings(Measured):
    """Land gravimeter readings, as the meter or the observer gave them."""

    serial: Column = column(TEXT, "Which instrument it was, whatever it is called; empty when in doubt.")
    kind: Column = column(TEXT, "The driver that read it.")
    station: Column = column(TEXT, "The station's name.")
    line: Column = column(TEXT, "The survey line, if the meter or the book gives one.")
    repeat: Column = column(NUMBER, "Tells apart typed readings that are alike in time, station and value.")
    clock: Column = column("s", "The start by the instrument's own clock, whatever zone is assumed.")
    zone_assumed: Column = column(SWITCH, "The source gave no zone, and UTC was taken.")
    duration: Column = column("s", "How long the meter integrated; 0 for a typed reading.", heading="duration_s")
    value: Column = column("mGal or dial units", "The reading.")
    unit: Column = column(TEXT, "mgal, dial, or either: dial units if the meter has a calibration.")
    sd: Column = column("mGal", "The scatter of the meter's samples.", heading="sd_mgal")
    tilt_x: Column = column("arcsec", "Tilt about the meter's x axis.", heading="tilt_x_arcsec")
    tilt_y: Column = column("arcsec", "Tilt about its y axis.", heading="tilt_y_arcsec")
    temperature: Column = column("°C", "Of a dial meter. A Scintrex gives its own figure.")
    pressure: Column = column("hPa", "Air pressure.", heading="pressure_hpa")
    meter_tide: Column = column("mGal", "The tide that the meter listed.", heading="meter_tide_listed_mgal")
    tide_applied: Column = column(SWITCH, "The value holds the meter's tide.")
    tide_latitude: Column = column("°", "Where the meter computed its tide for.")
    tide_longitude: Column = column("°", "Likewise.")
    latitude: Column = column("°", "The meter's own position.")
    longitude: Column = column("°", "Likewise.")
    altitude: Column = column("m", "The meter's own height above sea level.")
    instrument_height: Column = column("m", "The sensor above the mark.", heading="instrument_height_m")
    dial: Column = column("dial units", "The dial's position.")
    feedback: Column = column("mGal", "What a feedback unit adds to the dial, before its factor.")
    reset: Column = column(SWITCH, "The dial was reset just before this reading.")
    note: Column = column(TEXT, "What the observer or the driver noted.")


class Fixes(Measured):
    """GNSS positions of the antenna. `meter` is empty unless the log was given to one."""

    latitude: Column = column("°", "On WGS84.")
    longitude: Column = column("°", "On WGS84.")
    altitude: Column = column("m", "Above the receiver's geoid; above the ellipsoid if it has none.")
    separation: Column = column("m", "That geoid above the ellipsoid; 9999 if a .pos file does not say.")
    quality: Column = column(NUMBER, "NMEA's code for the kind of fix.")
    satellites: Column = column(COUNT, "How many were used.")
    hdop: Column = column(RATIO, "Horizontal dilution of precision.")


class Samples(Measured):
    """The values of a continuous stream: a feedback unit, or a meter under way."""

    kind: Column = column(TEXT, "The driver that read it.")
    line: Column = column(TEXT, "The line's name, if the file gives one.")
    value: Column = column("mGal", "The reading.")
    latitude: Column = column("°", "The record's own position.")
    longitude: Column = column("°", "Likewise.")
    height: Column = column("m", "Of an aircraft.")
    depth: Column = column("m", "Of the water.")
    speed: Column = column("m/s", "Over the ground.")
    course: Column = column("°", "Over the ground, clockwise from north.")
    eotvos_included: Column = column(SWITCH, "The value holds the Eötvös correction.")
    file_eotvos: Column = column("mGal", "The Eötvös correction that the file gives.")
    file_free_air: Column = column("mGal", "The free-air anomaly that the file gives.")
    tilt_x: Column = column("meter's own", "A feedback unit's cross level.")
    tilt_y: Column = column("meter's own", "Its long level.")


class BeamReadings(Measured):
    """A torsion balance's scale readings."""

    station: Column = column(TEXT, "The station's name.")
    beam: Column = column(NUMBER, "1 or 2.")
    azimuth: Column = column("°", "Of beam 1's lower mass, as it was entered.")
    value: Column = column("divisions", "The scale reading.", heading="reading")
    temperature: Column = column("°C", "In the instrument.", heading="temperature_c")
    repeat: Column = column(NUMBER, "Tells apart readings that are otherwise alike.")
