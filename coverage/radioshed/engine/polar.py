"""Where each pixel lies as seen from a site."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from radioshed.arrays import Flags, Floats, Integers
from radioshed.jit import inlined, kernel
from radioshed.lanes.arithmetic import any_of, as_whole, lane_numbers, where
from radioshed.lanes.functions import arctan2
from radioshed.lanes.kinds import WIDTH, Lanes
from radioshed.lanes.memory import load, store
from radioshed.terrain.geodesy import Disc, east_north_m
from radioshed.terrain.grid import Grid

MAX_BLOCK_M = 1500.0  # Across this, interpolation is off by a few centimetres.
CORNERS_PER_NODE = 4
NEAREST_M = 1.0  # The pixel under the mast is taken to be this far away.


class Sector(NamedTuple):
    """Some neighbouring rays, of `all_rays` that are evenly spaced clockwise from north."""

    first_ray: int
    rays: int
    all_rays: int


class _Blocks(NamedTuple):
    corners_m: Floats  # [east or north, row, col]
    side: int
    wanted: Flags
    inner_m: float
    outer_m: float


class _Lines(NamedTuple):
    """The rows of blocks, each padded to the width of the lanes."""

    first_pixel: Integers
    ray: Integers  # within the sector; one past its last for a pixel that is not its
    distance_m: Floats
    azimuth_rad: Floats


class Pixels(NamedTuple):
    """A sector's pixels, which it gives and takes in the order of their rays."""

    first_rx: Integers  # where each ray's begin, and the last one's end
    lines: _Lines
    place: Integers  # [line, lane]: of each pixel in that order; past its end if it has none

    def _in_order(self, values: Floats) -> Floats:
        ordered = np.empty(self.place.size, np.float32)
        _scatter(self.place.reshape(-1), values, ordered)
        return ordered[: self.first_rx[-1]]

    def distance_m(self) -> Floats:
        return self._in_order(self.lines.distance_m)

    def azimuth_rad(self) -> Floats:
        """From -pi to pi."""
        return self._in_order(self.lines.azimuth_rad)

    def flat_index(self) -> Integers:
        """Into the grid read row by row, in no order."""
        index = self.lines.first_pixel[: len(self.place), None] + np.arange(WIDTH)
        return index[self.place < self.first_rx[-1]]

    def put(self, values: NDArray[Any], raster: NDArray[Any]) -> None:
        values = np.ascontiguousarray(values, raster.dtype)
        _put(self.lines.first_pixel, self.place, values, raster.reshape(-1))


@kernel
def _scatter(place: Integers, values: Floats, out: Floats) -> None:
    for pixel in range(np.uint64(len(place))):
        out[np.uint32(place[pixel])] = values[pixel]


@kernel
def _put(first_pixel: Integers, place: Integers, values: Floats, out: Floats) -> None:
    """Line by line, since writing along a ray would miss the CPU's cache at every pixel."""
    for line in range(len(place)):
        for lane in range(WIDTH):
            if place[line, lane] < len(values):
                out[np.uint64(first_pixel[line] + lane)] = values[np.uint32(place[line, lane])]


@inlined
def _between(values: Floats, index: int, share: Lanes) -> Lanes:
    return values[index] + (values[index + 1] - values[index]) * share


@kernel
def _locate(blocks: _Blocks, chosen: Integers, sector: Sector, out: _Lines) -> int:
    height, width = blocks.wanted.shape
    corners_m, side, count = blocks.corners_m, blocks.side, 0
    inner_m = blocks.inner_m if blocks.inner_m else -1.0
    across = lane_numbers() * (1 / side)
    for block in chosen:
        i, j = block // (corners_m.shape[2] - 1), block % (corners_m.shape[2] - 1)
        east, north = _between(corners_m[0, i], j, across), _between(corners_m[1, i], j, across)
        next_east = _between(corners_m[0, i + 1], j, across)
        next_north = _between(corners_m[1, i + 1], j, across)
        for row in range(i * side, min((i + 1) * side, height)):
            down = (row - i * side) / side
            east_m, north_m = east + (next_east - east) * down, north + (next_north - north) * down
            distance_m = math.sqrt(east_m * east_m + north_m * north_m)
            azimuth_rad = arctan2(east_m, north_m)
            nearest = as_whole(math.floor(azimuth_rad * (sector.all_rays / math.tau) + 0.5))
            ray = where(nearest < 0, nearest + sector.all_rays, nearest) - sector.first_ray
            own = load(blocks.wanted[row], j * side, min((j + 1) * side, width))
            own &= (ray >= 0) & (ray < sector.rays)
            own &= (distance_m > inner_m) & (distance_m <= blocks.outer_m)
            at = count * WIDTH
            out.first_pixel[count] = row * width + j * side
            store(out.ray, at, at + WIDTH, where(own, ray, sector.rays))
            store(out.distance_m, at, at + WIDTH, max(distance_m, NEAREST_M))
            store(out.azimuth_rad, at, at + WIDTH, azimuth_rad)
            count += any_of(own)
    return count


