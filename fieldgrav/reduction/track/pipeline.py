"""Reducing the record of a ship or an aircraft, a row per fix."""

from typing import NamedTuple

import numpy as np

from fieldgrav.adjustment.track import lines
from fieldgrav.arrays import Array, Columns, changes, first_known, spans, take
from fieldgrav.corrections.bouguer import reduction_terms
from fieldgrav.corrections.eotvos import eotvos_correction, velocity
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.corrections.tide import earth_tide
from fieldgrav.errors import DataError, some, warn
from fieldgrav.files.tables.times import iso, parse_moment
from fieldgrav.geodesy import MGAL, SEA_WATER, cartesian, wrap
from fieldgrav.reduction.anomalies import is_absolute
from fieldgrav.reduction.land.calibrate import periods
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot

_FILTERED = (
    "reading_mgal",
    "eotvos_mgal",
    "eotvos_applied_mgal",
    "vertical_acceleration_mgal",
    "free_air_mgal",
    "normal_gravity_mgal",
    "slab_mgal",
    "curvature_mgal",
)
_STILL_SECONDS = 600.0


class Tie(NamedTuple):
    time: float
    gravity: float
    reading: float | None = None


def still_readings(settings: Settings, tz: str | None = None) -> list[Tie]:
    ties = []
    for text in settings.still:
        time, *numbers = text.split(",")
        try:
            values = [float(number) for number in numbers]
        except ValueError:
            values = []
        if len(values) not in (1, 2) or not np.isfinite(values).all():
            raise DataError(f"the still reading {text!r} is not TIME,GRAVITY or TIME,GRAVITY,READING. Give it so")
        ties.append(Tie(parse_moment(time, tz, "the still reading's time"), *values))
    return ties


def line_samples(snapshot: Snapshot, meter: str | None = None) -> Columns:
    samples = snapshot.tables["samples"]
    samples = take(samples, (samples["kind"] != "aliod") & ((samples["meter"] == meter) | (meter is None)))
    if len(names := sorted(set(samples["meter"]))) > 1:
        raise DataError(f"there are lines of {some(names)}. Choose one with --meter")
    samples = take(samples, np.argsort(samples["time"], kind="stable"))
    return take(samples, changes(samples["time"]))


