"""A raster's place on the earth."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyproj
from affine import Affine
from numpy.typing import ArrayLike
from rasterio.crs import CRS

from radioshed.arrays import Flags, Floats, Integers
from radioshed.errors import InputError
from radioshed.terrain.geodesy import GEOD, Disc, for_pyproj

WGS84 = CRS.from_epsg(4326)
STRIP_PIXELS = 1 << 18  # small enough that a strip's temporary arrays stay in the CPU's cache


class Box(NamedTuple):
    """Rows top to bottom - 1 and columns left to right - 1. It may reach outside its grid."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def around(cls, cols: Floats, rows: Floats) -> "Box":
        """The cells that hold these pixel positions; empty if none is finite."""
        known = np.isfinite(cols) & np.isfinite(rows)
        if not known.any():
            return cls(0, 0, 0, 0)
        cols, rows, slack = cols[known], rows[known], 1e-6
        return cls(
            math.floor(rows.min() + slack),
            math.floor(cols.min() + slack),
            math.ceil(rows.max() - slack),
            math.ceil(cols.max() - slack),
        )

    @classmethod
    def union(cls, boxes: Iterable["Box"]) -> "Box":
        filled = [box for box in boxes if box.pixels] or [cls(0, 0, 0, 0)]
        tops, lefts, bottoms, rights = zip(*filled, strict=True)
        return cls(min(tops), min(lefts), max(bottoms), max(rights))

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def pixels(self) -> int:
        return math.prod(self.shape)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def clipped(self, other: "Box") -> "Box":
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom, right = min(self.bottom, other.bottom), min(self.right, other.right)
        return Box(top, left, max(bottom, top), max(right, left))

    def grown(self, cells: int) -> "Box":
        return Box(self.top - cells, self.left - cells, self.bottom + cells, self.right + cells)

    def within(self, outer: "Box") -> "Box":
        """This box counted from the corner of another."""
        top, left = outer.top, outer.left
        return Box(self.top - top, self.left - left, self.bottom - top, self.right - left)

    def strips(self, pixels: int = STRIP_PIXELS) -> Iterator["Box"]:
        if self.pixels:
            rows = max(pixels // self.shape[1], 1)
            for top in range(self.top, self.bottom, rows):
                yield self._replace(top=top, bottom=min(top + rows, self.bottom))

    def tiles(self, side: int) -> Iterator["Box"]:
        for top in range(self.top, self.bottom, side):
            for left in range(self.left, self.right, side):
                yield Box(top, left, top + side, left + side).clipped(self)

    def overlapping(self, edges: Integers) -> Integers:
        """Which of many boxes, given as four rows of edges, share a cell with this one."""
        starts = np.maximum(edges[:2], [[self.top], [self.left]])
        ends = np.minimum(edges[2:], [[self.bottom], [self.right]])
        return np.flatnonzero((starts < ends).all(axis=0))

    def centres(self) -> tuple[Floats, Floats]:
        """Column and row positions of every cell's centre."""
        cols, rows = np.meshgrid(
            np.arange(self.left, self.right) + 0.5, np.arange(self.top, self.bottom) + 0.5
        )
        return cols, rows


@lru_cache(maxsize=64)
def _transformer(wkt: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs("EPSG:4326", wkt, always_xy=True)


def horizontal_crs(crs: object) -> CRS:
    """Any spelling of a CRS, without its vertical part."""
    try:
        flat = pyproj.CRS.from_user_input(crs).to_2d()
        if not (flat.is_geographic or flat.is_projected):
            raise InputError(f"the CRS {flat.name!r} does not place anything on the earth")
        result = CRS.from_wkt(flat.to_wkt())
        if flat.equals("EPSG:4326", ignore_axis_order=True):
            return WGS84
        _transformer(result.to_wkt())
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{str(crs)[:80]!r} is not a CRS of the earth; give one such as EPSG:32632"
        ) from None
    return result


_rim = lru_cache(1024)(Disc.rim)  # A map asks for each of its discs on several grids.


def apply(transform: Affine, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    a, b, c, d, e, f = transform[:6]
    xs, ys = np.asarray(x, np.float64), np.asarray(y, np.float64)
    with np.errstate(invalid="ignore"):  # A projection gives infinity outside its domain.
        return a * xs + b * ys + c, d * xs + e * ys + f


@dataclass(frozen=True)
class Grid:
    """Pixel positions count from the grid's corner, so the first centre is (0.5, 0.5)."""

    crs: CRS
    transform: Affine
    height: int
    width: int

    def __setstate__(self, state: dict[str, Any]) -> None:
        """WGS84 is recognised by identity, which pickling loses."""
        vars(self).update(state, crs=WGS84 if state["crs"] == WGS84 else state["crs"])

    @property
    def box(self) -> Box:
        return Box(0, 0, self.height, self.width)

    @property
    def turn(self) -> float:
        """A full turn of longitude in the CRS's unit; 0 if it is projected."""
        return round(math.tau / self.crs.units_factor[1], 6) if self.crs.is_geographic else 0.0

    def holds(self, cols: Floats, rows: Floats) -> Flags:
        return (cols >= 0) & (cols < self.width) & (rows >= 0) & (rows < self.height)

    def crop(self, box: Box) -> "Grid":
        return Grid(self.crs, self.shifted(box.left, box.top).transform, *box.shape)

    def shifted(self, cols: float, rows: float) -> "Grid":
        west, north = apply(self.transform, cols, rows)
        a, b, _, d, e, _ = self.transform[:6]
        return replace(self, transform=Affine(a, b, float(west), d, e, float(north)))

    def snapped(self) -> "Grid":
        """With its corner rounded to a micrometre, to be the same whatever it was cut from."""
        a, b, c, d, e, f = self.transform[:6]
        digits = 11 if self.crs.is_geographic else 6
        return replace(self, transform=Affine(a, b, round(c, digits), d, e, round(f, digits)))

    def scaled(self, factor: float) -> "Grid":
        """The same ground in cells `factor` times as large."""
        a, b, c, d, e, f = self.transform[:6]
        transform = Affine(a * factor, b * factor, c, d * factor, e * factor, f)
        height, width = (math.ceil(size / factor) for size in (self.height, self.width))
        return replace(self, transform=transform, height=height, width=width)

    def _transformed(self, x: Floats, y: Floats, direction: str) -> tuple[Floats, Floats]:
        transform = _transformer(self.crs.to_wkt()).transform
        first, second = for_pyproj(x, y)
        first, second = transform(first, second, direction=direction)
        return np.reshape(first, x.shape), np.reshape(second, y.shape)

    def project(self, lons: ArrayLike, lats: ArrayLike) -> tuple[Floats, Floats]:
        """Map coordinates. Longitude runs on past 180 degrees, to stay near the grid."""
        x: Floats = np.asarray(lons, np.float64)
        y: Floats = np.asarray(lats, np.float64)
        if self.crs is not WGS84:
            x, y = self._transformed(x, y, "FORWARD")
        if turn := self.turn:
            middle = apply(self.transform, self.width / 2, self.height / 2)[0]
            x = x - turn * np.round((x - middle) / turn)
        return x, y

    def to_pixels(self, lons: ArrayLike, lats: ArrayLike) -> tuple[Floats, Floats]:
        return apply(~self.transform, *self.project(lons, lats))

    def to_lonlat(self, cols: ArrayLike, rows: ArrayLike) -> tuple[Floats, Floats]:
        x, y = apply(self.transform, cols, rows)
        if self.crs is not WGS84:
            x, y = self._transformed(x, y, "INVERSE")
        return np.asarray(x), np.asarray(y)

    def cell_m(self, lat: float, lon: float) -> tuple[float, float]:
        """True width and height of the cell at a point."""
        col, row = self.to_pixels(lon, lat)
        half = np.array([-0.5, 0.5, 0, 0])
        lons, lats = self.to_lonlat(col + half, row + half[::-1])
        width_m, height_m = GEOD.inv(lons[::2], lats[::2], lons[1::2], lats[1::2])[2]
        return float(width_m), float(height_m)

    def box_of(self, disc: Disc) -> Box:
        return Box.around(*self.to_pixels(*_rim(disc))).grown(1)

    def outline(self) -> tuple[Floats, Floats]:
        """Longitudes and latitudes along the grid's edge."""
        along, start, end = np.linspace(0, 1, 33), np.zeros(33), np.ones(33)
        cols = np.concatenate([along, end, along, start]) * self.width
        rows = np.concatenate([start, along, end, along]) * self.height
        return self.to_lonlat(cols, rows)

    def centred_on(self, lat: float, lon: float) -> "Grid":
        """The one cell that holds a point, as the origin of an unbounded lattice."""
        grid = self
        if turn := self.turn:  # Keep longitudes as the user wrote them, not 360 degrees off.
            a, b, c, d, e, f = self.transform[:6]
            shift = turn * round((lon * turn / 360 - float(self.project(lon, lat)[0])) / turn)
            grid = replace(self, transform=Affine(a, b, c + shift, d, e, f))
        col, row = (math.floor(float(value)) for value in grid.to_pixels(lon, lat))
        return grid.crop(Box(row, col, row + 1, col + 1))
