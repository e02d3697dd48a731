"""One known survey, written in the forms that people keep. It shares no code and no word list with the reader."""

import csv
import datetime as dt
import io
import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.sax.saxutils import escape

import openpyxl
from pyproj import Transformer

FOOT = 0.3048
WORDS = {
    # station, date, time, reading, latitude, longitude, height, gravity, feet, mean, am, pm, code page
    "en": "Station No.|Date|Time|Meter reading|Latitude|Longitude|Elevation|Observed gravity|feet|Mean|AM|PM|cp1252",
    "de": "Punkt|Datum|Uhrzeit|Ablesung|Breite|Länge|Höhe|Schwere|Fuß|Mittelwert|vorm.|nachm.|cp1252",
    "fr": "N° station|Date|Heure|Lecture|Latitude|Longitude|Altitude|Gravité|pieds|Moyenne|AM|PM|cp1252",
    "es": "Estación|Fecha|Hora|Lectura|Latitud|Longitud|Cota|Gravedad|pies|Promedio|a. m.|p. m.|cp1252",
    "hu": "Állomás|Dátum|Idő|Leolvasás|Szélesség|Hosszúság|Magasság|Nehézségi gyorsulás|láb|Átlag|de.|du.|cp1250",
    "ru": "№ пункта|Дата|Время|Отсчёт|Широта|Долгота|Высота|Сила тяжести|футы|Среднее|AM|PM|cp1251",
    "zh": "点号|日期|时间|读数|纬度|经度|高程|重力值|英尺|平均|上午|下午|gbk",
}
PARTS = {
    "en": "Year Month Day Hour Minute", "de": "Jahr Monat Tag Stunde Minute", "fr": "Année Mois Jour Heure Minute",
    "es": "Año Mes Día Hora Minuto", "hu": "Év Hónap Nap Óra Perc", "ru": "Год Месяц День Час Мин",
    "zh": "年 月 日 时 分",
}  # fmt: skip
NAMED_DAYS = {
    "en": "{month} {day}, {year}|May|October", "de": "{day}. {month} {year}|Mai|Oktober",
    "fr": "{day} {month} {year}|mai|octobre", "es": "{day} de {month} de {year}|mayo|octubre",
    "hu": "{year}. {month} {day}.|május|október", "ru": "{day} {month} {year} г.|мая|октября",
    "zh": "{year}年{month}月{day}日|5|10",
}  # fmt: skip
PLACES = {"Hungary": (47.2, 19.4), "Chile": (-33.4, -70.6), "Equator": (-0.4, 32.1), "Ghana": (5.6, -0.3)}


@dataclass
class Survey:
    """Times are local, two hours ahead of UTC."""

    readings: list  # station, time, values
    stations: list  # station, latitude, longitude, height, gravity
    place: str


@dataclass
class Kept:
    """A table as columns of heading, subheading and cells; and what a user who is asked would answer."""

    columns: list = field(default_factory=list)
    given: list = field(default_factory=list)
    true: set = field(default_factory=set)
    dates_above: dict = field(default_factory=dict)
    forms: list = field(default_factory=list)

    def add(self, heading, cells, under=""):
        self.columns.append((heading, under, list(cells)))

    def pick(self, dice, what, *forms):
        self.forms.append(f"{what}: {(form := dice.choice(forms))}")
        return form


def known_survey(dice):
    place = dice.choice(list(PLACES))
    names = ["007", "1.10", "B2", "Mill", "12", "K 5"]
    stations = [
        (name, *(round(v + dice.uniform(-0.05, 0.05), 4) for v in PLACES[place]), round(dice.uniform(90, 400), 2), 0)
        for name in names
    ]
    normal = {"Hungary": 980790, "Chile": 979560, "Equator": 978000, "Ghana": 978050}[place]
    stations = [(*row[:4], round(normal + dice.uniform(-20, 20), 3)) for row in stations]
    first = dt.datetime(dice.choice((2009, 2024, 2025)), dice.choice((5, 10)), dice.randint(1, 27), 8)
    readings = []
    for day in range(2):
        time = first + dt.timedelta(days=day, minutes=dice.randint(0, 50))
        for name in [*names, names[0]][day:]:
            level = 2300 + 7 * names.index(name)
            readings.append((name, time, [round(level + dice.uniform(0, 0.05), 3) for _ in range(2)]))
            time += dt.timedelta(minutes=dice.randint(50, 80))
    return Survey(readings, stations, place)