def reduce_track(snapshot: Snapshot, settings: Settings, samples: Columns, ties: list[Tie]) -> Columns:
    time, stretch = samples["time"], lines.stretches(samples["time"])
    usual = float(np.median(np.diff(time))) if len(time) > 1 else np.inf
    length = (120.0 if usual < 30 else 0.0) if settings.filter_seconds is None else settings.filter_seconds
    track = _navigation(samples, snapshot.tables["fixes"], stretch)
    speed = np.hypot(track["east"], track["north"])
    flying = settings.platform == "aircraft" or (
        settings.platform == "auto" and np.sum(speed > 25) > 0.2 * np.sum(speed > 1)
    )
    if flying and np.isnan(track["height_m"]).all():
        raise DataError(
            "an aircraft's line needs heights. Add a height column or its NMEA log, or give --platform ship"
        )
    height = track["height_m"] = track["height_m"] if flying else np.zeros(len(time))
    included = samples["eotvos_included"] == 1
    track["eotvos_mgal"] = eotvos_correction(track["latitude"], track["east"], track["north"], height)
    track["eotvos_applied_mgal"] = np.where(included, 0, track["eotvos_mgal"])
    # An aircraft's depth is that of the sea beneath it, if any; the air between holds no slab.
    track |= reduction_terms(track["latitude"], height, settings.density, settings.standard, settings.normal)
    water = reduction_terms(
        track["latitude"],
        0 * height,
        settings.density,
        settings.standard,
        layer=samples["depth"],
        layer_density=SEA_WATER,
    )
    track |= {name: water[name] + 0 * samples["depth"] for name in ("slab_mgal", "curvature_mgal")}
    track |= {name: np.zeros(len(time)) for name in ("vertical_acceleration_mgal", "tide_mgal")}
    track |= {
        "reading_mgal": samples["value"] * _scale(snapshot, samples),
        "turn": np.zeros(len(time), bool),
        "gap": np.zeros(len(time), bool),
    }
    still = track["reading_mgal"].copy()
    for span in spans(stretch):
        _filter_stretch(take(track, span), time[span], length, settings.lag, bool(flying))
    if settings.tide != "none" and (placed := np.isfinite(track["latitude"]) & (samples["kind"] != "m77t")).any():
        model = longman_tide if settings.tide == "longman" else earth_tide
        track["tide_mgal"][placed] = model(time[placed], track["latitude"][placed], track["longitude"][placed])
    track["tie_mgal"] = _tie(time, still, track["tide_mgal"], ties)
    added = ("reading_mgal", "tie_mgal", "tide_mgal", "eotvos_applied_mgal", "vertical_acceleration_mgal")
    track["gravity_mgal"] = np.sum([track[name] for name in added], axis=0)
    anomaly = track["gravity_mgal"] - track["normal_gravity_mgal"] + track["free_air_mgal"] + track["atmosphere_mgal"]
    if not is_absolute(track["gravity_mgal"]) and np.isfinite(anomaly).any():
        sound = np.isfinite(anomaly) & ~track["gap"]
        first = int(np.argmax(sound if sound.any() else np.isfinite(anomaly)))
        anomaly = anomaly - anomaly[first]
        warn(f"no still-reading tie: anomalies are relative to the fix at {iso(time[first])}. Give one with --still")
    return track | {
        "time": time,
        "line": np.where(samples["line"] != "", samples["line"], _line_numbers(track["turn"], stretch)),
        "speed_m_s": speed.round(4),
        "course_deg": np.degrees(np.arctan2(track["east"], track["north"])) % 360,
        "depth_m": samples["depth"],
        "free_air_anomaly_mgal": anomaly,
        "bouguer_anomaly_mgal": anomaly + track["slab_mgal"] + track["curvature_mgal"],
        "file_eotvos_mgal": samples["file_eotvos"],
        "file_free_air_anomaly_mgal": samples["file_free_air"],
        "stretch": stretch,
    }


def _filter_stretch(own: Columns, time: Array, length: float, lag: float, flying: bool) -> None:
    """In place, on views of the track's columns."""
    if lag:
        own["reading_mgal"][:] = np.interp(time + lag, time, own["reading_mgal"], np.nan, np.nan)
    if flying:
        own["vertical_acceleration_mgal"][:] = -MGAL * lines.vertical_acceleration(time, own["height_m"])
    summed = np.isfinite(sum(own[name] for name in _FILTERED[:6]))
    for name in _FILTERED:
        # Terms that cancel must pass through the very same window.
        smoothed = lines.smooth(time, np.where(summed | ~summed.any(), own[name], np.nan), length)
        own[name][:] = first_known(smoothed, own[name])
    own["turn"][:] = lines.turning(time, own["east"], own["north"], length)
    edge = time[summed] if summed.any() else time
    own["gap"][:] = (time - edge[0] <= length / 2) | (edge[-1] - time <= length / 2)


def crossovers(track: Columns) -> Columns:
    """Second passage less first, wherever two straight and sound stretches cross."""
    anomaly, time = track["free_air_anomaly_mgal"], track["time"]
    sound = np.isfinite(anomaly) & ~track["turn"] & ~track["gap"] & (track["speed_m_s"] > 0.3)
    usable = sound[:-1] & sound[1:] & (np.diff(track["stretch"]) == 0)
    first, second = lines.crossings(cartesian(track["latitude"], track["longitude"]), usable, time, 60.0)

    def at(where: Array, values: Array) -> Array:
        row = np.clip(where.astype(int), 0, max(len(values) - 2, 0))
        step = values[row + 1] - values[row]
        return values[row] + (where - row) * (wrap(step) if values is track["longitude"] else step)

    return {
        "latitude": at(first, track["latitude"]),
        "longitude": wrap(at(first, track["longitude"])),
        "line_a": track["line"][first.round().astype(int)],
        "line_b": track["line"][second.round().astype(int)],
        "time_a": at(first, time).round(),
        "time_b": at(second, time).round(),
        "free_air_anomaly_a_mgal": at(first, anomaly),
        "difference_mgal": at(second, anomaly) - at(first, anomaly),
    }


