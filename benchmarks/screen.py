"""The real program in a pseudo-terminal: start-up, a reading's last byte to its value on screen, and idling."""

import fcntl
import os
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
from common import cg5_dump, timed
from fieldgrav_simulators.ports import TerminalPort
from helpers import COMMAND, dem, places, rough

NEW = 40


def watch(terminal, seconds, wanted=None):
    seen, end = b"", time.perf_counter() + seconds
    while (left := end - time.perf_counter()) > 0 and not (wanted and wanted(seen)):
        if select.select([terminal], [], [], left)[0]:
            seen += os.read(terminal, 65536)
    assert not wanted or wanted(seen), seen[-2000:]
    return seen


def cpu_seconds(process):
    return sum(map(int, Path(f"/proc/{process.pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


def session(count, size):
    rows, station = cg5_dump("dump.txt", count + NEW)
    Path("dump.txt").write_bytes(Path("dump.txt").read_bytes().removesuffix(b"".join(rows[count:])))
    names = np.unique(station)
    east, north = np.random.default_rng(0).uniform(-3000, 3000, (2, len(names)))
    fieldgrav.import_files("s.sqlite", "dump.txt")
    fieldgrav.load_stations(
        "s.sqlite",
        places(east, north, HEIGHTS[(1024 - north / 30).astype(int), (1024 + east / 30).astype(int)]).assign(
            station=names
        ),
    )
    fieldgrav.set_settings("s.sqlite", dem=DEM, radius=22000)
    port, (terminal, other) = TerminalPort(), os.openpty()
    fcntl.ioctl(other, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
    start = time.perf_counter()
    process = subprocess.Popen(
        [*COMMAND, "log", "s.sqlite", "--driver", "cg5", "--port", port.name],
        stdin=other,
        stdout=other,
        stderr=other,
        env=os.environ | {"TERM": "xterm-256color"},
    )
    watch(terminal, 30, lambda seen: b"link OK" in seen)
    listening, delays = time.perf_counter() - start, []
    watch(terminal, 5 + count / 10_000)
    for row in rows[count:]:
        port.write(row[:-2])
        watch(terminal, 0.6)
        start = time.perf_counter()
        port.write(row[-2:])
        # The verdict, the panels and the table are drawn together, from one reduction.
        value = f">{(int(row.split()[11][:2]) - 2) % 24:02}".encode() + row.split()[11][2:]
        seen = watch(terminal, 30, lambda seen, value=value: value in seen)
        delays.append(time.perf_counter() - start)
        assert b"preparing" not in seen
    watch(terminal, 3 + count / 20_000)
    before = cpu_seconds(process)
    watch(terminal, 10)
    idle = (cpu_seconds(process) - before) / 10
    os.write(terminal, b"q")
    watch(terminal, 1)
    process.wait()
    port.close()
    middle, high = np.percentile(delays, [50, 95]) * 1000
    print(
        f"{count:,} readings, {size[0]}×{size[1]}: listening in {listening:.2f} s; median {middle:.0f} ms, "
        f"95th percentile {high:.0f} ms; idle {idle:.1%}"
    )


helped = timed(lambda: subprocess.run([*COMMAND, "--help"], capture_output=True), 9)[0]
print(
    f"--help {helped:.2f} s; importing pandas "
    f"{timed(lambda: subprocess.run([sys.executable, '-c', 'import pandas']), 9)[0]:.2f} s"
)
with tempfile.TemporaryDirectory() as top:
    HEIGHTS = rough(2048)
    DEM = dem(f"{top}/d.tif", HEIGHTS, 30)
    fieldgrav.terrain(places(0, 0, 1000.0), dem=DEM, radius=22000)
    for case in ((100, (80, 24)), (100, (140, 45)), (100_000, (80, 24)), (100_000, (140, 45))):
        os.chdir(tempfile.mkdtemp(dir=top))
        session(*case)
