"""Files in the formats of which no real one is at hand, written from known values."""

from datetime import UTC, datetime

from fieldgrav.corrections.longman import longman_tide

NOON = datetime(2023, 9, 21, 12, tzinfo=UTC).timestamp()
RULE = "-" * 79 + "\n"
POS_HEADINGS = {
    "degrees": ["latitude(deg)", "longitude(deg)", "height(m)"],
    "sexagesimal": ["latitude(d'\")", "longitude(d'\")", "height(m)"],
    "ecef": ["x-ecef(m)", "y-ecef(m)", "z-ecef(m)"],
    "baseline": ["e-baseline(m)", "n-baseline(m)", "u-baseline(m)"],
}


def clock(moment, form):
    return datetime.fromtimestamp(moment, UTC).strftime(form)


def cg3_block(rows, zone=0, difference=0, place=(-33.9, 151.2), mode="Field", spelt=False, tide=None, line=4):
    """`rows` are station, UTC and mGal. The clock is `zone` hours ahead of UTC, and `place` is positive east."""
    latitude, longitude = ("Deg.Latitude:", "Deg.Longitude:") if spelt else ("Deg.Lat.:", "Deg.Long.:")
    day = clock(rows[0][1] + zone * 3600, "%y/%m/%d")
    text = (
        f"{RULE}SCINTREX V4.1       AUTOGRAV / {mode} Mode            R4.4\n"
        f"{'Cycle Time:     120' if mode == 'Cycling' else '':61}Ser No:      8802.\n"
        f"Line: {line:6}.  Grid:      2.   Job:      7.  Date: {day}  Operator:       3.\n\n"
        "GREF.:                       0. mGals           Tilt x sensit.:           281.3\n"
        "GCAL.1:                5877.104                 Tilt y sensit.:           266.9\n"
        f"GCAL.2:                      0.                 {latitude:22}{place[0]:9.2f}\n"
        f"TEMPCO.:                 -0.1311mGal/mK         {longitude:22}{-place[1]:9.2f}\n"
        f"Drift const.:              0.41                 GMT Difference: {difference:12}.hr\n"
        "Drift Correction Start  Time: 16:20:00          Cal.after x samples:         12\n"
        f'                        Date: 99/02/03          On-Line Tilt Corrected = "*"\n{RULE}'
        "Station  Grav.     SD.   Tilt x  Tilt y    Temp.    E.T.C.  Dur  # Rej     Time\n"
    )
    for station, moment, gravity in rows:
        listed = longman_tide([moment + 45], *place)[0] if tide is None else tide
        text += f"{station:6}.{gravity:9.3f}* 0.031     3.     -2.     0.47{listed:8.3f}     90     1  "
        text += clock(moment + zone * 3600, "%H:%M:%S\n")
    return text


def lynx_header(**switches):
    names = {"level": "Level", "tide": "Tidal", "load": "Ocean Load", "heat": "Temperature", "drift": "Drift"}
    lines = ["CG-6 Gravity Survey", "Meter: 0412", "Temperature Correction Coefficient (mGals/mK): -0.130"]
    for key, name in names.items():
        lines.append(f"{name} Correction: {'Enabled' if switches.get(key, True) else 'Disabled'}")
    return "".join(f"/ {line}\n" for line in lines)


def lynx_row(station="P7", moment=NOON, gravity=3120.4567, occupation="2", line="5", tide=0.0412, heat=0.26):
    when = datetime.fromtimestamp(moment, UTC)
    text = f"{when.year} {when.month:2} {when.day:2} {when.hour:2} {when.minute:2} {when.second:2} 250"
    text += f" quarry {station} {occupation} {line} 52.100000 -1.300000 88.000 {gravity:.4f} 0.0021 0.0163 4.10 -2.70"
    return (
        f"{text} 2.000 0.0003 {tide:.4f} 0.0030 {heat:.4f} 0.0110 52.100210 -1.300340  1  9 0.9 91.4  60  0 0.215 0.0\n"
    )


def pos_file(rows, layout="degrees", system="GPST", heights="ellipsoidal", separator=" ", base=None):
    """`rows` are the time as text, the fields of the position, and Q."""
    names = [*POS_HEADINGS[layout], "Q", "ns", *(f"sd{axes}(m)" for axes in ("n", "e", "u", "ne", "eu", "un"))]
    legend = {"ecef": "x/y/z-ecef=WGS84", "baseline": "e/n/u-baseline=WGS84"}.get(layout)
    text = "% program   : RTKPOST\n" + (f"% ref pos   : {base}\n" if base else "")
    text += f"% ({legend or f'lat/lon/height=WGS84/{heights}'},Q=1:fix,2:float,3:sbas,4:dgps,5:single,6:ppp)\n"
    text += separator.join([f"%  {system:20}", *(f"{name:>14}" for name in names), "age(s)", " ratio\n"])
    for time, position, q in rows:
        cells = [time, *(f"{cell:>14}" for cell in position), f"{q:3}", " 14", *["  0.0120"] * 6, "  1.00", "   6.1\n"]
        text += separator.join(cells)
    return text


def pos_at(moments, latitude=47.2, longitude=19.4, height=150.0, q=1, ahead=18, **form):
    """At rest, at these times in UTC."""
    place = [f"{latitude:.9f}", f"{longitude:.9f}", f"{height:.4f}"]
    return pos_file([(clock(moment + ahead, "%Y/%m/%d %H:%M:%S.000"), place, q) for moment in moments], **form)
