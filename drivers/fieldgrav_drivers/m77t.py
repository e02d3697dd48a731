"""MGD77T cruise files. GRA_OBS already holds the Eötvös correction."""

from fieldgrav_drivers.driver import Context, Driver
from fieldgrav_drivers.lines import BadLine, LineParser, midnight, number, optional
from fieldgrav_drivers.quantities import DAY, HOUR, MINUTE
from fieldgrav_drivers.records import Record, Remark, Sample

_COLUMNS = (
    "SURVEY_ID", "TIMEZONE", "DATE", "TIME", "LAT", "LON", "POS_TYPE", "NAV_QUALCO", "BAT_TTIME", "CORR_DEPTH",
    "BAT_CPCO", "BAT_TYPCO", "BAT_QUALCO", "MAG_TOT", "MAG_TOT2", "MAG_RES", "MAG_RESSEN", "MAG_DICORR", "MAG_SDEPTH",
    "MAG_QUALCO", "GRA_OBS", "EOTVOS", "FREEAIR", "GRA_QUALCO", "LINEID", "POINTID",
)  # fmt: skip
"""The format's own order, for a file that leaves out the heading row."""
_JUDGED = {
    "NAV_QUALCO": ("position", ("latitude", "longitude")),
    "BAT_QUALCO": ("depth", ("depth",)),
    "GRA_QUALCO": ("gravity", ("value", "file_free_air")),
}
"""What each quality code is about, and the items of a sample that fall with it."""
_POOR = 3
_UNUSABLE = {4: "bad", 5: "suspect by its contributor", 6: "suspect by the data centre"}
"""1 is good and 2 fair; an empty code says nothing."""
_LARGEST_CODE = 9
_LARGEST_VALUE = 1e7
"""Above observed gravity in mGal, which is the largest."""
_LATEST_DATE, _LATEST_TIME = 1e8, 2400
"""They are spelt yyyymmdd and hhmm.mmm."""


class M77tParser(LineParser):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._columns = list(_COLUMNS)

    def take(self, line: str) -> list[Record]:
        cells = [cell.strip() for cell in line.rstrip().split("\t")]
        if cells[0] == "SURVEY_ID":
            self._columns = cells
            return []
        row = dict(zip(self._columns, cells, strict=False))
        if len(cells) > len(self._columns) or not {"DATE", "TIME", "LAT", "LON"} <= row.keys():
            raise BadLine("the row's fields do not match the header")

        def value(column: str, limit: float = _LARGEST_VALUE) -> float | None:
            return optional(row.get(column, ""), column, -limit, limit)

        sample = Sample(
            kind="m77t",
            meter=self.context.meter or cells[0],
            time=_clock(row) + (value("TIMEZONE", DAY // HOUR) or 0) * HOUR,
            value=value("GRA_OBS"),
            latitude=value("LAT", 90),
            longitude=value("LON", 360),
            depth=value("CORR_DEPTH"),
            line=row.get("LINEID") or None,
            eotvos_included=True,
            file_eotvos=value("EOTVOS"),
            file_free_air=value("FREEAIR"),
        )
        records: list[Record] = [sample]
        for column, (what, items) in _JUDGED.items():
            code = int(value(column, _LARGEST_CODE) or 0)
            if code in _UNUSABLE:
                for item in items:
                    setattr(sample, item, None)
                records.append(Remark(f"{what} is marked {_UNUSABLE[code]} ({column} {code}), and is left out"))
            elif code == _POOR:
                records.append(Remark(f"{what} is marked poor ({column} {code}), and is used"))
        return records


def _clock(row: dict[str, str]) -> float:
    """DATE and TIME, before TIMEZONE is added."""
    year_and_month, day = divmod(int(number(row["DATE"], "DATE", 0, _LATEST_DATE)), 100)
    year, month = divmod(year_and_month, 100)
    hour, minute = divmod(number(row["TIME"], "TIME", 0, _LATEST_TIME), 100)
    if minute * MINUTE >= HOUR:
        raise BadLine("TIME has more than 59 minutes")
    return midnight(year, month, day) + round(minute * MINUTE, 3) + hour * HOUR


DRIVER = Driver("m77t", "MGD77T cruise", M77tParser, lambda head: b"SURVEY_ID\t" in head[:200] and b"\tLAT\t" in head)
