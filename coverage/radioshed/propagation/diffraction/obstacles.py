"""Multiple knife edges: the hull's vertices merged into obstacles, and their loss.

An obstacle is one edge, where its entering and leaving rays cross. A hull segment parts two
obstacles when the ground under it is about a Fresnel radius deep and both of them bend the ray.
Neither test is sharp: the loss is a weighted mean over the groupings, because a threshold would
draw a streak on the map wherever it is crossed.
"""

import math
from typing import NamedTuple

import numpy as np

from radioshed.arrays import Records
from radioshed.jit import kernel
from radioshed.propagation.diffraction.hull import link_ancestors
from radioshed.propagation.diffraction.knife_edge import Wave, edge_loss_db, fresnel_v
from radioshed.propagation.samples import ramp

MERGED_DEPTH = 0.5  # mean valley depth in Fresnel radii: one obstacle below this...
PARTED_DEPTH = 1.5  # ...and two above this
OWN_EDGE_V = 0.75  # a weaker obstacle is partly merged with its neighbour
SCATTER_FROM_DB = 35.0
SCATTER_SCALE_DB = 5.0


class Edges(NamedTuple):
    """The edges up to some point, averaged over the groupings."""

    loss_db: float  # Epstein-Peterson sum
    last_x_m: float
    last_strength: float  # 1 once the last obstacle counts fully as an edge of its own
    valley: int  # where the last obstacle begins in the heaviest grouping; 0 is the antenna


@kernel
def crossing_x_m(ray: Records, valley: int, crest: int, leaving: float) -> tuple[float, float]:
    """Where the ray arriving over a valley meets the one leaving a crest, and the bend there."""
    top = ray[crest]
    entry = ray[valley if valley else top.horizon]
    bend_rad = max(entry.slope - leaving, 1e-12)
    rise_m = top.z_m + leaving * (entry.x_m - top.x_m) - entry.z_m
    return min(entry.x_m + max(rise_m, 0.0) / bend_rad, top.x_m), bend_rad


@kernel
def edges_toward(ray: Records, crest: int, x_m: float, z_m: float, wave: Wave) -> Edges:
    """The edges between the antenna and the point (x, z), whose horizon is vertex `crest`."""
    top = ray[crest]
    leaving = (z_m - top.z_m) / (x_m - top.x_m)
    loss_db = last_x_m = strength = heaviest = 0.0
    remaining = 1.0
    chosen = 0
    valley = top.valley
    while remaining > 0:
        entry = ray[valley]
        edge_x_m, bend_rad = crossing_x_m(ray, valley, crest, leaving)
        source_x_m = entry.edge_x_m if valley else 0.0
        v = fresnel_v(bend_rad, edge_x_m - source_x_m, x_m - edge_x_m, wave.length_m)
        own = ramp(v, 0.0, OWN_EDGE_V)
        weight = remaining * entry.parting * own if valley else remaining
        loss_db += weight * (edge_loss_db(v, wave) + (entry.loss_db if valley else 0.0))
        last_x_m += weight * edge_x_m
        strength += weight * own
        if weight > heaviest:
            heaviest, chosen = weight, valley
        remaining -= weight
        valley = ray[entry.parent].valley
    return Edges(loss_db, last_x_m, strength, chosen)


@kernel
def merge_edges(ray: Records, vertex: int, wave: Wave) -> None:
    """Decide whether the segment arriving at a vertex parts two obstacles, and keep the loss."""
    link_ancestors(ray, vertex)
    here = ray[vertex]
    before = ray[here.parent]
    here.valley = before.valley
    if here.parent == 0 or here.parent == vertex - 1:
        return
    span_m = here.x_m - before.x_m
    depth_m = (here.z_m + before.z_m) / 2 - (here.area_m2 - before.area_m2) / span_m
    parting = ramp(depth_m / math.sqrt(wave.length_m * span_m / 4), MERGED_DEPTH, PARTED_DEPTH)
    if parting > 0:
        edges = edges_toward(ray, here.parent, here.x_m, here.z_m, wave)
        here.valley = vertex
        here.parting = min(parting * edges.last_strength, 1.0)
        here.loss_db = edges.loss_db
        here.edge_x_m = edges.last_x_m


@kernel
def _worst_single_v(
    ray: Records, crest: int, last_x_m: float, x_m: float, z_m: float, wave: Wave
) -> float:
    """Lee's check: v of the obstacle that would cost most if it stood alone."""
    top = ray[crest]
    edge_x_m = last_x_m
    edge_z_m = top.z_m + (z_m - top.z_m) / (x_m - top.x_m) * (edge_x_m - top.x_m)
    direct = z_m / x_m
    worst = 0.0
    valley = top.valley
    while True:
        worst = max(worst, (edge_z_m - direct * edge_x_m) ** 2 / (edge_x_m * (x_m - edge_x_m)))
        if valley == 0:
            return math.sqrt(2 * x_m * worst / wave.length_m)
        entry = ray[valley]
        edge_x_m = entry.edge_x_m
        edge_z_m = entry.z_m + entry.slope * (edge_x_m - entry.x_m)
        valley = ray[entry.parent].valley


@kernel
def _scatter_limited_db(sum_db: float) -> float:
    """Compress a deep sum of edges: scatter from the air and other slopes fills such shadows."""
    if sum_db <= SCATTER_FROM_DB:
        return sum_db
    beyond = (sum_db - SCATTER_FROM_DB) / SCATTER_SCALE_DB
    return SCATTER_FROM_DB + SCATTER_SCALE_DB * math.log(np.float32(1 + beyond))


@kernel
def shadow_loss_db(ray: Records, crest: int, x_m: float, z_m: float, wave: Wave) -> float:
    """Knife-edge loss at the point (x, z), whose horizon is vertex `crest`."""
    edges = edges_toward(ray, crest, x_m, z_m, wave)
    if ray[crest].valley == 0:
        return edges.loss_db
    single_v = _worst_single_v(ray, crest, edges.last_x_m, x_m, z_m, wave)
    sum_db = edges.loss_db if wave.textbook else _scatter_limited_db(edges.loss_db)
    return max(sum_db, edge_loss_db(single_v, wave))
