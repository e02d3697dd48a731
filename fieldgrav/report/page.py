"""The report: one HTML file that needs no network and no script."""

import hashlib
import platform
import time
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from fieldgrav.adjustment.network.model import TESTABLE
from fieldgrav.diagnosis.checks import all_findings
from fieldgrav.files.exports.replacing import replacing
from fieldgrav.files.exports.tables import as_text
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.findings import tally
from fieldgrav.reduction.output import listings, network
from fieldgrav.reduction.output.findings import finding_table
from fieldgrav.reduction.output.readings import correction_summary, reading_table
from fieldgrav.reduction.output.stations import facts, station_table
from fieldgrav.reduction.places import located
from fieldgrav.reduction.result import Reduction
from fieldgrav.report import survey_figures as figures
from fieldgrav.version import __version__

_MOST_ROWS = 300
_FACTS = {
    "station": "Station", "latitude": "Latitude (°)", "longitude": "Longitude (°)", "height_m": "Height (m)",
    "gravity_mgal": "Gravity", "gravity_sd_mgal": "SD", "free_air_anomaly_mgal": "Free-air anomaly",
    "bouguer_anomaly_mgal": "Bouguer anomaly", "bouguer_anomaly_sd_mgal": "SD ", "terrain_mgal": "Terrain",
    "complete_bouguer_anomaly_mgal": "Complete Bouguer", "remark": "Remark",
}  # fmt: skip


def write_page(result: Reduction, name: str, path: str | Path) -> None:
    stations = station_table(result)
    readings = result.readings
    snapshot = result.snapshot
    findings = finding_table(all_findings(result))
    residuals = network.residual_table(result)
    rejected = reading_table(result).query("rejected")[["station", "time", "meter", "reading_mgal", "reason"]]
    principal = stations.assign(remark=np.where(stations.provisional, "provisional; ", "") + stations.remark)
    principal["remark"] = principal.remark.str.rstrip("; ")
    residuals = residuals[residuals.redundancy > TESTABLE]
    residuals = residuals.iloc[np.argsort(-np.abs(residuals.residual_mgal / residuals.sd_mgal).to_numpy())]
    period = f"{iso(readings.time.min())} to {iso(readings.time.max())}" if len(readings) else "no readings"
    versions = {"fieldgrav": __version__, "Python": platform.python_version()}
    versions |= {
        library: metadata.version(library) for library in ("numpy", "scipy", "pandas", "astropy", "pyerfa", "numba")
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fieldgrav.report", ""), autoescape=True, trim_blocks=True
    )
    page = environment.get_template("page.html").render(
        name=name,
        written=iso(time.time()),
        summary={
            "Period": period,
            "Meters": ", ".join(result.meters),
            "Readings": f"{len(readings)} at {len(stations)} stations; {len(rejected)} rejected",
            **{
                key.replace("_", " ").capitalize(): value
                for key, value in facts(result.settings, stations).items()
                if key != "software"
            },
            "Findings": tally(findings.severity) or "none",
        },
        pictures=_pictures(result, stations),
        most_loops=figures.MOST_LOOPS,
        findings=as_text(findings.head(_MOST_ROWS)).to_dict("records"),
        more_findings=max(len(findings) - _MOST_ROWS, 0),
        facts=_table(principal[list(_FACTS)], len(principal), _FACTS),
        rejected=_table(rejected, len(rejected)),
        residuals=_table(residuals.drop(columns=["observed_mgal", "drift_mgal", "weight"]), 20),
        corrections=_table(correction_summary(result)),
        loops=_table(network.loop_table(result)),
        meters=_table(network.meter_table(result)),
        statistics=_table(network.statistics_table(result)),
        bases=_table(listings.bases(snapshot)),
        calibrations=_table(listings.calibrations(snapshot)),
        inputs=_table(_inputs(result)),
        edits=_table(listings.edits(snapshot).drop(columns="author")),
        settings=listings.settings(snapshot).to_dict("records"),
        versions=versions,
    )
    with replacing(path) as partial:
        partial.write_text(page, "utf-8", errors="replace")


def _pictures(result: Reduction, stations: pd.DataFrame) -> dict[str, str]:
    if not result.network:
        return {}
    pictures = {
        "ties": figures.embedded(figures.ties, result, stations),
        "anomaly": figures.embedded(figures.anomaly, stations),
    }
    if len(result.loops):
        pictures["drift"] = figures.embedded(figures.drift, result)
    if (result.network.visits.redundancy > TESTABLE).any():
        pictures["residuals"] = figures.embedded(figures.residuals, result)
    return pictures


def _table(frame: pd.DataFrame, most: int = _MOST_ROWS, titles: dict[str, str] | None = None) -> dict[str, Any]:
    def places(column: str) -> int | None:
        if column.startswith("scale") or column in ("latitude", "longitude"):
            return 6
        return 4 if "_mgal" in column and "anomaly" not in column else 3 if "_mgal" in column else 2

    text = as_text(frame.head(most), places).replace(
        {"True": "yes", "False": "no"} if titles is None and "reason" not in frame else {}
    )
    kept = [name for name in frame if (text[name] != "").any()]
    heads = [
        (titles or {}).get(name, name.replace("_mgal_h", " (mGal/h)").replace("_mgal", " (mGal)").replace("_", " "))
        for name in kept
    ]
    numeric = [frame[name].dtype.kind in "fiu" for name in kept]
    return {
        "heads": heads,
        "numeric": numeric,
        "rows": text[kept].to_numpy().tolist(),
        "more": max(len(frame) - most, 0),
    }


def _inputs(result: Reduction) -> pd.DataFrame:
    inputs = listings.sources(result.snapshot)
    for setting, path in result.settings.files():
        with open(located(path, result.snapshot.folder, setting), "rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        row = pd.DataFrame([{"kind": setting, "name": Path(path).name, "sha256": digest}])
        inputs = pd.concat([inputs, row], ignore_index=True)
    return inputs