def _navigation(samples: Columns, fixes: Columns, stretch: Array) -> Columns:
    """Positions and velocities: from the NMEA log where it covers a sample, else from the samples' own."""
    time, course = samples["time"], np.radians(samples["course"])
    track = {
        "latitude": samples["latitude"].copy(),
        "longitude": wrap(samples["longitude"]).copy(),
        "height_m": samples["height"].copy(),
    }
    track |= {"east": samples["speed"] * np.sin(course), "north": samples["speed"] * np.cos(course)}
    if len(fixes["time"]) > 1:
        fixes = take(fixes, np.argsort(fixes["time"]))
        fixes = take(fixes, changes(fixes["time"]))
        for own in (take(fixes, span) for span in spans(lines.stretches(fixes["time"]))):
            rows = slice(np.searchsorted(time, own["time"][0]), np.searchsorted(time, own["time"][-1], "right"))
            east, north = velocity(own["time"], own["latitude"], own["longitude"], np.nan_to_num(own["altitude"]))
            values = {
                "latitude": own["latitude"],
                "longitude": np.unwrap(own["longitude"], period=360),
                "height_m": own["altitude"],
                "east": east,
                "north": north,
            }
            for name, series in values.items():
                track[name][rows] = first_known(np.interp(time[rows], own["time"], series), track[name][rows])
        track["longitude"] = wrap(track["longitude"])
    placed = np.flatnonzero(np.isfinite(track["latitude"] + track["longitude"]))
    if not len(placed):
        raise DataError("the line has no positions. Add latitude and longitude columns, or its NMEA log with --nav")
    for part in (placed[span] for span in spans(lines.stretches(time[placed]) + stretch[placed])):
        east, north = velocity(
            time[part], track["latitude"][part], track["longitude"][part], np.nan_to_num(track["height_m"][part])
        )
        track["east"][part], track["north"][part] = (
            first_known(track["east"][part], east),
            first_known(track["north"][part], north),
        )
    return track


def _scale(snapshot: Snapshot, samples: Columns) -> Array:
    scale = np.ones(len(samples["time"]))
    for start, end, items in periods(snapshot.state.meters.get(samples["meter"][0], {})):
        scale[(samples["time"] >= start) & (samples["time"] < end)] = items.get("scale", 1.0) * (
            items.get("constant") or 1.0
        )
    return scale


def _tie(time: Array, reading: Array, tide: Array, ties: list[Tie]) -> Array:
    """What brings a reading to absolute gravity; it changes evenly between ties, which is the drift."""
    offsets = {}
    for tie in ties:
        near = (np.abs(time - tie.time) <= _STILL_SECONDS / 2) & np.isfinite(reading)
        if tie.reading is not None:
            offsets[tie.time] = tie.gravity - tie.reading - (tide[near].mean() if near.any() else 0)
        elif near.any():
            offsets[float(time[near].mean())] = tie.gravity - (reading + tide)[near].mean()
        else:
            raise DataError(
                f"the record has no reading within 5 minutes of the tie at {iso(tie.time)}. "
                "Give it as TIME,GRAVITY,READING"
            )
    if len(offsets) == 1:
        warn("one tie gives no drift. Add a still reading at the other end")
    return np.interp(time, *np.array(sorted(offsets.items())).T) if offsets else np.zeros(len(time))


def _line_numbers(turn: Array, stretch: Array) -> Array:
    number = np.cumsum(changes(turn, stretch) & ~turn)
    return np.where(turn, "", number.astype(str)).astype(object)
