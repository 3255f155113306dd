"""The kernel of the Lee model: what the ground does to each receiver."""

import math
from typing import NamedTuple

import numpy as np

from radioshed.arrays import Floats, Records
from radioshed.jit import kernel
from radioshed.propagation.diffraction.clearance import grazing_edge
from radioshed.propagation.diffraction.hull import (
    extend_hull,
    last_sample_before,
    start_hull,
    tangent_vertex,
)
from radioshed.propagation.diffraction.knife_edge import CLEAR_V, flat_ground_v, knife_edge_loss_db
from radioshed.propagation.diffraction.obstacles import merge_edges, shadow_loss_db
from radioshed.propagation.paths import Paths
from radioshed.propagation.radio import Radio

SLOPE_WINDOW_M = 500.0


class Geometry(NamedTuple):
    tx_height_m: float
    rx_height_m: float
    wavelength_m: float
    drop_per_m2: float

    @classmethod
    def of(cls, radio: Radio) -> "Geometry":
        return cls(radio.tx_height_m, radio.rx_height_m, radio.wavelength_m, radio.drop_per_m2)


class TerrainTerms(NamedTuple):
    """One value for each receiver."""

    excess_db: Floats  # knife-edge loss beyond that of flat ground
    effective_height_m: Floats
    departure_slope: Floats

    @classmethod
    def unknown(cls, count: int) -> "TerrainTerms":
        return cls(*np.full((3, count), np.nan, np.float32))


@kernel
def _integrals(
    ray: Records, sample: int, x_m: float, z_m: float, tx_height_m: float
) -> tuple[float, float]:
    """Integrals of z and x z from the mast's foot to the ground point (x, z) after a sample."""
    start = ray[sample]
    start_z_m = start.z_m if sample else -tx_height_m
    span_m = x_m - start.x_m
    area_m2 = span_m * (start_z_m + z_m) / 2
    moment_m3 = start.x_m * area_m2 + span_m * span_m * (start_z_m + 2 * z_m) / 6
    return start.area_m2 + area_m2, start.moment_m3 + moment_m3


@kernel
def trace(ray: Records, distance_m: Floats, ground_m: Floats, reach_m: float, geo: Geometry) -> int:
    """Walk a profile once. Returns how many samples are known and nearer than reach_m."""
    start_hull(ray)
    antenna_m = ground_m[0] + geo.tx_height_m
    for index in range(1, len(distance_m)):
        x_m = distance_m[index]
        z_m = ground_m[index] - antenna_m - geo.drop_per_m2 * x_m * x_m
        if x_m >= reach_m or math.isnan(z_m):
            return index
        extend_hull(ray, index, x_m, z_m)
        here = ray[index]
        here.area_m2, here.moment_m3 = _integrals(ray, index - 1, x_m, z_m, geo.tx_height_m)
        if here.parent == index - 1 and index > 1:  # Most samples never become a vertex.
            merge_edges(ray, index - 1, geo.wavelength_m)
    return len(distance_m)


@kernel
def effective_height_m(
    ray: Records, last: int, x_m: float, z_m: float, tx_height_m: float
) -> float:
    """The antenna's height above the least-squares line through the ground before (x, z).

    The fit is to the ground as a continuous line, so it does not depend on where samples fall.
    """
    from_m = max(x_m - SLOPE_WINDOW_M, 0.0)
    first = last_sample_before(ray, last + 1, from_m)
    first_z_m = ray[first].z_m if first else -tx_height_m
    next_x_m, next_z_m = (ray[first + 1].x_m, ray[first + 1].z_m) if first < last else (x_m, z_m)
    share = (from_m - ray[first].x_m) / (next_x_m - ray[first].x_m)
    from_z_m = first_z_m + share * (next_z_m - first_z_m)
    area_from, moment_from = _integrals(ray, first, from_m, from_z_m, tx_height_m)
    area_to, moment_to = _integrals(ray, last, x_m, z_m, tx_height_m)
    width_m, middle_m = x_m - from_m, (x_m + from_m) / 2
    area_m2 = area_to - area_from
    slope = 12 * (moment_to - moment_from - middle_m * area_m2) / width_m**3
    return slope * middle_m - area_m2 / width_m


@kernel
def _excess_db(ray: Records, last: int, crest: int, x_m: float, z_m: float, geo: Geometry) -> float:
    flat_v = max(flat_ground_v(x_m, geo.tx_height_m, geo.rx_height_m, geo.wavelength_m), CLEAR_V)
    if crest == 0:
        v, sample = grazing_edge(ray, last, x_m, z_m, flat_v, geo.wavelength_m)
        if sample == 0:
            return 0.0
        loss_db = knife_edge_loss_db(v)
    else:
        if crest == last:
            merge_edges(ray, crest, geo.wavelength_m)
        loss_db = shadow_loss_db(ray, crest, x_m, z_m, geo.wavelength_m)
    return max(loss_db - knife_edge_loss_db(flat_v), 0.0)


@kernel
def terrain_terms(paths: Paths, geo: Geometry, ray: Records, terms: TerrainTerms) -> None:
    """Fill `terms` for every receiver whose ground is known. `ray` is working space."""
    for profile in range(len(paths.ground_m)):
        receivers = range(paths.first_rx[profile], paths.first_rx[profile + 1])
        reach_m = 0.0
        for rx in receivers:
            reach_m = max(reach_m, paths.rx_distance_m[rx])
        count = trace(ray, paths.distance_m, paths.ground_m[profile], reach_m, geo)
        known_m = paths.distance_m[count] if count < len(paths.distance_m) else math.inf
        antenna_m = paths.ground_m[profile, 0] + geo.tx_height_m
        for rx in receivers:
            x_m = paths.rx_distance_m[rx]
            foot_m = paths.rx_ground_m[rx] - antenna_m - geo.drop_per_m2 * x_m * x_m
            if x_m > known_m or math.isnan(foot_m):
                continue
            z_m = foot_m + geo.rx_height_m
            last = last_sample_before(ray, count, x_m)
            crest = tangent_vertex(ray, last, x_m, z_m)
            terms.excess_db[rx] = _excess_db(ray, last, crest, x_m, z_m, geo)
            terms.effective_height_m[rx] = effective_height_m(
                ray, last, x_m, foot_m, geo.tx_height_m
            )
            terms.departure_slope[rx] = ray[ray[last].horizon].slope if crest else z_m / x_m
