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
from fieldgrav.diagnosis.model import Judged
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
_WORST_RESIDUALS = 20
_LIBRARIES = ("numpy", "scipy", "pandas", "astropy", "pyerfa", "numba")
"""Those that the numbers depend on."""
_FACT_TITLES = {
    "station": "Station",
    "latitude": "Latitude (°)",
    "longitude": "Longitude (°)",
    "height_m": "Height (m)",
    "gravity_mgal": "Gravity",
    "gravity_sd_mgal": "SD",
    "free_air_anomaly_mgal": "Free-air anomaly",
    "bouguer_anomaly_mgal": "Bouguer anomaly",
    "bouguer_anomaly_sd_mgal": "SD ",
    "terrain_mgal": "Terrain",
    "complete_bouguer_anomaly_mgal": "Complete Bouguer",
    "remark": "Remark",
}


def write_page(result: Judged, name: str, path: str | Path) -> None:
    """Fill in `page.html` for the survey of this name."""
    snapshot = result.snapshot
    stations = station_table(result)
    findings = finding_table(all_findings(result), "SURVEY")
    rejected = reading_table(result).query("rejected")[["station", "time", "meter", "reading_mgal", "reason"]]
    loader = jinja2.PackageLoader("fieldgrav.report", "")
    template = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True).get_template("page.html")
    page = template.render(
        name=name,
        written=iso(time.time()),
        summary=_summary(result, stations, len(rejected), findings),
        pictures=_pictures(result, stations),
        most_loops=figures.MOST_LOOPS,
        findings=as_text(findings.head(_MOST_ROWS)).to_dict("records"),
        more_findings=max(len(findings) - _MOST_ROWS, 0),
        facts=_table(_principal_facts(stations), len(stations), _FACT_TITLES),
        rejected=_table(rejected, len(rejected)),
        residuals=_table(_residuals_worst_first(result), _WORST_RESIDUALS),
        corrections=_table(correction_summary(result)),
        loops=_table(network.loop_table(result)),
        meters=_table(network.meter_table(result)),
        statistics=_table(network.statistics_table(result)),
        bases=_table(listings.bases(snapshot)),
        calibrations=_table(listings.calibrations(snapshot)),
        inputs=_table(_inputs(result)),
        edits=_table(listings.edits(snapshot).drop(columns="author")),
        settings=listings.settings(snapshot).to_dict("records"),
        versions=_versions(),
    )
    with replacing(path) as partial:
        partial.write_text(page, "utf-8", errors="replace")


def _summary(result: Reduction, stations: pd.DataFrame, rejected: int, findings: pd.DataFrame) -> dict[str, Any]:
    times = result.readings.time
    summary: dict[str, Any] = {
        "Period": f"{iso(times.min())} to {iso(times.max())}" if len(times) else "no readings",
        "Meters": ", ".join(result.meters),
        "Readings": f"{len(times)} at {len(stations)} stations; {rejected} rejected",
    }
    for key, value in facts(result.settings, stations).items():
        if key != "software":  # It stands with the versions.
            summary[key.replace("_", " ").capitalize()] = value
    summary["Findings"] = tally(findings.severity) or "none"
    return summary


def _principal_facts(stations: pd.DataFrame) -> pd.DataFrame:
    remark = np.where(stations.provisional, "provisional; ", "") + stations.remark
    return stations.assign(remark=remark.str.rstrip("; "))[list(_FACT_TITLES)]


def _residuals_worst_first(result: Reduction) -> pd.DataFrame:
    table = network.residual_table(result)
    table = table[table.redundancy > TESTABLE]
    in_sds = np.abs(table.residual_mgal / table.sd_mgal).to_numpy()
    return table.iloc[np.argsort(-in_sds)].drop(columns=["observed_mgal", "drift_mgal", "weight"])


def _versions() -> dict[str, str]:
    versions = {"fieldgrav": __version__, "Python": platform.python_version()}
    return versions | {library: metadata.version(library) for library in _LIBRARIES}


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
    """The first rows as text, without the columns that are empty in them."""
    text = as_text(frame.head(most), _decimals)
    flags = [name for name in frame if pd.api.types.infer_dtype(frame[name]) == "boolean"]
    text[flags] = text[flags].replace({"True": "yes", "False": "no"})
    shown = [name for name in frame if (text[name] != "").any()]
    return {
        "heads": [titles[name] if titles else _title(name) for name in shown],
        "numeric": [frame[name].dtype.kind in "fiu" for name in shown],
        "rows": text[shown].to_numpy().tolist(),
        "more": max(len(frame) - most, 0),
    }


def _decimals(heading: str) -> int:
    if heading.startswith("scale") or heading in ("latitude", "longitude"):
        return 6
    if "_mgal" in heading:
        return 3 if "anomaly" in heading else 4
    return 2


def _title(heading: str) -> str:
    return heading.replace("_mgal_h", " (mGal/h)").replace("_mgal", " (mGal)").replace("_", " ")


def _inputs(result: Reduction) -> pd.DataFrame:
    inputs = listings.sources(result.snapshot)
    for setting, path in result.settings.files():
        with open(located(path, result.snapshot.folder, setting), "rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        row = pd.DataFrame([{"kind": setting, "name": Path(path).name, "sha256": digest}])
        inputs = pd.concat([inputs, row], ignore_index=True)
    return inputs
