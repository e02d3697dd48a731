"""Playing a simulated instrument through a port, or saving its day as files."""

import csv
import hashlib
import io
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fieldgrav.cli import running
from fieldgrav.cli.output import say
from fieldgrav.errors import DataError
from fieldgrav.files.exports.replacing import replacing, require_distinct
from fieldgrav.files.tables.forms.text import read_bytes
from fieldgrav_simulators import catalogue
from fieldgrav_simulators.player import Player
from fieldgrav_simulators.script import Script
from fieldgrav_simulators.valley import FIRST_GUESS, Valley

_DIGESTS = ".fieldgrav-simulated"
_POLL = 0.2
"""Seconds between looks for Ctrl+C."""


def run_simulator(
    kind: str,
    replay: str | None,
    save: str | None,
    tare: float,
    speed: float,
    seed: int,
    pattern: str | None,
    mistakes: tuple[str, ...],
    line: bool,
    **faults: Any,
) -> None:
    if replay:
        script = catalogue.replay(kind, read_bytes(replay))
    else:
        script = catalogue.simulate(kind, seed, tare, pattern=pattern, mistakes=mistakes, line=line)
    if save and replay:
        require_distinct([Path(save) / "meter.txt"], [replay])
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
            while not asked and not player.finished.wait(_POLL):
                pass
            if not asked:
                say("All sent. The next listener gets it again; Ctrl+C stops")
            while not asked:
                time.sleep(_POLL)
    finally:
        player.stop()


def _save(script: Script, folder: Path) -> None:
    files = {"meter.txt": script.sent("meter"), "gnss.nmea": script.sent("gnss")}
    if script.truth:
        files["truth.csv"] = _csv([list(script.truth[0]), *(row.values() for row in script.truth)])
    if script.bases:
        files["bases.csv"] = _csv([list(script.bases[0]), *(row.values() for row in script.bases)])
    if "table" in script.calibration:
        files["table.csv"] = _csv([["counter", "mgal", "factor"], *script.calibration["table"]])
    if isinstance(script.world, Valley):
        files["model.csv"] = _csv(FIRST_GUESS)
    _write_own({name: data for name, data in files.items() if data}, folder)
    known = {name: value for name, value in (script.calibration | script.settings).items() if name != "table"}
    say(
        f"Wrote {folder}. The meter is {script.meter}; " + ", ".join(f"{name}={value}" for name, value in known.items())
    )


def _csv(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _write_own(files: dict[str, bytes], folder: Path) -> None:
    """A simulated dump looks like a real one, so only a list of digests can show which files may be replaced."""
    listing = folder / _DIGESTS
    ours = set(listing.read_text("ascii", "replace").split()) if listing.is_file() else set()
    ours |= {_digest(data) for data in files.values()}
    for name in files:
        if (folder / name).exists() and _digest((folder / name).read_bytes()) not in ours:
            raise DataError(
                f"{folder / name} exists, and is not a simulated day as fieldgrav wrote it. Give another folder"
            )
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in {_DIGESTS: "\n".join(sorted(ours)).encode(), **files}.items():
        with replacing(folder / name, checked=False) as partial:
            partial.write_bytes(data)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
