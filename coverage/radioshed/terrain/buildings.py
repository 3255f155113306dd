"""Footprints or street blocks round a site, and how much of each path lies inside them."""

import hashlib
import math
import threading
from functools import lru_cache
from typing import Any

import numpy as np
from affine import Affine

from radioshed.arrays import Floats, Integers
from radioshed.errors import FILTERS_LOCK
from radioshed.jit import kernel
from radioshed.propagation.lee.microcell import ENDS_AT_M
from radioshed.propagation.paths import Paths
from radioshed.terrain.geodesy import east_north_m

CELL_M = 1.0
REACH_CELLS = math.ceil(ENDS_AT_M / CELL_M) + 2
WHOLLY_BUILT = 250  # a cell's value for a built share of 1


@kernel
def _blockage(
    built: Integers, azimuth_rad: Floats, paths: Paths, running_m: Floats, blockage_m: Floats
) -> None:
    for ray in range(len(azimuth_rad)):
        receivers = range(paths.first_rx[ray], paths.first_rx[ray + 1])
        cells = 0
        for rx in receivers:
            cells = max(cells, int(min(paths.rx_distance_m[rx], ENDS_AT_M) / CELL_M) + 1)
        east, south = math.sin(azimuth_rad[ray]), -math.cos(azimuth_rad[ray])
        inside_m, on_own_roof = 0.0, True
        for step in range(cells):
            running_m[step] = inside_m
            row, col = REACH_CELLS + (step + 0.5) * south, REACH_CELLS + (step + 0.5) * east
            share = built[int(row), int(col)] / WHOLLY_BUILT
            on_own_roof = on_own_roof and share == 1
            if not on_own_roof:
                inside_m += share * CELL_M
        for rx in receivers:
            blockage_m[rx] = running_m[int(min(paths.rx_distance_m[rx], ENDS_AT_M) / CELL_M)]


class Footprints:
    """Drawn on a fine grid of their own, centred on the site, where geodesics are straight.

    Each polygon's z is its built share. Where they overlap, the greatest counts.
    """

    def __init__(self, polygons: Any, lat: float, lon: float) -> None:
        self._polygons, self._lat, self._lon = polygons, lat, lon
        self._built: Integers | None = None

    def digest(self) -> str:
        import shapely

        return hashlib.sha256(b"".join(sorted(shapely.to_wkb(self._polygons)))).hexdigest()

    def drawn(self) -> "Footprints":
        """A copy that holds its own drawing, for use beside other sites' in threads."""
        own = Footprints(self._polygons, self._lat, self._lon)
        with _DRAWING:
            own._built = _drawn(self)
        return own

    def _to_cells(self, lonlat: Floats) -> Floats:
        east_m, north_m = east_north_m(self._lat, self._lon, *lonlat.T.copy())
        return REACH_CELLS + np.column_stack([east_m, -north_m]) / CELL_M

    def draw(self) -> Integers:
        import shapely
        from rasterio.features import rasterize

        shares = shapely.get_z(shapely.get_point(shapely.get_exterior_ring(self._polygons), 0))
        order = np.argsort(shares)
        outlines = shapely.transform(self._polygons[order], self._to_cells)
        shapes = zip(outlines, np.round(shares[order] * WHOLLY_BUILT), strict=True)
        size = 2 * REACH_CELLS
        with FILTERS_LOCK:
            return rasterize(shapes, (size, size), transform=Affine.identity(), dtype=np.uint8)

    def blockage_m(self, azimuth_deg: Floats, paths: Paths) -> Floats:
        """Within the first mile. The building that the mast stands on does not count."""
        blockage_m = np.empty(len(paths.rx_distance_m), np.float32)
        built = self.drawn()._built if self._built is None else self._built
        assert built is not None
        _blockage(built, np.radians(azimuth_deg), paths, np.empty(REACH_CELLS), blockage_m)
        return blockage_m


# One drawing is kept, so memory does not grow with the sites.
_drawn = lru_cache(maxsize=1)(Footprints.draw)
_DRAWING = threading.Lock()
