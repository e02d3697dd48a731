"""Terrain sums over a set of DEMs. They depend on neither density nor gravity, so each is done once and kept."""

import contextlib
import math
import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldgrav.arrays import Array, Progress, no_progress
from fieldgrav.corrections.terrain import effects
from fieldgrav.corrections.terrain.geometry import heights_at
from fieldgrav.corrections.terrain.gradients import gradient_effect
from fieldgrav.corrections.terrain.pyramid import LEVELS
from fieldgrav.errors import DataError
from fieldgrav.files.grids.dem import open_mosaics
from fieldgrav.files.grids.grid_file import Note
from fieldgrav.files.grids.joining import join, notes_of
from fieldgrav.geodesy import CAP_RADIUS, SLAB
from fieldgrav.reduction.terrain.datum import Geoid
from fieldgrav.reduction.terrain.ground import Waters
from fieldgrav.reduction.terrain.hurry import Hurry, NotReady
from fieldgrav.reduction.terrain.layers import Layers, Points
from fieldgrav.survey.settings import TerrainSettings
from fieldgrav.typed_table import Column, TypedTable, column

_VOID_AT_THE_STATION = 1 / 50
"""A void under the station is at least as doubtful as a slab of this share of a cell's width."""
_BLOCKS_PER_DEPTH = 12
"""The load is averaged in blocks up to this many times narrower than its roots are deep."""
_BETWEEN_REPORTS = 5000
"""Stations."""


@dataclass(frozen=True)
class SumOptions:
    """The settings of the same names: all that a sum depends on besides the files and the place."""

    radius: float | None = None
    surface: str = "smooth"
    accuracy: str = "normal"
    dem_crs: str | None = None
    waters: Waters = Waters()  # noqa: RUF009
    geoid: Geoid | None = None


class Sums(TypedTable):
    """NaN for a place that the DEMs do not surround to the full radius."""

    rock: Column = column("mGal per kg/m³", "The terrain correction, without any water.")
    water: Column = column("mGal", "What the sea and lakes add to it.")
    doubt: Column = column("mGal per kg/m³", "What voids in the DEM could hide.")
    void: Column = column("m", "The distance to the nearest void; infinite if there is none.")
    ground: Column = column("m", "The DEM's height at the place.")
    cell: Column = column("m", "The width of the finest cells there.")


@dataclass(frozen=True)
class Coverage:
    """How far the DEMs surround some places."""

    rings: Array
    """As `Layers` has them."""
    radius: float
    """The radius that is summed, in metres."""

    @property
    def reach(self) -> Array:
        return self.rings[:, -1]

    @property
    def short(self) -> Array:
        return self.reach < self.radius


