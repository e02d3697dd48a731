"""Terrain corrections from a set of DEMs. Each serves a ring around the station, the finest innermost."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fieldgrav.arrays import Array, Columns, Progress, no_progress
from fieldgrav.corrections.terrain import effects, kernel
from fieldgrav.corrections.terrain.pyramid import LEVELS
from fieldgrav.errors import DataError
from fieldgrav.files.grids.dem import Mosaic, open_mosaics
from fieldgrav.geodesy import CAP_RADIUS, SLAB
from fieldgrav.reduction.terrain.ground import Ground
from fieldgrav.reduction.terrain.haste import alone, shared_radius, unless_hurried
from fieldgrav.survey.settings import Settings

_MOST_CELLS = 3000
"""Farther away than this many cells, a DEM is averaged to cells four times as wide."""
_GROUP_CELLS, _SPARE_CELLS = 4000, 250
_VOID_LIMIT = 0.05
"""mGal. Where voids could hide more than this, no correction is given."""
_SUMS = ("rock", "water", "doubt", "void", "ground", "cell")


@dataclass
class _Layer:
    mosaic: Mosaic
    factor: int
    ground: Ground | None = None
    box: tuple[float, ...] = (0, 0, 0, 0)

    @property
    def cell(self) -> float:
        return self.mosaic.cell * self.factor


@dataclass
class TerrainModel:
    """Keeps its last window and every sum, which depend on neither density nor gravity."""

    settings: Settings
    paths: tuple[str, ...]
    summed: int = 0
    """How many stations have been summed."""
    _reaches: dict[tuple[float, ...], Array] = field(default_factory=dict)
    _sums: dict[tuple[float, ...], Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._limit = self.settings.radius or CAP_RADIUS
        self._layers = []
        for mosaic in open_mosaics(self.paths, self.settings.dem_crs):
            coarsenings = max(math.ceil(math.log(self._limit / (_MOST_CELLS * mosaic.cell), 4)), 0)
            self._layers += [_Layer(mosaic, 4**step) for step in range(coarsenings + 1)]
        self._layers.sort(key=lambda layer: layer.cell)

    def corrections(self, places: Columns, settings: Settings, progress: Progress = no_progress) -> Columns:
        """For places with latitude, longitude, height_m and inner_m, all known."""
        rings, radius = self._rings(places, progress)
        if settings.inner >= radius:
            raise DataError(f"the inner radius is not inside the outer one, {radius:.0f} m. Give a smaller --inner")
        reach, short = rings[:, -1], rings[:, -1] < radius
        columns = [places[name].tolist() for name in ("latitude", "longitude", "height_m", "inner_m")]
        keys = list(zip(*columns, [radius] * len(reach), strict=True))
        new = np.array([key not in self._sums for key in keys], bool) & ~short
        if new.any():
            if not self.summed:
                unless_hurried()
            with alone():
                sums = self._sum(places, np.where(new[:, None], np.minimum(rings, radius), 0), progress)
            self._sums.update({keys[row]: sums[row] for row in np.flatnonzero(new)})
            self.summed += int(new.sum())
        blank = np.full(len(_SUMS), np.nan)
        rock, water, doubt, void, ground, cell = np.reshape(
            [self._sums.get(key, blank) for key in keys], (-1, len(_SUMS))
        ).T
        doubt, above = doubt * settings.density, places["height_m"] - ground
        note = np.full(len(reach), "", object)
        for row in np.flatnonzero(np.abs(above) > 3 + 0.4 * cell):
            note[row] = f"the station is {abs(above[row]):.0f} m {'above' if above[row] > 0 else 'below'} the DEM; "
        for row in np.flatnonzero(np.isfinite(void)):
            outcome = "so no terrain correction" if doubt[row] > _VOID_LIMIT else "interpolated"
            note[row] += f"DEM void {void[row]:.0f} m away could hide {doubt[row]:.3f} mGal, {outcome}; "
        for row in np.flatnonzero(short):
            note[row] = (
                f"the DEM reaches only {reach[row]:.0f} m of {radius:.0f} m" if reach[row] else "outside the DEM"
            )
        usable = np.where(short | (doubt > _VOID_LIMIT), np.nan, 1.0)
        found = {
            "per_density": rock * usable,
            "water_mgal": water * usable,
            "terrain_radius_m": radius * usable,
            "dem_height_m": ground,
            "terrain_note": np.array([text.rstrip("; ") for text in note], object),
        }
        if settings.isostasy:
            with alone():
                found["isostatic_mgal"] = self._isostasy(places, rings, radius, settings) * usable
        return found

    def gradients(self, places: Columns, settings: Settings) -> Array:
        """The terrain's Wzx, Wzy, WΔ and 2Wxy at beam height, in eötvös."""
        rings, radius = self._rings(places, no_progress)
        total = np.where(rings[:, -1:] < radius, np.nan, np.zeros(4))
        smooth = settings.surface == "smooth"
        for ground, rows, sites in self._parts(places, np.minimum(rings, radius)):
            rock = effects.gradient_effect(ground.heights, sites, settings.beam_height, smooth)
            total[rows] += settings.density * rock
            for density, surface in ground.waters:
                total[rows] += density * (
                    effects.gradient_effect(surface.heights, sites, settings.beam_height, smooth) - rock
                )
        return total

    def _rings(self, places: Columns, progress: Progress) -> tuple[Array, float]:
        """For each station the radius out to which each layer serves it, and the radius for all."""
        keys = list(zip(places["latitude"].tolist(), places["longitude"].tolist(), strict=True))
        if new := [key for key in dict.fromkeys(keys) if key not in self._reaches]:
            with alone():
                self._reaches.update(zip(new, self._new_rings(*np.array(new).T, progress=progress), strict=True))
        rings = np.reshape([self._reaches[key] for key in keys], (-1, len(self._layers) + 1))
        radius = float(rings[:, -1][rings[:, -1] > 0].min(initial=shared_radius() or self._limit))
        if self.settings.radius or radius == self._limit:
            return rings, self._limit
        unit = 10 ** (math.floor(math.log10(radius)) - 1)
        return rings, float(radius // unit * unit)

    def _new_rings(self, latitude: Array, longitude: Array, *, progress: Progress) -> Array:
        rings = np.zeros((len(latitude), len(self._layers) + 1))
        more: dict[int, Array] = {}
        for number, layer in enumerate(self._layers):
            progress("Reading the DEM", number, len(self._layers))
            enough = min(self._limit, _MOST_CELLS * layer.cell)
            own = np.zeros(len(latitude))
            wanted = np.flatnonzero((rings[:, number] < enough) & more.get(id(layer.mosaic), True))
            for ground, rows in self._windows(layer, latitude[wanted], longitude[wanted]):
                own[wanted[rows]] = ground.reach(latitude[wanted[rows]], longitude[wanted[rows]], enough)
            more[id(layer.mosaic)] = np.maximum(own, rings[:, number]) >= enough
            rings[:, number + 1] = np.maximum(rings[:, number], own * (own >= min(layer.cell, enough)))
        progress("Reading the DEM", 1, 1)
        return rings

    def _windows(self, layer: _Layer, latitude: Array, longitude: Array) -> Iterator[tuple[Ground, Array]]:
        """Groups of places near enough to share a window, each with its window."""
        column, row = layer.mosaic.pixels(latitude, longitude)
        on_tile = np.zeros(len(row), bool)
        for t in layer.mosaic.tiles:
            on_tile |= (row >= t.top) & (row <= t.top + t.rows) & (column >= t.left) & (column <= t.left + t.columns)
        if not len(inside := np.flatnonzero(on_tile)):
            return
        row, column, size = row[inside], column[inside], _GROUP_CELLS * layer.factor
        group = (row - row.min()) // size * 1e6 + (column - column.min()) // size
        for members in (np.flatnonzero(group == number) for number in np.unique(group)):
            i, j = row[members], column[members]
            east, north = layer.mosaic.local_maps(j[[i.argmin(), i.argmax()]], i[[i.argmin(), i.argmax()]])
            across, down = 1.1 * min(self._limit, _MOST_CELLS * layer.cell) / np.hypot(east, north)[:, :2].min(axis=0)
            across = min(across, 8 * _MOST_CELLS * layer.factor)
            box = np.array([i.min() - down, i.max() + down, j.min() - across, j.max() + across])
            outward = np.array([-1, 1, -1, 1])
            if layer.ground is None or ((box - layer.box) * outward > 0).any():
                unless_hurried()
                layer.ground = None
                layer.box = tuple(box + outward * _SPARE_CELLS * layer.factor)
                covered = layer.mosaic.covered(*layer.box)
                assert covered
                layer.ground = Ground(layer.mosaic, layer.factor, covered, self.settings)
            yield layer.ground, inside[members]

    def _parts(self, places: Columns, rings: Array) -> Iterator[tuple[Ground, Array, effects.Sites]]:
        for number, layer in enumerate(self._layers):
            inner = np.maximum(rings[:, number], places["inner_m"])
            outer = rings[:, number + 1]
            wanted = np.flatnonzero(outer > inner)
            for ground, rows in self._windows(layer, places["latitude"][wanted], places["longitude"][wanted]):
                rows = wanted[rows]
                latitude, longitude, height = (places[name][rows] for name in ("latitude", "longitude", "height_m"))
                yield ground, rows, ground.sites(latitude, longitude, height, inner[rows], outer[rows])

    def _sum(self, places: Columns, rings: Array, progress: Progress) -> Array:
        sums = np.tile([0, 0, 0, np.inf, np.nan, np.nan], (len(rings), 1))
        rock, water, doubt, void, height, cell = sums.T
        how = (self.settings.surface == "smooth", self.settings.accuracy)
        done = 0
        total = int((np.diff(rings) > 0).sum())

        def advance(count: int) -> None:
            nonlocal done
            progress("Terrain", done := done + count, total)

        for ground, rows, sites in self._parts(places, rings):
            own = effects.terrain_effect(ground.rock, sites, *how, advance)
            rock[rows] += own
            for density, surface in ground.waters:
                water[rows] += density * (effects.terrain_effect(surface, sites, *how) - own)
            first = np.isnan(cell[rows])
            top = ground.waters[-1][1] if ground.waters else ground.rock
            height[rows[first]] = kernel.heights_at(top.heights, sites.column[first], sites.row[first])
            cell[rows[first]] = ground.mosaic.cell * ground.factor
            away = ground.void_distance(places["latitude"][rows], places["longitude"][rows], sites.outer.max())
            if (near := away < sites.outer).any():
                # Raising a void can lessen the sum as well as add to it, so level ground gives a floor.
                change = np.abs(effects.terrain_effect(ground.raised_voids, sites, *how) - own)
                doubt[rows] += near * np.maximum(change, SLAB * cell[rows] / 50 * (away < cell[rows]))
                void[rows[near]] = np.minimum(void[rows], away)[near]
        return sums

    def _isostasy(self, places: Columns, rings: Array, radius: float, settings: Settings) -> Array:
        """From the outermost layer alone: roots lie so deep that finer cells add nothing."""
        total = np.full(len(rings), np.nan)
        outermost = np.where(rings >= radius, radius, 0)
        for ground, rows, sites in self._parts(places | {"inner_m": np.zeros(len(rings))}, outermost):
            widest = min(settings.crust_thickness, radius) / 12 / (ground.mosaic.cell * ground.factor)
            level = int(np.clip(np.log2(widest), 0, LEVELS))
            bed = ground.rock.means(level)
            load = settings.density * bed + sum(density * (top.means(level) - bed) for density, top in ground.waters)
            contrast = settings.mantle_density - settings.density
            total[rows] = effects.airy_correction(load, 1 << level, sites, settings.crust_thickness, contrast)
        return total


_latest: dict[object, TerrainModel] = {}


def terrain_model(settings: Settings, paths: tuple[str, ...]) -> TerrainModel:
    """The model for these files and options, kept while neither changes."""
    own = {name: getattr(settings, name) for name in ("radius", "surface", "accuracy", "sea", "lake", "dem_crs")}
    key = *own.values(), paths, *((status.st_size, status.st_mtime_ns) for status in map(os.stat, paths))
    if not (model := _latest.get(key)):
        unless_hurried()
        _latest.clear()
        model = _latest[key] = TerrainModel(Settings(**own), paths)
    return model