def book(survey, dice, language):
    kept, words = Kept(), WORDS[language].split("|")
    repeats = kept.pick(dice, "repeats", "numbered", "merged", "under", "rows", "blank rows", "ditto")
    rows = survey.readings
    if repeats in ("rows", "blank rows", "ditto"):
        rows = [(name, time, [value]) for name, time, values in rows for value in values]
    again = {"blank rows": "", "ditto": '"'}.get(repeats)
    kept.add(words[0], (again if n % 2 and again is not None else row[0] for n, row in enumerate(rows)))
    times = [time for _, time, _ in rows]
    clock = _clock(kept, dice, language, times, _date(kept, dice, language, times))
    if again is not None and clock:
        kept.columns[-1][2][1::2] = [again] * (len(rows) // 2)
    for number in range(len(rows[0][2])):
        heading = {"numbered": f"{words[3]} {number + 1}"}.get(repeats, "" if number else words[3])
        kept.add(heading, (row[2][number] for row in rows), str(number + 1) * (repeats == "under"))
    return kept


def _date(kept, dice, language, times):
    """Returns whether the time column must give the date as well."""
    forms = ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%y.%m.%d", "%y-%m-%d", "%y%m%d", "%Y%m%d", "%d-%b-%y")
    form = kept.pick(dice, "date", *forms, "named", "named", "columns", "serial", "stamp")
    if form == "stamp":
        return True
    if form == "columns":
        parts = list(zip(PARTS[language].split(), ("year", "month", "day"), strict=False))
        for heading, part in parts[:: dice.choice((1, -1))]:
            kept.add(heading, (str(getattr(time, part)) for time in times))
        return False
    pattern, may, october = NAMED_DAYS[language].split("|")
    named = [pattern.format(day=t.day, month=may if t.month == 5 else october, year=t.year) for t in times]
    serials = [str((time - dt.datetime(1899, 12, 30)).days) for time in times]
    days = {"named": named, "serial": serials}.get(form) or [time.strftime(form) for time in times]
    order = "".join(c for c in form.lower().replace("b", "m") if c in "dmy") if "%" in form else "dmy"
    kept.true.add(f"--date-order {'ymd' if form == 'named' and language in ('hu', 'zh') else order}")
    where = kept.pick(dice, "date on", "each row", "each row", "first row", "own row", "ditto")
    is_new = [n == 0 or days[n - 1] != day for n, day in enumerate(days)]
    if where == "own row" and not days[0].isdecimal():
        kept.dates_above = {
            n: dice.choice(("", WORDS[language].split("|")[1] + ": ")) + days[n] for n in range(len(days)) if is_new[n]
        }
    else:
        again = {"first row": "", "ditto": "〃" if language == "zh" else "-//-"}.get(where)
        kept.add(
            WORDS[language].split("|")[1],
            (d if new or again is None else again for d, new in zip(days, is_new, strict=True)),
        )
    return False


def _clock(kept, dice, language, times, with_date):
    """Returns whether one column, the last so far, holds the time."""
    words = WORDS[language].split("|")
    zone = kept.pick(dice, "zone", "option", "option", "heading", "UTC", "GPS", "column")
    heading = words[2] + {"heading": " (UTC+2)", "UTC": " UTC", "GPS": " (GPST)"}.get(zone, "")
    forms = [
        "%H:%M",
        "%H:%M:%S",
        "%H.%M",
        "%Hh%M",
        "%H%M",
        "pm",
        "pm first",
        "pm column",
        "12",
        "hours",
        "days",
        "parts",
    ]
    form = kept.pick(dice, "time", *(["%Y-%m-%d %H:%M", "%Y%m%d%H%M", "%y%m%d%H%M"] if with_date else forms))
    if zone in ("UTC", "GPS"):
        leap = 0 if zone == "UTC" else 15 if times[0].year == 2009 else 18
        times = [time - dt.timedelta(hours=2, seconds=-leap) for time in times]
        form = form if zone == "UTC" else "%Y-%m-%d %H:%M:%S" if with_date else "%H:%M:%S"
    if zone == "column":
        kept.add("Time zone", ["+02:00"] * len(times))
    if zone == "option" or form == "parts":
        kept.given += ["--tz", "UTC" if zone == "UTC" else "+02:00"]
    if form == "parts":
        for title, part in zip(PARTS[language].split()[3:], ("hour", "minute"), strict=True):
            kept.add(title, (str(getattr(time, part)) for time in times))
        return False
    twelve = [f"{(time.hour - 1) % 12 + 1}:{time:%M}" for time in times]
    halves = [words[10 + (time.hour >= 12)] for time in times]
    hours = [time.hour + time.minute / 60 for time in times]
    cells = {
        "pm": [f"{clock} {half}" for clock, half in zip(twelve, halves, strict=True)],
        "pm first": [f"{half} {clock}" for clock, half in zip(twelve, halves, strict=True)],
        "pm column": twelve, "12": twelve,
        "hours": [round(hour, 5) for hour in hours], "days": [round(hour / 24, 8) for hour in hours],
    }.get(form) or [time.strftime(form) for time in times]  # fmt: skip
    kept.add(heading, cells)
    kept.true.add({"12": ":12h", "%H.%M": ":hh.mm", "hours": ":hours", "%y%m%d%H%M": ":ymd"}.get(form, ""))
    if form == "pm column":
        kept.add(dice.choice(("", "AM/PM")), halves)
    return form != "pm column"


def station_list(survey, dice, language):
    kept, words = Kept(), WORDS[language].split("|")
    names, latitudes, longitudes, heights, gravities = zip(*survey.stations, strict=True)
    kept.add(words[0], names)
    forms = (
        "decimal",
        "letters",
        "dms",
        "dm",
        "named parts",
        "parts under",
        "merged",
        "letter column",
        "ddmm",
        "dd.mmss",
    )
    form = kept.pick(dice, "angles", *forms, "utm", "national")
    if form in ("utm", "national"):
        _projected(kept, dice, survey, form == "national" and survey.place == "Hungary")
    else:
        _angle(kept, form, words[4], latitudes, "NS")
        _angle(kept, form, words[5], longitudes, "EW")

    form = kept.pick(dice, "height", "m", "m MSL", "ft", "ft under", "ft column", "ft in cells")
    values = [round(height / FOOT, 4) if "ft" in form else height for height in heights]
    heading = words[6] + {"m MSL": " (m MSL)", "ft": f" [{words[8]}]"}.get(form, "")
    cells = [f"{value} ft" for value in values] if form == "ft in cells" else values
    kept.add(heading, cells, f"({words[8]})" * (form == "ft under"))
    if form == "ft column":
        kept.add(dice.choice(("", "Unit")), ["ft"] * len(names))

    units = {"": (1, 0), "(mGal)": (1, 0), "(µGal)": (1000, 0), "(10-5 m/s2)": (1, 0), "- 978000": (1, 978000)}
    units |= {"[um/s2]": (10, 0), " ": (10, 0)}
    unit = kept.pick(dice, "gravity", *units)
    kept.add(f"{words[7]} {unit}".strip(), (round((g - units[unit][1]) * units[unit][0], 3) for g in gravities))
    if kept.pick(dice, "dummies", "none", "-9999", "99999") != "none":
        kept.add("Geoid", [kept.forms[-1].partition(": ")[2]] * len(names))
    return kept


def _angle(kept, form, heading, values, letters):
    signs = ["-" * (value < 0) for value in values]
    sides = [letters[value < 0] for value in values]
    degrees, minutes = zip(*(divmod(round(abs(value) * 60, 5), 60) for value in values), strict=True)
    degrees, seconds = [int(whole) for whole in degrees], [round(part % 1 * 60, 3) for part in minutes]
    rows = list(zip(signs, sides, degrees, minutes, seconds, values, strict=True))
    if form in ("named parts", "parts under", "merged"):
        columns = [f"{sign}{d}" for sign, _, d, *_ in rows], [str(int(m)) for m in minutes], seconds
        for part, cells in zip(("deg", "min", "sec"), columns, strict=True):
            title = f"{heading} {part}" if form == "named parts" else heading * (part == "deg")
            kept.add(title, cells, part * (form == "parts under"))
        return
    width = 2 + (letters == "EW")
    write = {
        "decimal": lambda sign, side, d, m, s, value: value,
        "letters": lambda sign, side, d, m, s, value: f"{side} {abs(value)}",
        "dms": lambda sign, side, d, m, s, value: f"{d}°{int(m):02}'{s:06.3f}\"{side}",
        "dm": lambda sign, side, d, m, s, value: f"{d} {m:.4f}{sign}",
        "letter column": lambda sign, side, d, m, s, value: abs(value),
        "ddmm": lambda sign, side, d, m, s, value: f"{sign}{d:0{width}}{m:07.4f}",
        "dd.mmss": lambda sign, side, d, m, s, value: f"{sign}{d}.{int(m):02}{round(s * 1000):05}",
    }[form]
    kept.add(heading + " (DD.MMSS)" * (form == "dd.mmss"), (write(*row) for row in rows))
    if form == "letter column":
        kept.add("/".join(letters), sides)


def _projected(kept, dice, survey, national):
    _, latitudes, longitudes, *_ = zip(*survey.stations, strict=True)
    zone = int((longitudes[0] + 180) // 6) + 1
    code = 23700 if national else (32600 if latitudes[0] > 0 else 32700) + zone
    east, north = Transformer.from_crs(4326, code, always_xy=True).transform(longitudes, latitudes)
    kept.add("Y" if national else "Easting", (round(value, 3) for value in east))
    kept.add("X" if national else "Northing", (round(value, 3) for value in north))
    if national or kept.pick(dice, "system", "option", "column") == "option":
        kept.given += ["--crs", f"EPSG:{code}"]
    else:
        kept.add("UTM zone", [f"{zone}{'N' if latitudes[0] > 0 else 'S'}"] * len(east))
        kept.true.add(f"--crs EPSG:{code}")


def laid_out(kept, dice, language):
    """The rows of the sheet."""
    headings, under, columns = zip(*kept.columns, strict=True)
    head = [list(headings), *([list(under)] if any(under) else [])]
    rows = [list(row) for row in zip(*columns, strict=True)]
    is_foldable = not kept.dates_above and all(headings) and not any("" in row or '"' in row for row in rows)
    if is_foldable and kept.pick(dice, "blocks", 1, 1, 2) == 2:
        half, gap = (len(rows) + 1) // 2, [""] * dice.randint(0, 1)
        head = [row + gap + row for row in head]
        rows = [
            left + gap + right for left, right in zip(rows[:half], [*rows[half:], [""] * len(headings)], strict=False)
        ]
    blank = [""] * len(head[0])
    for number, day in reversed(kept.dates_above.items()):
        rows.insert(number, [day, *blank[1:]])
    if kept.pick(dice, "foot", "none", "mean", "note") == "mean":
        rows.append([WORDS[language].split("|")[9], *blank[2:], 2318.52])
    elif kept.forms[-1].endswith("note"):
        rows += [blank, ["Checked against the paper book", *blank[1:]]]
    title = [["Gravity survey of the east slope", *blank[1:]], blank] if dice.random() < 0.4 else []
    return title + head + rows


def saved(rows, kept, dice, language, stem):
    """As Windows and spreadsheets save them. Returns the file's name."""
    form = kept.pick(dice, "file", "csv", "semicolons", "code page", "utf-16 tabs", "xlsx", "ods")
    if form == "xlsx":
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append([None if cell == "" else cell for cell in row])
        workbook.save(f"{stem}.xlsx")
        return f"{stem}.xlsx"
    if form == "ods":
        return save_ods(f"{stem}.ods", rows)
    separator = {"csv": ",", "utf-16 tabs": "\t"}.get(form, ";")
    if separator == ";":
        kept.true.add("--decimal comma")
        rows = [
            [re.sub(r"^(-?\d+)\.(\d+( ft)?)$", r"\1,\2", str(cell)) if _is_measured(cell) else cell for cell in row]
            for row in rows
        ]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    encoding = {"code page": WORDS[language].split("|")[12], "utf-16 tabs": "utf-16"}.get(form, "utf-8-sig")
    Path(f"{stem}.csv").write_bytes(text.getvalue().replace("µ", "u" if encoding == "gbk" else "µ").encode(encoding))
    return f"{stem}.csv"


def _is_measured(cell):
    return isinstance(cell, float) or str(cell).endswith(" ft")


def save_ods(name, rows):
    """A cell is text, a number, or the XML of a cell."""

    def cell(value):
        if isinstance(value, bytes):
            return value.decode()
        kind = f'office:value-type="float" office:value="{value}"' if isinstance(value, float) else ""
        return f"<table:table-cell {kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    spaces = " ".join(f'xmlns:{p}="urn:oasis:names:tc:opendocument:xmlns:{p}:1.0"' for p in ("office", "table", "text"))
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}{padding}</table:table-row>" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row>'
    with zipfile.ZipFile(name, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name='S'>{body}"
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return name
