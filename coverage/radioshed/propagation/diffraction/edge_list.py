"""The edges behind one path's diffraction loss, for reports and plots."""

import numpy as np

from radioshed.arrays import Records
from radioshed.propagation.diffraction.clearance import grazing_edge
from radioshed.propagation.diffraction.hull import SAMPLE, tangent_vertex
from radioshed.propagation.diffraction.knife_edge import Wave, clear_v, edge_loss_db, fresnel_v
from radioshed.propagation.diffraction.obstacles import (
    crossing_x_m,
    edges_toward,
    merge_edges,
    shadow_loss_db,
)
from radioshed.propagation.diffraction.profiles import trace
from radioshed.propagation.paths import Edge, Paths
from radioshed.propagation.radio import Geometry


def edges_used(path: Paths, geo: Geometry, wave: Wave) -> tuple[tuple[Edge, ...], float, bool]:
    """The edges of the heaviest grouping, the knife-edge loss, and whether the path is clear."""
    x_m = float(path.rx_distance_m[0])
    antenna_m = float(path.ground_m[0, 0]) + geo.tx_height_m
    z_m = float(path.rx_ground_m[0]) + geo.rx_height_m - antenna_m - geo.drop_per_m2 * x_m**2
    ray = np.zeros(len(path.distance_m), SAMPLE)
    last = trace(ray, path, 0, geo, wave) - 1
    crest = tangent_vertex(ray, last, x_m, z_m)
    if crest:
        merge_edges(ray, crest, wave)
        tips = _obstacle_tips(ray, crest, x_m, z_m, wave)
        loss_db = shadow_loss_db(ray, crest, x_m, z_m, wave)
    else:
        v, sample = grazing_edge(ray, path.distance_m[: last + 1], x_m, z_m, clear_v(wave), wave)
        tips = [(float(ray["x_m"][sample]), float(ray["z_m"][sample]))] if sample else []
        loss_db = edge_loss_db(v, wave) if sample else 0.0

    points = [(0.0, 0.0), *tips, (x_m, z_m)]
    edges = []
    for (x0, z0), (x1, z1), (x2, z2) in zip(points, points[1:], points[2:], strict=False):
        bend_rad = (z1 - z0) / (x1 - x0) - (z2 - z1) / (x2 - x1)
        v = fresnel_v(bend_rad, x1 - x0, x2 - x1, wave.length_m)
        edges.append(Edge(x1, z1 + antenna_m + geo.drop_per_m2 * x1**2, v, edge_loss_db(v, wave)))
    return tuple(edges), loss_db, crest == 0


def _obstacle_tips(
    ray: Records, crest: int, x_m: float, z_m: float, wave: Wave
) -> list[tuple[float, float]]:
    tips: list[tuple[float, float]] = []
    while crest:
        valley = edges_toward(ray, crest, x_m, z_m, wave).valley
        leaving = float((z_m - ray["z_m"][crest]) / (x_m - ray["x_m"][crest]))
        tip_x_m = crossing_x_m(ray, valley, crest, leaving)[0]
        tips.insert(0, (tip_x_m, z_m + leaving * (tip_x_m - x_m)))
        x_m, z_m = float(ray["x_m"][valley]), float(ray["z_m"][valley])
        crest = int(ray["parent"][valley])
    return tips
