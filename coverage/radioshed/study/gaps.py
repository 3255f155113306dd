"""Telling the user what the DEM left out of a map, and which tiles would fill it."""

import math
from collections.abc import Sequence

import numpy as np

from radioshed.arrays import Flags, Floats, Integers
from radioshed.engine.raster import LossRaster
from radioshed.errors import listing, warn
from radioshed.study.map_grid import Area
from radioshed.terrain.geodesy import Disc, bearing, tile_name, tiles_of, travel
from radioshed.terrain.grid import Grid
from radioshed.terrain.surface import Profiler, Surface

TOTAL_POINTS = 20_000
LEAST_POINTS = 100
PATHS_FOLLOWED = 32


def uncovered_tiles(surface: Surface, lons: Floats, lats: Floats) -> set[tuple[int, int]]:
    missing = ~surface.covers(lons, lats)
    return tiles_of(lons[missing], lats[missing])


def cure(tiles: set[tuple[int, int]]) -> str:
    names = listing((tile_name(*tile) for tile in sorted(tiles)), 40)
    where = f" for {names}" if tiles else ""
    return f"add terrain{where} with --dem, or add --missing-is-sea if it is sea"


class Gaps:
    def __init__(self, surface: Surface, grid: Grid) -> None:
        self._surface, self._grid = surface, grid
        self._tiles: set[tuple[int, int]] = set()
        self._blocked = False

    def note_blocked_paths(self, profiler: Profiler, raster: LossRaster) -> None:
        """Follow a few of the paths that met unknown ground, to learn where they met it."""
        rows, cols = np.divmod(np.flatnonzero(np.isnan(raster.loss_db)), raster.box.shape[1])
        if not len(rows):
            return
        self._blocked = True
        few = np.linspace(0, len(rows) - 1, PATHS_FOLLOWED).astype(int)
        ends = self._grid.crop(raster.box).to_lonlat(cols[few] + 0.5, rows[few] + 0.5)
        azimuth_deg, distance_m = bearing(profiler.lat, profiler.lon, *ends)
        along_m = distance_m[:, None] * np.linspace(0, 1, 200)
        points = travel(profiler.lat, profiler.lon, azimuth_deg[:, None], along_m)
        self._tiles |= uncovered_tiles(self._surface, *points)

    def report(self, discs: Sequence[Disc], area: Area | None, server: Integers) -> None:
        """Measured at points, because the ground that is missing may lie outside the grid."""
        count = max(TOTAL_POINTS // len(discs), LEAST_POINTS)
        wanted_m2 = missing_m2 = 0.0
        for disc in discs:
            scattered, rim = disc.scatter(count), disc.rim(min(count, 720))
            lons, lats = np.concatenate([scattered, rim], axis=1)
            point_m2 = np.where(np.arange(len(lons)) < count, math.pi * disc.radius_m**2 / count, 0)
            if area is not None:
                import shapely

                inside = shapely.contains_xy(area, lons, lats)
                lons, lats, point_m2 = lons[inside], lats[inside], point_m2[inside]
            missing = ~self._surface.covers(lons, lats)
            self._tiles |= tiles_of(lons[missing], lats[missing])
            if self._blocked:
                missing |= self._unserved(lons, lats, server)
            wanted_m2 += point_m2.sum()
            missing_m2 += point_m2[missing].sum()
        if self._tiles or self._blocked:
            share = missing_m2 / wanted_m2 if wanted_m2 else 0.0
            amount = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
            also = ", as is C/I wherever an interferer's path is not covered" * (
                self._blocked and len(discs) > 1
            )
            warn(
                f"the DEM does not cover {amount} of the ground within the radius, or the path "
                f"to it, so that is nodata{also}; {cure(self._tiles)}"
            )

    def _unserved(self, lons: Floats, lats: Floats, server: Integers) -> Flags:
        cols, rows = self._grid.to_pixels(lons, lats)
        rows, cols = rows.clip(0, self._grid.height - 1), cols.clip(0, self._grid.width - 1)
        unserved: Flags = server[rows.astype(int), cols.astype(int)] == 0
        return unserved
