"""Where geodesics from one point run across a grid."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from radioshed.arrays import Floats
from radioshed.propagation.radio import EARTH_RADIUS_M
from radioshed.terrain.geodesy import travel
from radioshed.terrain.grid import Grid
from radioshed.terrain.sampling import Nodes

RAY_ERROR_CELLS = 0.01  # how far the straight piece between two nodes may leave the geodesic
MAX_NODE_SPACING_M = 5000.0
SOLVED_RAYS = 16
SERIES_ERROR_CELLS = 1e-5
MOST_KEPT_RAYS = 2048
Places = NDArray[np.complexfloating]  # column + i row


class Rays:
    """Round a circle, position is a short Fourier series in azimuth. So a few rays are solved
    exactly and give all others, unless a pole or the edge of a projection is near."""

    def __init__(self, grid: Grid, lat: float, lon: float, cell_m: float) -> None:
        self._grid, self._lat, self._lon = grid, lat, lon
        # In degrees a geodesic curves by about tan(latitude) / R; no usual projection is worse.
        curvature = 2 * max(math.tan(math.radians(min(abs(lat) + 1, 89.9))), 1) / EARTH_RADIUS_M
        spacing_m = math.sqrt(8 * RAY_ERROR_CELLS * cell_m / curvature)
        self._spacing_m = float(max(round(min(spacing_m, MAX_NODE_SPACING_M)), 1))
        self._left, self._top = (math.floor(place) for place in grid.to_pixels(lon, lat))
        self._series: dict[int, Places | None] = {}  # of the legs, by the number of nodes

    def _solved(self, azimuth_deg: Floats, count: int) -> Places:
        node_m = np.arange(count) * self._spacing_m
        lonlat = travel(self._lat, self._lon, azimuth_deg[:, None], node_m)
        cols, rows = self._grid.to_pixels(*lonlat)
        places = np.empty(cols.shape, complex)
        places.real, places.imag = cols - (self._left + 0.5), rows - (self._top + 0.5)
        return places

    def _legs(self, azimuth_deg: Floats, count: int) -> Places:
        """[ray, node and its step to the next]"""
        places = self._solved(azimuth_deg, count + 1)
        return np.stack([places[:, :-1], np.diff(places)], axis=-1).reshape(len(places), -1)

    def nodes(self, azimuth_deg: Floats, reach_m: float) -> Nodes:
        count = int(reach_m / self._spacing_m) + 2
        with np.errstate(invalid="ignore", over="ignore"):  # Infinity lies outside a projection.
            if count not in self._series:
                even_deg = np.arange(SOLVED_RAYS) * (360 / SOLVED_RAYS)
                found = np.conj(_harmonics(even_deg).T) @ self._legs(even_deg, count) / SOLVED_RAYS
                converges = np.abs(found[[0, 1, -1]]).max() < SERIES_ERROR_CELLS
                self._series[count] = found if converges else None
            if (series := self._series[count]) is None:
                legs = self._legs(azimuth_deg, count).astype(np.complex64)
            else:
                legs = (_harmonics(azimuth_deg) @ series).astype(np.complex64)
        return Nodes(legs.view("f4").reshape(-1, count, 4), self._top, self._left, self._spacing_m)


def _harmonics(azimuth_deg: Floats) -> Places:
    """From the -8th to the 7th."""
    if len(azimuth_deg) > MOST_KEPT_RAYS:
        return _harmonics_of(np.radians(azimuth_deg))
    return _kept_harmonics(np.asarray(azimuth_deg, float).tobytes())


@lru_cache(16)  # Sites of one radius have the same rays.
def _kept_harmonics(azimuth_deg: bytes) -> Places:
    return _harmonics_of(np.radians(np.frombuffer(azimuth_deg)))


def _harmonics_of(azimuth_rad: Floats) -> Places:
    factors = np.empty((SOLVED_RAYS, len(azimuth_rad)), complex)
    factors[0], factors[1:] = (
        np.exp(-1j * (SOLVED_RAYS // 2) * azimuth_rad),
        np.exp(1j * azimuth_rad),
    )
    return factors.cumprod(axis=0).T
