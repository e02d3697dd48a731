"""Writes a survey of the current format, with every kind of record and edit, for later versions to open."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import fieldgrav
from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.survey.schema import MIGRATIONS
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.transport import PortSettings
from fieldgrav_simulators import catalogue
from helpers import COMMAND, places


def lines(kind, count, port="meter"):
    return b"".join(catalogue.simulate(kind).sent(port).splitlines(keepends=True)[:count])


def fill(path, folder):
    with Survey(path, create=True) as survey:
        logger = Logger(survey, Setup("cg5", PortSettings("COM3"), PortSettings("COM4")))
        logger.receive(logger.meter, "data", lines("cg5", 49) + b" 1.000\xff")
        logger.receive(logger.meter, "lost")
        logger.receive(logger.gnss, "data", lines("cg5", 40, "gnss"))
        logger.type_line(b"MGAL,007,2025-05-13T08:05:00Z,4850.1,1\n", "CG5-40999")
    book = b"station;date;time;dial\n100;13.05.2025;08:00;500,5\n101;;08:20;500,9\n100;;08:40;500,6\n"
    for name, data, meter in (
        ("lcr", lines("lcr", 34), "G-999"),
        ("book", book, "W"),
        ("torsion", lines("torsion", 24), "E"),
        ("ship", lines("ship", 12), None),
    ):
        (folder / name).write_bytes(data)
        fieldgrav.import_files(path, folder / name, meter=meter, tz="+02:00")
    (folder / "table").write_text(
        "\n".join(" ".join(map(str, row)) for row in catalogue.simulate("lcr").calibration["table"][42:46])
    )
    fieldgrav.set_meter(path, "G-999", table=folder / "table", screw=[(7.8824, 0.018, 40)], scale=1.0001)
    fieldgrav.set_meter(path, "W", constant=0.4, start="2025-01-01")
    fieldgrav.set_meter(path, "E", curvature_constant=0.08, gradient_constant=0.24)
    fieldgrav.set_settings(path, density=2.4, antenna_height=2, lag=1)
    fieldgrav.set_base(path, "100", 980791.261, 0.005)
    fieldgrav.load_stations(
        path, places([0, 160], [0, 0], 135.2, inner_zones=["B 1", ""]).assign(station=["101", "102"])
    )
    fieldgrav.edit(path, "reject", ids=[13, 14, 15, 52], reason="blunders")
    fieldgrav.edit(path, "rename", "Győr", station="105")
    fieldgrav.edit(path, "shift", "30s", meter="W")
    fieldgrav.edit(path, "height", 0.25, meter="CG5-40999")
    fieldgrav.edit(path, "tare", meter="G-999", at="2025-05-13T07:00Z")
    fieldgrav.edit(path, "note", "soft ground", ids=[4])
    fieldgrav.edit(path, "reject", station="102")
    fieldgrav.undo(path)
    fieldgrav.finish(path)


if __name__ == "__main__":
    target = Path(__file__).parent / "surveys" / f"format-{len(MIGRATIONS)}.sqlite"
    assert not target.exists(), "a stored survey is never rewritten"
    target.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        fill(made := Path(scratch) / "s.sqlite", Path(scratch))
        shutil.copy(made, target)
        for command in ("readings", "reduce", "torsion", "track"):
            table = subprocess.run([*COMMAND, command, made], capture_output=True, check=True).stdout
            target.with_name(f"{target.stem}-{command}.csv").write_bytes(table)
