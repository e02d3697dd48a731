"""The tables of `reduce --show`: what the adjustment says of loops, meters, occupations and the whole."""

import numpy as np
import pandas as pd

from fieldgrav.adjustment.network import statistics
from fieldgrav.arrays import changes, no_text
from fieldgrav.reduction.land.closure import Closures, closures
from fieldgrav.reduction.output.frames import empty_frame, frame
from fieldgrav.reduction.result import Reduction
from fieldgrav.typed_table import COUNT, FLAG, NUMBER, RATIO, TEXT, TIME, Column, TypedTable, column


class LoopRows(TypedTable):
    """A row for each loop."""

    loop: Column = column(NUMBER, "Counted from 1, meter by meter.")
    meter: Column = column(TEXT, "The meter's name.")
    base: Column = column(TEXT, "The station at which it starts.")
    end_station: Column = column(TEXT, "The station at which it ends.")
    start: Column = column(TIME, "The middle of the first occupation.")
    end: Column = column(TIME, "The middle of the last.")
    hours: Column = Closures.hours
    stations: Column = column(COUNT, "Occupations other than those of the bases at its ends.")
    closed: Column = Closures.closed
    misclosure_mgal: Column = Closures.misclosure_mgal
    drift_mgal_h: Column = Closures.drift_mgal_h
    tare_mgal: Column = column("mGal", "The size of the tares marked in it.")


class MeterRows(TypedTable):
    """A row for each meter."""

    meter: Column = column(TEXT, "The meter's name.")
    scale: Column = column(RATIO, "What its readings are multiplied by: the stated scale times any estimated one.")
    scale_sd: Column = column(RATIO, "The SD of an estimated scale.")
    readings: Column = column(COUNT, "Its readings that count.")
    occupations: Column = column(COUNT, "The occupations that they make.")
    rms_residual_mgal: Column = column("mGal", "The root mean square of their residuals.")
    variance_factor: Column = column(RATIO, "Its variance over the one expected of it.")
    remark: Column = column(TEXT, "Why the scale has no SD.")


class ResidualRows(TypedTable):
    """A row for each occupation."""

    station: Column = column(TEXT, "The station's name.")
    time: Column = column(TIME, "The start of the first reading.")
    meter: Column = column(TEXT, "The meter's name.")
    loop: Column = column(NUMBER, "The loop that it is in, if any.")
    readings: Column = column(COUNT, "How many readings it is the mean of.")
    observed_mgal: Column = column("mGal", "The mean of the corrected readings.")
    drift_mgal: Column = column("mGal", "The correction for the drift since the run began.")
    residual_mgal: Column = column("mGal", "Observed less fitted.")
    sd_mgal: Column = column("mGal", "The SD that it has in the adjustment.")
    redundancy: Column = column(RATIO, "The share of an error here that shows in the residual; 0 if nothing checks it.")
    tau: Column = column(RATIO, "Pope's τ: the residual over its own SD.")
    outlier: Column = column(FLAG, "It fails the τ test.")
    weight: Column = column(RATIO, "What `robust` multiplied its weight by.")


class StatisticsRows(TypedTable):
    """One row for the whole adjustment."""

    occupations: Column = column(COUNT, "How many there are.")
    degrees_of_freedom: Column = column(RATIO, "The sum of the redundancies.")
    variance_factor: Column = column(RATIO, "The variance that the residuals show, over the one expected.")
    chi_square_low: Column = column(RATIO, "The least variance factor that passes the χ² test.")
    chi_square_high: Column = column(RATIO, "The greatest.")
    chi_square_test: Column = column(TEXT, "passed, too high, too low, or no redundancy.")
    tau_limit: Column = column(RATIO, "The largest τ that passes.")


def loop_table(result: Reduction) -> pd.DataFrame:
    if not result.network:
        return empty_frame(LoopRows)
    loops = closures(result)
    first, last = result.visits.take(loops.first), result.visits.take(loops.last)
    offset = result.network.visits.offset
    rows = LoopRows(
        loop=np.arange(len(loops)) + 1,
        meter=result.meters[first.meter],
        base=result.stations.station[first.station],
        end_station=result.stations.station[last.station],
        start=first.time.round(),
        end=last.time.round(),
        hours=loops.hours.round(4),
        stations=loops.last - loops.first - loops.closed,
        closed=loops.closed,
        misclosure_mgal=loops.misclosure_mgal,
        drift_mgal_h=loops.drift_mgal_h,
        tare_mgal=np.where(first.level == last.level, np.nan, offset[loops.last] - offset[loops.first]),
    )
    return frame(rows)


def meter_table(result: Reduction) -> pd.DataFrame:
    if not result.network:
        return empty_frame(MeterRows)
    visits, meters = result.visits, result.network.meters
    occupations = np.bincount(visits.meter)
    last_of_meter = np.roll(changes(visits.meter), -1)
    stated_scale = result.readings.scale[visits.row[last_of_meter]]
    remark = no_text(len(meters))
    remark[np.isnan(meters.scale_sd)] = "scale not estimated"
    remark[meters.held] = "the data cannot determine the scale"
    rows = MeterRows(
        meter=result.meters,
        scale=stated_scale * meters.scale,
        scale_sd=stated_scale * meters.scale_sd,
        readings=np.bincount(visits.meter, visits.count).astype(int),
        occupations=occupations,
        rms_residual_mgal=np.sqrt(np.bincount(visits.meter, result.network.visits.residual**2) / occupations),
        variance_factor=meters.variance_factor.round(4),
        remark=remark,
    )
    return frame(rows)


def residual_table(result: Reduction) -> pd.DataFrame:
    """A block of unknowns that declares a column gets it at the end."""
    if not result.network:
        return empty_frame(ResidualRows)
    network, visits = result.network, result.visits
    rows = ResidualRows(
        station=result.stations.station[visits.station],
        time=result.readings.time[visits.row],
        meter=result.meters[visits.meter],
        loop=np.where(visits.loop < 0, np.nan, visits.loop + 1),
        readings=visits.count,
        observed_mgal=visits.value,
        drift_mgal=-network.visits.drift,
        residual_mgal=network.visits.residual,
        sd_mgal=network.visits.sd,
        redundancy=network.visits.redundancy.round(6),
        tau=statistics.tau(network).round(3),
        outlier=statistics.fails_tau(network, result.settings.check.significance),
        weight=network.visits.weight.round(6),
    )
    of_blocks = {block.column: -found.effect for block, found in network.estimates.items() if block.column}
    return frame(rows, extra=of_blocks).astype({ResidualRows.loop.heading: "Int64"})


def statistics_table(result: Reduction) -> pd.DataFrame:
    if not result.network:
        return empty_frame(StatisticsRows)
    network, significance = result.network, result.settings.check.significance
    low, high, outcome = np.nan, np.nan, "no redundancy"
    if np.isfinite(network.variance_factor):
        low, high = statistics.chi_square_limits(network.freedom, significance)
        outcome = "passed"
        if not low <= network.variance_factor <= high:
            outcome = "too high" if network.variance_factor > high else "too low"
    tau_limit = statistics.tau_limit(network, significance)
    row = StatisticsRows(
        occupations=np.array([len(result.visits)]),
        degrees_of_freedom=np.array([round(network.freedom, 1)]),
        variance_factor=np.array([network.variance_factor]),
        chi_square_low=np.array([low]),
        chi_square_high=np.array([high]),
        chi_square_test=np.array([outcome], object),
        tau_limit=np.array([tau_limit if np.isfinite(tau_limit) else np.nan]),
    )
    return frame(row).round(4)