@kernel
def _sort_by_ray(rays: Integers, first_rx: Integers) -> None:
    """A counting sort, which turns each ray into a place. first_rx is zero, and two too long."""
    for ray in rays:
        first_rx[np.uint32(ray + 2)] += 1
    for ray in range(2, len(first_rx)):
        first_rx[ray] += first_rx[ray - 1]
    for pixel in range(np.uint64(len(rays))):
        own = np.uint32(rays[pixel] + 1)
        rays[pixel] = place = first_rx[own]
        first_rx[own] = place + 1


def _cubic_weights(count: int) -> tuple[Floats, Floats]:
    """Evenly spaced nodes from 0 to count - 1, and the weights [whole number, node] of each."""
    nodes = np.linspace(0, count - 1, max(math.ceil(count / CORNERS_PER_NODE), 4))
    place = np.arange(count) / nodes[1]
    first = np.clip(place.astype(int) - 1, 0, len(nodes) - 4)
    weights = np.zeros((count, len(nodes)))
    for node in range(4):
        factors = [(place - first - other) / (node - other) for other in range(4) if other != node]
        weights[np.arange(count), first + node] = math.prod(factors)
    return nodes, weights


def _corners_m(grid: Grid, disc: Disc, side: int) -> Floats:
    """East and north of the site. A few are solved, and cubics through those give the others."""

    def solved(rows: Floats, cols: Floats) -> Floats:
        lonlat = grid.to_lonlat(cols * side + 0.5, rows[:, None] * side + 0.5)
        return east_north_m(disc.lat, disc.lon, *lonlat)

    rows, cols = (np.arange(math.ceil(size / side) + 1.0) for size in grid.box.shape)
    (few_rows, down), (few_cols, across) = _cubic_weights(len(rows)), _cubic_weights(len(cols))
    few_m = solved(few_rows, few_cols)
    return down @ few_m @ across.T if np.isfinite(few_m).all() else solved(rows, cols)


class PolarView:
    """The wanted pixels of a grid that lie further from a site than inner_m, and within a disc.

    Places are known at the corners of small blocks, and interpolated in between.
    """

    def __init__(self, grid: Grid, wanted: Flags, disc: Disc, inner_m: float = 0.0) -> None:
        self.grid = grid
        pixel_m = self.pixel_m = max(grid.cell_m(disc.lat, disc.lon))
        side = min(max(int(MAX_BLOCK_M / pixel_m), 1), WIDTH)

        corners_m = _corners_m(grid, disc, side)
        self._blocks = _Blocks(corners_m, side, wanted, float(inner_m), float(disc.radius_m))
        north_east = corners_m[1] + 1j * corners_m[0]
        self.reach_m = min(disc.radius_m, float(np.abs(north_east).max()))

        ends = slice(None, -1), slice(1, None)
        four = np.stack([north_east[r, c].ravel() for r in ends for c in ends])
        centre = four.mean(axis=0)
        block_m = np.abs(four - centre).max(axis=0) * 1.001
        away_m = np.abs(centre)
        near = (away_m - block_m <= disc.radius_m) & (away_m + block_m >= inner_m)
        self._near = np.flatnonzero(near)
        self._azimuth_rad = np.angle(centre[near])
        sine = block_m[near] / np.maximum(away_m[near], block_m[near])
        self._half_width_rad = np.where(sine < 1, np.arcsin(sine), np.pi)

    def within(self, sector: Sector) -> Pixels:
        """The pixels whose nearest ray is the sector's."""
        spacing_rad = math.tau / sector.all_rays
        middle_rad = math.remainder((sector.first_ray + sector.rays / 2) * spacing_rad, math.tau)
        apart_rad = np.pi - np.abs(np.abs(self._azimuth_rad - middle_rad) - np.pi)
        chosen = self._near[apart_rad <= self._half_width_rad + (sector.rays / 2 + 1) * spacing_rad]
        most = len(chosen) * self._blocks.side
        lines = _Lines(
            np.empty(most, "i8"), *(np.empty(most * WIDTH, t) for t in ("i4", "f4", "f4"))
        )
        count = _locate(self._blocks, chosen, sector, lines)
        first_rx = np.zeros(sector.rays + 3, np.int64)
        place = lines.ray[: count * WIDTH]  # The sort overwrites the rays.
        _sort_by_ray(place, first_rx)
        return Pixels(first_rx[:-2], lines, place.reshape(-1, WIDTH))
