"""The tables of `reduce`, `anomaly` and `terrain`: a row for each station."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fieldgrav.reduction.anomalies import is_mostly_complete
from fieldgrav.reduction.model import Anomalies, Stations
from fieldgrav.reduction.output.frames import frame
from fieldgrav.reduction.result import ABSOLUTE, Reduction
from fieldgrav.survey.settings import Settings
from fieldgrav.typed_table import Column
from fieldgrav.version import __version__

PLACE = (Stations.station, Stations.latitude, Stations.longitude, Stations.height_m)
TITLES = {
    Stations.free_air_anomaly_mgal.heading: "Free-air anomaly",
    Stations.bouguer_anomaly_mgal.heading: "Bouguer anomaly",
    Stations.complete_bouguer_anomaly_mgal.heading: "Complete Bouguer anomaly",
    Stations.isostatic_anomaly_mgal.heading: "Isostatic anomaly",
}
_VALUES = (
    Stations.gravity_mgal,
    Stations.gravity_sd_mgal,
    Stations.normal_gravity_mgal,
    Stations.free_air_mgal,
    Stations.atmosphere_mgal,
    Stations.slab_mgal,
    Stations.curvature_mgal,
    Stations.terrain_mgal,
    Stations.free_air_anomaly_mgal,
    Stations.bouguer_anomaly_mgal,
    Stations.complete_bouguer_anomaly_mgal,
    Stations.free_air_anomaly_sd_mgal,
    Stations.bouguer_anomaly_sd_mgal,
    Stations.height_sd_m,
    Stations.height_datum,
    Stations.terrain_radius_m,
    Stations.density_kg_m3,
)
_OF_A_SURVEY = (
    Stations.position_source,
    Stations.time,
    Stations.visits,
    Stations.readings,
    Stations.base,
    Stations.provisional,
    Stations.gravity_datum,
    Stations.relative_mgal,
)


def station_layout(isostasy: bool, extra: tuple[Column, ...]) -> tuple[Column, ...]:
    isostatic = (Stations.isostatic_mgal, Stations.isostatic_anomaly_mgal) if isostasy else ()
    return (*PLACE, *_VALUES, *isostatic, *extra, Stations.remark)


def survey_layout(isostasy: bool) -> tuple[Column, ...]:
    return (*station_layout(isostasy, _OF_A_SURVEY), Stations.doubtful)


def terrain_layout(isostasy: bool) -> tuple[Column, ...]:
    isostatic = (Stations.isostatic_mgal,) if isostasy else ()
    corrections = (Stations.terrain_mgal, Stations.terrain_inner_mgal, *isostatic)
    return (
        *PLACE,
        *corrections,
        Stations.terrain_radius_m,
        Stations.dem_height_m,
        Stations.density_kg_m3,
        Stations.remark,
    )


def station_table(result: Reduction) -> pd.DataFrame:
    return frame(result.stations, survey_layout(result.settings.terrain.isostasy))


def anomaly_table(stations: Anomalies, isostasy: bool) -> pd.DataFrame:
    extra = (Stations.gravity_datum,) if isinstance(stations, Stations) else ()
    return frame(stations, station_layout(isostasy, extra))


def terrain_table(stations: Anomalies, isostasy: bool) -> pd.DataFrame:
    """Its remarks are about the terrain alone."""
    unplaced = np.isnan(stations.latitude + stations.height_m)
    remark = np.where(unplaced, "no position or height", stations.terrain_note)
    return frame(replace(stations, remark=remark), terrain_layout(isostasy))


def best_anomaly(stations: pd.DataFrame) -> tuple[str, str]:
    """The heading and the title of the complete Bouguer anomaly if most stations have it, else of the simple one."""
    mostly_complete = is_mostly_complete(stations.complete_bouguer_anomaly_mgal, stations.bouguer_anomaly_mgal)
    best = Stations.complete_bouguer_anomaly_mgal if mostly_complete else Stations.bouguer_anomaly_mgal
    return best.heading, TITLES[best.heading]


def facts(settings: Settings, stations: pd.DataFrame) -> dict[str, str]:
    """What a reader of an exported table needs in order to use it."""
    datums = {"sea": "above sea level", "ellipsoid": "above the ellipsoid"}
    heights = " and ".join(text for name, text in datums.items() if (stations.height_datum == name).any())
    found = {"height_datum": heights or "no heights"}
    if "gravity_datum" in stations and len(stations):
        found["gravity_datum"] = stations.gravity_datum.iloc[0].replace(ABSOLUTE, "that of the known bases")
        found["corrections"] = f"tide {settings.reading.tide}, drift {settings.network.drift}"
    used = settings.anomaly
    found["reduction"] = (
        f"{used.standard} formulas, normal gravity {used.normal.upper()}, density {used.density:g} kg/m3"
    )
    return found | {"software": f"fieldgrav {__version__}"}
