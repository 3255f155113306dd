"""Shaded relief under a map."""

import math

import numpy as np
from affine import Affine

from radioshed.arrays import Floats
from radioshed.terrain.grid import Grid
from radioshed.terrain.surface import Surface


def squared(grid: Grid, side: int) -> tuple[Grid, float]:
    """The same ground in pixels that are square on it, `side` along its longer edge."""
    lon, lat = map(float, grid.to_lonlat(grid.width / 2, grid.height / 2))
    size_m = np.multiply((grid.width, grid.height), grid.cell_m(lat, lon))
    pixel_m = float(size_m.max()) / side
    width, height = (max(round(side_m / pixel_m), 1) for side_m in size_m)
    a, _, c, _, e, f = grid.transform[:6]
    transform = Affine(a * grid.width / width, 0, c, 0, e * grid.height / height, f)
    return Grid(grid.crs, transform, height, width), pixel_m


def brightness(surface: Surface, grid: Grid, pixel_m: float) -> Floats:
    """Lit from the north-west, about 0.9 where level; gentle relief is exaggerated to show."""
    ground_m = surface.on(grid)
    if min(ground_m.shape) < 2:
        return np.ones_like(ground_m)
    south, east = np.gradient(ground_m, pixel_m)
    lit = np.asarray(east + south)
    lit[np.isnan(lit)] = 0
    spread = max(math.sqrt(float(np.mean(lit[::4, ::4] ** 2))), 0.03)
    return np.asarray(0.92 + 0.11 / spread * lit).clip(0.5, 1.1)
