"""Knife-edge diffraction for every receiver along many profiles."""

import math
from typing import NamedTuple

import numpy as np

from radioshed.arrays import Floats, Records
from radioshed.jit import kernel
from radioshed.propagation.diffraction.clearance import grazing_edge
from radioshed.propagation.diffraction.hull import SAMPLE, extend_hull, start_hull, tangent_vertex
from radioshed.propagation.diffraction.knife_edge import (
    Wave,
    clear_v,
    edge_loss_db,
    flat_ground_v,
)
from radioshed.propagation.diffraction.obstacles import merge_edges, shadow_loss_db
from radioshed.propagation.paths import Paths
from radioshed.propagation.radio import Geometry
from radioshed.propagation.samples import last_sample_before, samples_needed


class Shadows(NamedTuple):
    """One value for each receiver; NaN where ground is unknown."""

    knife_edge_db: Floats  # with line of sight, at least flat_ground_db
    flat_ground_db: Floats
    depth: Floats  # 1 in shadow, falling to 0 where no edge is nearer the line than flat ground
    crest_m: Floats  # distance of the first edge; 0 if there is none
    departure_slope: Floats
    arrival_slope: Floats


@kernel
def trace(ray: Records, paths: Paths, profile: int, geo: Geometry, wave: Wave) -> int:
    """Walk a profile once, as far as its receivers need. Returns how many samples are known."""
    start_hull(ray)
    ground_m, count = paths.ground_m[profile], samples_needed(paths, profile)
    antenna_m = ground_m[0] + geo.tx_height_m
    last_x_m, last_z_m, area_m2 = 0.0, -geo.tx_height_m, 0.0
    for index in range(1, count):
        x_m = paths.distance_m[index]
        z_m = ground_m[index] - antenna_m - geo.drop_per_m2 * x_m * x_m
        if math.isnan(z_m):
            return index
        extend_hull(ray, index, x_m, z_m)
        area_m2 += (x_m - last_x_m) * (z_m + last_z_m) / 2
        ray[index].area_m2, last_x_m, last_z_m = area_m2, x_m, z_m
        if ray[index].parent == index - 1 and index > 1:  # Most samples never become a vertex.
            merge_edges(ray, index - 1, wave)
    return count


@kernel
def _fill(paths: Paths, geo: Geometry, wave: Wave, ray: Records, out: Shadows) -> None:
    for profile in range(len(paths.ground_m)):
        known = trace(ray, paths, profile, geo, wave)
        antenna_m = paths.ground_m[profile, 0] + geo.tx_height_m
        for rx in range(paths.first_rx[profile], paths.first_rx[profile + 1]):
            x_m = paths.rx_distance_m[rx]
            z_m = paths.rx_ground_m[rx] + geo.rx_height_m - antenna_m - geo.drop_per_m2 * x_m * x_m
            last = last_sample_before(paths.distance_m, x_m)
            if last >= known or math.isnan(z_m):
                continue
            flat_v = flat_ground_v(x_m, geo.tx_height_m, geo.rx_height_m, wave.length_m)
            flat_v = max(flat_v, clear_v(wave))
            out.flat_ground_db[rx] = flat_db = edge_loss_db(flat_v, wave)
            crest = tangent_vertex(ray, last, x_m, z_m)
            if crest:
                if crest == last:
                    merge_edges(ray, crest, wave)
                first = ray[last].horizon
                out.knife_edge_db[rx] = shadow_loss_db(ray, crest, x_m, z_m, wave)
                out.depth[rx] = 1.0
                out.departure_slope[rx] = ray[first].slope
                out.arrival_slope[rx] = (z_m - ray[crest].z_m) / (x_m - ray[crest].x_m)
            else:
                v, first = grazing_edge(ray, paths.distance_m[: last + 1], x_m, z_m, flat_v, wave)
                out.knife_edge_db[rx] = edge_loss_db(v, wave) if first else flat_db
                out.depth[rx] = 1 - v / flat_v if first else 0.0
                out.departure_slope[rx] = out.arrival_slope[rx] = z_m / x_m
            out.crest_m[rx] = ray[first].x_m


def shadows(paths: Paths, geo: Geometry, wave: Wave) -> Shadows:
    out = Shadows(*np.full((len(Shadows._fields), len(paths.rx_distance_m)), np.nan, np.float32))
    _fill(paths, geo, wave, np.zeros(len(paths.distance_m), SAMPLE), out)
    return out