class TerrainModel:
    """Threads may share one. Looking up what has been summed never waits."""

    def __init__(self, paths: tuple[str, ...], options: SumOptions) -> None:
        self.summed = 0
        """How many stations have been summed."""
        self._options = options
        self._limit = options.radius or CAP_RADIUS
        mosaics = open_mosaics(paths, options.dem_crs, options.geoid, options.waters.sea)
        self.files = [tile.heights for mosaic in mosaics for tile in mosaic.tiles if not tile.is_copy]
        """The finest first."""
        self._dems = join(mosaics)
        self._layers = Layers(self._dems, self._limit, options.waters)
        self._rings: dict[tuple[float, ...], Array] = {}
        self._sums: dict[tuple[float, ...], Array] = {}
        self._lock = threading.RLock()

    def notes(self) -> list[Note]:
        """What has been done to the parts of the files that were read."""
        return notes_of(self._dems)

    def coverage(self, points: Points, progress: Progress = no_progress, hurry: Hurry | None = None) -> Coverage:
        """Unless a radius is set, it is the largest that all places on the DEMs have, to two figures."""
        keys = list(zip(points.latitude.tolist(), points.longitude.tolist(), strict=True))
        new = [key for key in dict.fromkeys(keys) if key not in self._rings]
        if new:
            latitude, longitude = np.array(new).T
            with self._alone(hurry):
                self._rings.update(zip(new, self._layers.rings(latitude, longitude, progress, hurry), strict=True))
        rings = np.reshape(_looked_up(self._rings, keys, np.zeros(0), progress), (-1, len(self._layers) + 1))
        reach = rings[:, -1]
        most = hurry.radius if hurry and hurry.radius else self._limit
        radius = float(reach[reach > 0].min(initial=most))
        if self._options.radius or radius == self._limit:
            return Coverage(rings, self._limit)
        second_figure = 10 ** (math.floor(math.log10(radius)) - 1)
        return Coverage(rings, float(radius // second_figure * second_figure))

    def sums(
        self, points: Points, coverage: Coverage, progress: Progress = no_progress, hurry: Hurry | None = None
    ) -> Sums:
        parts = (points.latitude, points.longitude, points.height_m, points.inner_m)
        keys = list(zip(*(part.tolist() for part in parts), [coverage.radius] * len(points), strict=True))
        is_new = np.array([key not in self._sums for key in keys], bool) & ~coverage.short
        if is_new.any():
            if hurry and not self.summed:  # The first sum compiles the code.
                raise NotReady
            rings = np.minimum(coverage.rings[is_new], coverage.radius)
            with self._alone(hurry):
                fresh = self._sum(points.take(is_new), rings, progress, hurry)
            as_rows = np.column_stack(list(Sums.columns_of(fresh).values()))
            self._sums.update(zip((keys[row] for row in np.flatnonzero(is_new)), as_rows, strict=True))
            self.summed += len(fresh)
        unknown = np.full(len(Sums.declared), np.nan)
        as_rows = np.reshape(_looked_up(self._sums, keys, unknown, progress), (-1, len(unknown)))
        return Sums(**dict(zip(Sums.declared, as_rows.T, strict=True)))

    def isostasy(
        self, points: Points, coverage: Coverage, density: float, crust: float, mantle: float, hurry: Hurry | None
    ) -> Array:
        """The Airy correction in mGal, for a `crust` that many metres thick over a `mantle` of that density.

        It comes from the outermost layer alone: roots lie so deep that finer cells add nothing.
        """
        correction = np.full(len(points), np.nan)
        outermost = np.where(coverage.rings >= coverage.radius, coverage.radius, 0)
        from_the_centre = replace(points, inner_m=np.zeros(len(points)))
        with self._alone(hurry):
            for ground, rows, sites in self._layers.parts(from_the_centre, outermost, hurry):
                widest = min(crust, coverage.radius) / _BLOCKS_PER_DEPTH / ground.cell
                level = int(np.clip(np.log2(widest), 0, LEVELS))
                bed = ground.rock.means(level)
                load = density * bed + sum(water * (top.means(level) - bed) for water, top in ground.waters)
                correction[rows] = effects.airy_correction(load, 2**level, sites, crust, mantle - density)
        return correction

    def gradients(self, points: Points, density: float, beam_height: float) -> Array:
        """The terrain's Wzx, Wzy, WΔ and 2Wxy at beam height, in eötvös, a row for each point."""
        coverage, smooth = self.coverage(points), self._options.surface == "smooth"
        total = np.zeros((len(points), 4))
        total[coverage.short] = np.nan
        with self._alone(None):
            for ground, rows, sites in self._layers.parts(points, np.minimum(coverage.rings, coverage.radius)):
                rock = gradient_effect(ground.heights, sites, beam_height, smooth)
                total[rows] += density * rock
                for water, top in ground.waters:
                    total[rows] += water * (gradient_effect(top.heights, sites, beam_height, smooth) - rock)
        return total

    @contextlib.contextmanager
    def _alone(self, hurry: Hurry | None) -> Iterator[None]:
        """One thread at a time moves the windows."""
        if not self._lock.acquire(blocking=hurry is None):
            raise NotReady
        try:
            yield
        finally:
            self._lock.release()

    def _sum(self, points: Points, rings: Array, progress: Progress, hurry: Hurry | None) -> Sums:
        rock, water, doubt = np.zeros((3, len(points)))
        height, cell = np.full((2, len(points)), np.nan)
        void = np.full(len(points), np.inf)
        smooth, accuracy = self._options.surface == "smooth", self._options.accuracy
        done, total = 0, int((np.diff(rings) > 0).sum())

        def advance(count: int) -> None:
            nonlocal done
            done += count
            progress("Terrain", done, total)

        for ground, rows, sites in self._layers.parts(points, rings, hurry):
            own = effects.terrain_effect(ground.rock, sites, smooth, accuracy, advance)
            rock[rows] += own
            for density, surface in ground.waters:
                water[rows] += density * (effects.terrain_effect(surface, sites, smooth, accuracy) - own)

            finest = np.isnan(cell[rows])
            top = ground.waters[-1][1] if ground.waters else ground.rock
            height[rows[finest]] = heights_at(top.heights, sites.column[finest], sites.row[finest])
            cell[rows[finest]] = ground.cell

            away = ground.void_distance(points.latitude[rows], points.longitude[rows], sites.outer.max())
            near = away < sites.outer
            if near.any():
                change = np.abs(effects.terrain_effect(ground.raised_voids, sites, smooth, accuracy) - own)
                # Raising a void can lessen the sum as well as add to it, so level ground gives a floor.
                floor = np.where(away < cell[rows], SLAB * cell[rows] * _VOID_AT_THE_STATION, 0)
                doubt[rows[near]] += np.maximum(change, floor)[near]
                void[rows[near]] = np.minimum(void[rows], away)[near]
        return Sums(rock=rock, water=water, doubt=doubt, void=void, ground=height, cell=cell)


def _looked_up(
    kept: dict[tuple[float, ...], Array], keys: Sequence[tuple[float, ...]], otherwise: Array, progress: Progress
) -> Array:
    """The rows that are kept under these keys, one after another."""
    parts = [np.zeros(0)]
    for start in range(0, len(keys), _BETWEEN_REPORTS):
        progress("Terrain", start, len(keys))
        parts.append(np.concatenate([kept.get(key, otherwise) for key in keys[start : start + _BETWEEN_REPORTS]]))
    return np.concatenate(parts)


_latest: dict[object, TerrainModel] = {}


def terrain_model(
    paths: tuple[str, ...], settings: TerrainSettings, hurry: Hurry | None = None, geoid: Geoid | None = None
) -> TerrainModel:
    """The model for these files and settings, which is kept while neither changes."""
    waters = Waters(settings.sea, settings.lake)
    options = SumOptions(settings.radius, settings.surface, settings.accuracy, settings.dem_crs, waters, geoid)
    key = options, paths, *((status.st_size, status.st_mtime_ns) for status in map(os.stat, paths))
    model = _latest.get(key)
    if model is None:
        if hurry:
            raise NotReady
        _latest.clear()
        model = _latest[key] = TerrainModel(paths, options)
    return model


def require_room_for(inner: float, coverage: Coverage) -> None:
    if inner >= coverage.radius:
        raise DataError(
            f"the inner radius is not inside the outer one, {coverage.radius:.0f} m. Give a smaller --inner"
        )
