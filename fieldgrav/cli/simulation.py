"""Playing a simulated instrument through a port, or saving its day as files."""

import csv
import time
from pathlib import Path
from typing import Any

from fieldgrav.cli import running
from fieldgrav.cli.output import say
from fieldgrav.files.sheets import read_bytes
from fieldgrav_simulators import catalogue
from fieldgrav_simulators.player import Player
from fieldgrav_simulators.script import Script


def run_simulator(
    kind: str, replay: str | None, save: str | None, tare: float, speed: float, seed: int, **faults: Any
) -> None:
    script = catalogue.replay(kind, read_bytes(replay)) if replay else catalogue.simulate(kind, seed, tare)
    if save:
        return _save(script, Path(save))
    player = Player(script, speed, seed=seed, **faults)
    try:
        with running.stop_requests() as asked:
            print("\n".join(port.name for port in player.ports.values()), flush=True)
            flags = (
                f"--{'gnss' if 'gnss' in (name, kind) else 'port'} {port.name}" for name, port in player.ports.items()
            )
            say(
                "Connect with: fieldgrav log SURVEY --driver "
                f"{'cg5' if kind == 'gnss' else script.driver} {' '.join(flags)}"
            )
            player.start()
            while not asked and not player.finished.wait(0.2):
                pass
            if not asked:
                say("All sent. The next listener gets it again; Ctrl+C stops")
            while not asked:
                time.sleep(0.2)
    finally:
        player.stop()


def _save(script: Script, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for port, name in (("meter", "meter.txt"), ("gnss", "gnss.nmea")):
        if data := script.sent(port):
            (folder / name).write_bytes(data)
    tables = {"truth.csv": [list(row) for row in script.truth[:1]] + [list(row.values()) for row in script.truth]}
    if "table" in script.calibration:
        tables["table.csv"] = [["counter", "mgal", "factor"], *script.calibration["table"]]
    for name, rows in tables.items():
        with (folder / name).open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    known = {name: value for name, value in (script.calibration | script.settings).items() if name != "table"}
    say(
        f"Wrote {folder}. The meter is {script.meter}; " + ", ".join(f"{name}={value}" for name, value in known.items())
    )
