"""MGD77T cruise files. GRA_OBS already holds the Eötvös correction."""

from fieldgrav_drivers.driver import Context, Driver
from fieldgrav_drivers.lines import BadLine, LineParser, midnight, number, optional
from fieldgrav_drivers.records import Record, Sample


class M77tParser(LineParser):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._columns: list[str] = []

    def take(self, line: str) -> list[Record]:
        cells = [cell.strip() for cell in line.rstrip().split("\t")]
        if cells[0] == "SURVEY_ID":
            self._columns = cells
            return []
        row = dict(zip(self._columns, cells, strict=False))
        if len(cells) > len(self._columns) or not {"DATE", "TIME", "LAT", "LON"} <= row.keys():
            raise BadLine("the row's fields do not match the header")

        def value(column: str, limit: float = 1e7) -> float | None:
            return optional(row.get(column, ""), column, -limit, limit)

        day = int(number(row["DATE"], "DATE", 0, 1e8))
        hour, minute = divmod(number(row["TIME"], "TIME", 0, 2400), 100)
        if minute >= 60:
            raise BadLine("TIME has more than 59 minutes")
        time = midnight(day // 10000, day // 100 % 100, day % 100) + round(minute * 60, 3)
        time += (hour + (value("TIMEZONE", 24) or 0)) * 3600
        return [
            Sample(
                "m77t", self.context.meter or cells[0], time, value("GRA_OBS"), value("LAT", 90), value("LON", 360),
                depth=value("CORR_DEPTH"), line=row.get("LINEID") or None, eotvos_included=True,
                file_eotvos=value("EOTVOS"), file_free_air=value("FREEAIR"),
            )
        ]  # fmt: skip


DRIVER = Driver("m77t", "MGD77T cruise", M77tParser, lambda head: b"SURVEY_ID\t" in head[:200] and b"\tLAT\t" in head)
