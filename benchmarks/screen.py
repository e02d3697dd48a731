"""The real program in a pseudo-terminal: start-up, a reading's last byte to its value on screen, and idling.

Readings come at random, 0.3 to 2.5 s apart, so that some meet the plots and the reduction of the whole survey.
`python benchmarks/screen.py 1000 140 45 60` runs one case: readings, columns, lines and samples.
"""

import contextlib
import fcntl
import os
import re
import select
import struct
import subprocess
import sys
import tempfile
import termios
import time
from pathlib import Path

import numpy as np

import fieldgrav
from common import cg5_dump, stolen_seconds, timed
from fieldgrav.reduction.land.selections import anchor
from fieldgrav.survey import journal, records
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.records import Fix
from fieldgrav_simulators.ports import TerminalPort
from helpers import COMMAND, dem, places, rough

CASES = [(count, *size, 100) for count in (100, 100_000) for size in ((80, 24), (140, 45))]
NEVER_READ = 200
"""Stations of the plan."""
HELD_BACK = 3
"""A row's last digit and line end. Without its line end alone, a row is taken once the line goes quiet."""


def make_survey(count, samples, dem_path, heights):
    """With terrain, a plan, a height entered at every tenth set-up, and a fix every second for the last 1,000 readings.

    Returns the rows still to come.
    """
    rows, station = cg5_dump("dump.txt", count + samples)
    Path("dump.txt").write_bytes(Path("dump.txt").read_bytes().removesuffix(b"".join(rows[count:])))
    names = np.append(np.unique(station), station.max() + 1 + np.arange(NEVER_READ))
    east, north = np.random.default_rng(0).uniform(-3000, 3000, (2, len(names)))
    ground = heights[(1024 - north / 30).astype(int), (1024 + east / 30).astype(int)]
    fieldgrav.import_files("s.sqlite", "dump.txt")
    plan = places(east, north, ground).assign(station=names.astype(str))
    fieldgrav.load_stations("s.sqlite", plan)
    fieldgrav.set_settings("s.sqlite", dem=dem_path, radius=22000)
    with Survey("s.sqlite") as survey, survey.transaction():
        readings = Snapshot().updated(survey).readings
        for row in range(0, count, 30):
            journal.append(survey, "height", {"select": {"setup": anchor(readings, row)}, "metres": 0.001})
        at = plan.set_index("station").loc[readings.station[-1000:], ["latitude", "longitude", "height_m"]]
        fixes = [
            Fix(int(start) + second, *place, 43.5, 4)
            for start, place in zip(readings.time[-1000:], at.values.tolist(), strict=True)
            for second in range(-70, 130)
        ]
        records.add_records(survey, int(readings.source[0]), fixes)
    return rows[count:]


@contextlib.contextmanager
def screen(port, columns, lines):
    terminal, other = os.openpty()
    fcntl.ioctl(other, termios.TIOCSWINSZ, struct.pack("HHHH", lines, columns, 0, 0))
    words = [*COMMAND, "log", "s.sqlite", "--driver", "cg5", "--port", port.name]
    environment = os.environ | {"TERM": "xterm-256color"}
    with subprocess.Popen(words, stdin=other, stdout=other, stderr=other, env=environment) as process:
        try:
            yield process, terminal
        finally:
            process.kill()


def watch(terminal, seconds, wanted=None):
    seen, end = b"", time.perf_counter() + seconds
    while (left := end - time.perf_counter()) > 0 and not (wanted and wanted in seen):
        if select.select([terminal], [], [], left)[0]:
            seen += os.read(terminal, 65536)
    assert not wanted or wanted in seen, f"{wanted} did not appear"
    return seen


def wait_for_the_neighbours(terminal, seen):
    """Seconds until their prediction is on the screen too."""
    start = time.perf_counter()
    while not re.search(rb"predict +[-+]\d", seen):
        assert select.select([terminal], [], [], 30)[0], "the neighbours' prediction did not appear"
        seen += os.read(terminal, 65536)
    return time.perf_counter() - start


def cpu_seconds(process):
    return sum(map(int, Path(f"/proc/{process.pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


def measure(rows, count, columns, lines):
    random, delays, predicted = np.random.default_rng(0), [], []
    start = time.perf_counter()
    with contextlib.closing(TerminalPort()) as port, screen(port, columns, lines) as (process, terminal):
        seen = watch(terminal, 30, b"link OK")
        listening = time.perf_counter() - start
        assert b" left" in seen + watch(terminal, 5 + count / 4000), "the plan is not shown"
        stolen = stolen_seconds()
        for row in rows:
            port.write(row[:-HELD_BACK])
            watch(terminal, random.uniform(0.3, 2.5))
            clock = row.split()[11]
            start = time.perf_counter()
            port.write(row[-HELD_BACK:])
            # The verdict, the panels and the table's cursor row are drawn together, from one reduction.
            seen = watch(terminal, 30, f">{(int(clock[:2]) - 2) % 24:02}".encode() + clock[2:])
            delays.append(time.perf_counter() - start)
            predicted.append(time.perf_counter() - start + wait_for_the_neighbours(terminal, seen))
            assert b"preparing" not in seen, "the reading was shown without its terrain correction"
        stolen = stolen_seconds() - stolen
        watch(terminal, 8)
        before = cpu_seconds(process)
        watch(terminal, 20)
        idle = (cpu_seconds(process) - before) / 20
    middle, high, worst = np.percentile(delays, [50, 95, 100]) * 1000
    print(
        f"{count:,} readings, {columns}×{lines}: listening in {listening:.2f} s; median {middle:.0f} ms, "
        f"95th percentile {high:.0f} ms, worst {worst:.0f} ms; neighbours after {np.median(predicted) * 1000:.0f} ms; "
        f"idle {idle:.1%}; the host took {stolen:.1f} s",
        flush=True,
    )


if __name__ == "__main__":
    helped = timed(lambda: subprocess.run([*COMMAND, "--help"], capture_output=True), 9)[0]
    pandas = timed(lambda: subprocess.run([sys.executable, "-c", "import pandas"]), 9)[0]
    print(f"--help {helped:.2f} s; importing pandas {pandas:.2f} s")
    with tempfile.TemporaryDirectory() as top:
        heights = rough(2048)
        dem_path = dem(f"{top}/d.tif", heights, 30)
        fieldgrav.terrain(places(0, 0, 1000.0), dem=dem_path, radius=22000)
        for count, columns, lines, samples in [tuple(map(int, sys.argv[1:]))] if sys.argv[1:] else CASES:
            os.chdir(tempfile.mkdtemp(dir=top))
            measure(make_survey(count, samples, dem_path, heights), count, columns, lines)
